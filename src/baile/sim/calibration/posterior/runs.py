"""The two kinds of work in a posterior fit: one run of some values, and finding a past for a draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from baile.base.arrays import Array
from baile.base.errors import InputError
from baile.sim.calibration.posterior.errors import Errors
from baile.sim.calibration.targets import Targets
from baile.sim.random import generator
from baile.sim.scenario import Scenario
from baile.sim.simulator import Simulator
from baile.sim.streams.counts import Counts, Streams
from baile.sim.streams.luck import Luck, Turn, can_pause, past_checksum

_TURN_DAYS = 14
_FORESIGHT_DAYS = 28  # a turn is judged on this many days, as its infections take weeks to be seen
_CHOICE_LUCK = 210


@dataclass(frozen=True, eq=False)
class Setting:
    scenario: Scenario  # ending on the last observed day
    targets: Targets

    def streams(self, simulator: Simulator, values: dict[str, float]) -> Streams | None:
        """Keys that are each within bounds may still clash, as an end before its start does."""
        try:
            return simulator.streams(self.scenario.with_values(values))
        except InputError:
            return None


class Trial(NamedTuple):
    """Its result is the mean report for each count, or None if the model refuses the values."""

    setting: Setting
    values: dict[str, float]
    key: int

    def do(self, simulator: Simulator, threads: int) -> list[float] | None:
        streams = self.setting.streams(simulator, self.values)
        if streams is None:
            return None
        return _listed(self.setting.targets.laid_out(streams.counts((Turn(0, self.key),))))


@dataclass(frozen=True, eq=False)
class Judge:
    """Says how well a run's reports match the observed ones, up to a day."""

    setting: Setting
    errors: Errors
    means: Array
    sizes: Array

    def likelihood(self) -> Callable[[Counts, int], float]:
        errors, targets = self.errors, self.setting.targets
        observed, covariance = errors.about(self.means, self.sizes)
        order = np.argsort(targets.last_days, kind="stable")
        root = np.linalg.cholesky(covariance[np.ix_(order, order)])

        def up_to(counts: Counts, until: int) -> float:
            misfit = (errors.logs(targets.laid_out(counts)) - observed)[order]
            seen = linalg.solve_triangular(root, misfit, lower=True)[targets.last_days[order] < until]
            return float(-seen @ seen / 2)

        return up_to


class Past(NamedTuple):
    """Finds luck under which a draw's run follows the observed counts, each try being taken by its likelihood.

    A run that can pause is steered a fortnight at a time. Another is chosen whole.
    """

    judge: Judge
    values: dict[str, float]
    key: int
    tries: int

    def do(self, simulator: Simulator, threads: int) -> dict[str, Any] | None:
        setting = self.judge.setting
        if (streams := setting.streams(simulator, self.values)) is None:
            return None
        luck = self._steered(streams) if can_pause(streams.model) else self._chosen(streams)
        counts, targets = streams.counts(luck), setting.targets
        return {
            "turns": luck,
            "past": past_checksum(counts.daily, targets.days),
            "means": _listed(targets.laid_out(counts)),
        }

    def _chosen(self, streams: Streams) -> Luck:
        rng, likelihood = generator(np.uint64(self.key), _CHOICE_LUCK), self.judge.likelihood()
        tries = [(Turn(0, key),) for key in rng.integers(2**63, size=2 * self.tries).tolist()]
        scores = [likelihood(streams.counts(luck), streams.model.parameters.days) for luck in tries]
        return tries[int(np.argmax(scores + rng.gumbel(size=len(tries))))]

    def _steered(self, streams: Streams) -> Luck:
        from baile.sim.region.driver import Driver, Options

        rng, likelihood = generator(np.uint64(self.key), _CHOICE_LUCK), self.judge.likelihood()
        days = streams.model.parameters.days
        luck: list[Turn] = []
        run: Driver | None = None
        for day in range(0, days, _TURN_DAYS):
            until, best, start = min(day + _FORESIGHT_DAYS, days), -np.inf, run
            keys = rng.integers(2**63, size=self.tries).tolist()
            if luck:
                keys[0] = luck[-1].key  # which was chosen with an eye to these days too
            for key in keys:
                trial = start.copy() if start else streams.region.start(np.uint64(key), Options(costed=False))
                trial.reseed(np.uint64(key))
                trial.advance(min(day + _TURN_DAYS, days))
                ahead = trial.copy()
                ahead.advance(until)
                score = likelihood(Counts(streams, days, ahead), until) + rng.gumbel()
                if score > best:
                    best, run, chosen = score, trial, key
            if not luck or chosen != luck[-1].key:
                luck.append(Turn(day, chosen))
        return tuple(luck)


def _listed(values: Array) -> list[float]:
    return list(values.round(4).tolist())
