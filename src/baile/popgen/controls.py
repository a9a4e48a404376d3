"""What the census says about each area: the counts that a population must reproduce."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from baile.base.arrays import Array
from baile.worldfile.schema.census import (
    HOUSEHOLD_TYPES,
    INDUSTRIES,
    SEXES,
    SOCIAL_CLASSES,
    STATUSES,
    TRAVEL_MODES,
)

GROWN = 15  # the census asks for a status from this age, and divides children at it
ADULT = 18
SCHOOL_AGE = 5
BAND_STARTS = (*range(20), *range(20, 90, 5))
AGE_BANDS = (*map(str, range(20)), *(f"{age}-{age + 4}" for age in range(20, 85, 5)), "85+")
PRIVATE_TYPES = HOUSEHOLD_TYPES[:-1]
HOUSEHOLD_SIZES = (*map(str, range(1, 8)), "8+")
CHILD_COUNTS = ("1", "2", "3", "4", "5+")
CHILD_AGES = ("under_15", "15_plus", "both")
PARENTS = ("couple", "mother", "father")
YOUNGEST_STARTS = (0, 5, 10, 15, 20)
CHILDLESS_STARTS = (0, 45, 65)  # the woman's age


class Layout(NamedTuple):
    axes: dict[str, tuple[str, ...]]
    required: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def cells(self) -> list[str]:
        return [" ".join(words) for words in product(*self.axes.values())]


LAYOUTS = {
    "age_sex": Layout({"age": AGE_BANDS, "sex": SEXES}, required=True),
    "status_sex": Layout({"status": STATUSES[1:], "sex": SEXES}, required=True),
    "household_type": Layout({"type": PRIVATE_TYPES}, required=True),
    "household_size": Layout({"size": HOUSEHOLD_SIZES}, required=True),
    "families": Layout({"children": CHILD_COUNTS, "ages": CHILD_AGES}, required=True),
    "people_by_household_type": Layout({"type": PRIVATE_TYPES}),
    "family_parents": Layout({"parents": PARENTS, "ages": CHILD_AGES}),
    "youngest_child": Layout({"age": ("0-4", "5-9", "10-14", "15-19", "20+")}),
    "childless_couples": Layout({"stage": ("pre_family", "empty_nest", "retired")}),
    "social_class_sex": Layout({"class": SOCIAL_CLASSES[:-1], "sex": SEXES}),
    "industry_sex": Layout({"industry": INDUSTRIES, "sex": SEXES}),
    "childcare": Layout({"age": ("0-4",)}),
    "communal": Layout({"count": ("people",)}),
    "travel_modes": Layout({"purpose": ("work", "study"), "mode": TRAVEL_MODES}),
}


@dataclass(frozen=True)
class Controls:
    """Census tables by name, each an array [area, *axes] as in `LAYOUTS`. An optional one may be absent."""

    codes: Sequence[str]
    tables: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, name: str) -> Array:
        """Return a table, or zeros if the census lacks it."""
        if name in self.tables:
            return self.tables[name]
        return np.zeros((len(self), *LAYOUTS[name].shape), np.int64)

    def flat(self, name: str) -> Array:
        """Return a table as [area, cell]."""
        return self[name].reshape(len(self), len(LAYOUTS[name].cells))

    @property
    def people(self) -> Array:
        return self.aged(0)

    @property
    def travel_modes(self) -> Array | None:
        """Commuters as [area, (work, study), TRAVEL_MODES]."""
        return self.tables.get("travel_modes")

    @property
    def childcare(self) -> Array | None:
        """The share of each area's under-5s who are in childcare."""
        if "childcare" not in self.tables:
            return None
        return np.asarray(self["childcare"][:, 0] / np.maximum(self.people - self.aged(SCHOOL_AGE), 1))

    def aged(self, least: int) -> Array:
        """Count each area's people from the start of an age band upwards."""
        return np.asarray(self["age_sex"][:, BAND_STARTS.index(least) :].sum(axis=(1, 2)))

    def take(self, rows: Array | Sequence[int]) -> Self:
        index = np.asarray(rows, np.int64)
        return type(self)([self.codes[row] for row in index], {k: v[index] for k, v in self.tables.items()})
