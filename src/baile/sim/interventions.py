"""An intervention as a scenario states it: when, for whom, and which parameters it changes."""

import datetime as dt
from collections.abc import Hashable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from baile.base import limits
from baile.sim.parameters import NonNegative, Settings


class Moment(Settings):
    """Exactly one of these says when. A bare date or number stands for `date` or `day`."""

    date: dt.date | None = None
    day: int | None = Field(default=None, ge=0, le=limits.DAYS.most)
    after_days: int | None = Field(default=None, ge=1, le=limits.DAYS.most)
    daily_cases: NonNegative | None = None
    total_cases: NonNegative | None = None
    over_days: int = Field(default=1, ge=1, le=limits.DAYS.most)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = (self.date, self.day, self.after_days, self.daily_cases, self.total_cases)
        if sum(way is not None for way in ways) != 1:
            raise ValueError("give exactly one of date, day, after_days, daily_cases and total_cases")
        return self

    def day_number(self, first_date: dt.date) -> int | None:
        return self.day if self.date is None else (self.date - first_date).days


def _spelt_out(value: Any) -> Any:
    if isinstance(value, int | float):
        return {"day": value}
    return {"date": value} if isinstance(value, dt.date | str) else value


class Intervention(Settings):
    name: str = ""
    start: Annotated[Moment, BeforeValidator(_spelt_out)] = Moment(day=0)
    end: Annotated[Moment | None, BeforeValidator(_spelt_out)] = None  # the first day without it
    repeat: bool = False  # may start again after it ends
    counties: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    ages: tuple[int, int] | None = None  # youngest and oldest, inclusive
    changes: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if self.start.after_days is not None:
            raise ValueError("after_days counts from the start, so only an end can use it")
        if self.ages is not None and not 0 <= self.ages[0] <= self.ages[1]:
            raise ValueError("ages must be [youngest, oldest]")
        if self.repeat and self.start.daily_cases is None:
            raise ValueError("only an intervention that starts on daily_cases can repeat")
        return self

    @property
    def limited(self) -> bool:
        return bool(self.counties or self.areas or self.ages)


def scopes(interventions: tuple[Intervention, ...]) -> Hashable:
    """Return what decides how interventions divide the people, as the key of anything worked out from that."""
    return tuple((each.counties, each.areas, each.ages) for each in interventions if each.limited)
