"""The groups of "Creating the World" in Hunter and Kelleher (2022): classes, essential workers, carers."""

from typing import NamedTuple

import numpy as np

from baile.base.arrays import Array
from baile.popgen.activities.flows import AT_HOME
from baile.popgen.activities.places import is_kind
from baile.popgen.activities.region import Region
from baile.spatial.grouping import divide, pair_within, shuffled_rank
from baile.worldfile.schema.census import HOUSEHOLD_TYPES

SCHOOL_GROUP_SIZE = 5  # the paper's `ssn`
COLLEGE_CLASS_SIZE = 50
ESSENTIAL_SHARE = 0.2
CARER_AGE = 70
CARER_SHARE = 0.22  # the paper's 948 carers, among the 4,300 or so agents aged 70 or over in its world
_MEDIAN_CARE_HOURS, _MOST_CARE_HOURS = 8.0, 40
_CARE_HOURS_SPREAD = 0.8  # of their logarithm
_NEIGHBOURHOOD_BLOCKS = 100  # grandchildren are first looked for this close by


class Care(NamedTuple):
    extended_family: Array  # by household
    hours: Array  # by person


def form_classes(region: Region, kind: Array) -> tuple[Array, Array]:
    """Return everyone's class and small group, or -1. `kind` is by place."""
    students = np.flatnonzero((region.place >= 0) & ~region.has_status("work"))
    place, age = region.place[students].astype(np.int64), region.age[students]
    at_college = is_kind(kind, "college")[place]
    year = np.where(at_college, 0, age).astype(np.int64)
    by_age = (age[at_college] + region.rng.random(at_college.sum())) / 256  # a score below 1
    year[at_college] = divide(place[at_college], by_age, COLLEGE_CLASS_SIZE)
    classes = np.unique(place * (year.max(initial=0) + 1) + year, return_inverse=True)[1]
    school_class, school_group = np.full((2, len(region.place)), -1, np.int32)
    school_class[students] = classes
    school_group[students] = divide(classes, region.rng.random(len(students)), SCHOOL_GROUP_SIZE)
    return school_class, school_group


def essential_workers(region: Region, pattern: Array, kind: Array) -> Array:
    """Mark a fifth of the workers: hospital and care staff first, then any who do not work at home."""
    workers = np.flatnonzero((pattern >= 0) & (pattern != AT_HOME))
    caring = np.append(is_kind(kind, "hospital", "care_home"), False)[region.place[workers]]
    wanted = round(ESSENTIAL_SHARE * (pattern >= 0).sum()) - caring.sum()
    others = workers[~caring]
    essential = np.zeros(len(pattern), bool)
    essential[workers[caring]] = True
    essential[region.rng.choice(others, np.clip(wanted, 0, len(others)), replace=False)] = True
    return essential


def grandparent_care(region: Region) -> Care:
    """Join each carer's household to one with children under 15, nearby or at least in the same county."""
    rng = region.rng
    private = region.home_type != HOUSEHOLD_TYPES.index("communal")
    resident = ~region.has_role("visitor")
    has_children = private & (region.homes_with((region.age < 15) & resident) > 0)
    old = region.age >= CARER_AGE
    able = np.flatnonzero(
        old
        & resident
        & ~(region.has_status("work") | region.has_status("student"))
        & (private & ~has_children)[region.household]
    )
    carers = rng.choice(able, min(round(CARER_SHARE * old.sum()), len(able)), replace=False)

    family = np.full(len(private), -1, np.int32)
    elders, parents = np.unique(region.household[carers]), np.flatnonzero(has_children)
    county = region.county[region.block_area]
    for group in (divide(county, region.block_curve, _NEIGHBOURHOOD_BLOCKS), county):
        elders, parents = elders[family[elders] < 0], parents[family[parents] < 0]
        first, second = group[region.home_block[elders]], group[region.home_block[parents]]
        elder, parent = pair_within(first, shuffled_rank(first, rng), second, shuffled_rank(second, rng))
        family[elders[elder]] = family[parents[parent]] = family.max(initial=-1) + 1 + np.arange(len(elder))

    carers = carers[family[region.household[carers]] >= 0]
    hours = np.zeros(len(region.age), np.uint8)
    drawn = rng.lognormal(np.log(_MEDIAN_CARE_HOURS), _CARE_HOURS_SPREAD, len(carers))
    hours[carers] = np.clip(np.round(drawn), 1, _MOST_CARE_HOURS)
    return Care(family, hours)
