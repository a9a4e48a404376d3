"""Made-up health figures for the tutorials. They owe nothing to Baile's models, as real ones would not."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random

LOW_UPTAKE = "SAMPLEBRIDGE"
FIRST_DAY, WEEKS = date(2026, 1, 12), 9
R0, LATENT_DAYS, INFECTIOUS_DAYS = 1.9, 4, 6
FIRST_CASES, SHARE_REPORTED = 10, 0.35


def uptake(divisions: list[str], rng: Random) -> Iterator[dict[str, object]]:
    """First doses of MMR among each electoral division's children."""
    for name in divisions:
        percent = rng.randint(68, 72) if name == LOW_UPTAKE else rng.randint(92, 96)
        yield {"ed": name.title(), "ages": "1-17", "coverage": f"{percent}%"}


def weekly_cases(people: int, rng: Random) -> Iterator[dict[str, object]]:
    """The reported cases of a chain-binomial SEIR epidemic that is still growing. A week is dated by its last day."""

    def some(count: int, chance: float) -> int:
        return sum(rng.random() < chance for _ in range(count))

    susceptible, exposed, infectious = people - FIRST_CASES, FIRST_CASES, 0
    for week in range(WEEKS):
        onsets = 0
        for _ in range(7):
            infected = some(susceptible, R0 / INFECTIOUS_DAYS * infectious / people)
            ill, recovered = some(exposed, 1 / LATENT_DAYS), some(infectious, 1 / INFECTIOUS_DAYS)
            susceptible -= infected
            exposed += infected - ill
            infectious += ill - recovered
            onsets += ill
        yield {"date": FIRST_DAY + timedelta(7 * week + 6), "cases": some(onsets, SHARE_REPORTED)}
