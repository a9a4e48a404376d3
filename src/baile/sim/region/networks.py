"""The networks in which people meet, and how many contacts each would give in a step."""

import numpy as np

from baile.base.arrays import Array
from baile.base.compiled import lean
from baile.sim.region import society
from baile.sim.region.movement import OUT
from baile.sim.region.parameters import RegionParameters
from baile.sim.region.state import (
    AGE_FACTORS,
    COMMUNITY,
    EXTENDED_FAMILY,
    HOME,
    SCHOOL,
    TEEN,
    UNDER_13,
    WORK,
    Record,
    Run,
    age_band,
    group_of,
)
from baile.sim.routines import AT_HOME, AT_PLACE, STUDENT, WORKER

NETWORKS = 8
HOUSEHOLD, RELATIVES, COLLEAGUES, SMALL_GROUP, CLASS, WHOLE_SCHOOL, PEERS_OUT, STRANGERS = range(NETWORKS)

RATES = np.dtype([("of", np.float64, NETWORKS)])  # contacts a step if the whole network were present

PILES = 3  # of drafted attempts, by how the other person is found
HOUSEMATES, MEMBERS, VISITORS = range(PILES)

# Where a network's members must be to meet, the setting that it counts under, how a member is found, and
# whether tracing finds its contacts.
NETWORK = np.array(
    [
        (AT_HOME, HOME, HOUSEMATES, 0, True),
        (AT_HOME, EXTENDED_FAMILY, MEMBERS, 0, True),
        (AT_PLACE, WORK, MEMBERS, society.PEERS, True),
        (AT_PLACE, SCHOOL, MEMBERS, society.GROUP, True),
        (AT_PLACE, SCHOOL, MEMBERS, society.PEERS, True),
        (AT_PLACE, SCHOOL, MEMBERS, society.SCHOOL, False),
        (OUT, COMMUNITY, MEMBERS, society.PEERS, True),
        (OUT, COMMUNITY, VISITORS, 0, False),
    ],
    [(name, np.uint8) for name in ("where", "setting", "pile", "range", "traced")],
)


def age_factors(parameters: RegionParameters) -> Array:
    factors = np.ones(3, AGE_FACTORS)
    factors[UNDER_13] = parameters.child_factor, parameters.under_13_community_factor
    factors[TEEN] = 1, parameters.teen_community_factor
    return factors


def rate_factors(parameters: RegionParameters) -> Array:
    """Return what multiplies each rate, by [routine, age band, network]: 0 for those not in the network."""
    factors = np.zeros((society.ESCORT + 1, 3, NETWORKS))
    factors[:, :, [HOUSEHOLD, RELATIVES]] = 1
    factors[:, :, STRANGERS] = age_factors(parameters)["stranger"]
    for routine in (WORKER, society.TEACHER):
        factors[routine][:, [COLLEAGUES, PEERS_OUT]] = 1
    factors[society.TEACHER, :, WHOLE_SCHOOL] = 1
    pupil = factors[STUDENT]
    pupil[:, [SMALL_GROUP, CLASS, WHOLE_SCHOOL, PEERS_OUT]] = 1
    pupil[UNDER_13, SMALL_GROUP] = parameters.under_13_group_factor
    pupil[UNDER_13, CLASS] = parameters.under_13_class_factor
    pupil[UNDER_13, WHOLE_SCHOOL] = parameters.under_13_school_factor
    pupil[UNDER_13, PEERS_OUT] = parameters.under_13_community_class_factor
    pupil[TEEN, PEERS_OUT] = parameters.teen_community_class_factor
    return factors


@lean
def set_rates(run: Run) -> None:
    """Work out everyone's contacts a step under today's levers."""
    factors = run.rules.rate_factors
    for group in range(len(run.today)):
        today = run.today[group]
        rates = (
            run.rules.communal_contacts,
            (run.rules.close_household_size - 1) * today["grandparent_care"],
            today["work_contacts_per_step"],
            today["group_contacts_per_step"],
            today["class_contacts_per_step"],
            today["school_contacts_per_step"],
            today["community_peer_contacts_per_step"],
            today["community_contacts_per_step"],
        )
        for routine, band, network in np.ndindex(factors.shape):
            run.rates[group, routine, band]["of"][network] = rates[network] * factors[routine, band, network]


@lean
def rates_of(run: Run, person: int) -> Record:
    who = run.society.people[person]
    return run.rates[group_of(run, person), who["routine"], np.uint8(age_band(who["age"]))]


@lean
def is_recorded(run: Run, case: Record, network: int) -> bool:
    """Tell whether tracing needs a case's meetings in a network. Housemates are known without them."""
    if not (case["traceable"] and NETWORK[network]["traced"]):
        return False
    return network != HOUSEHOLD or not meets_all_housemates(run, case["person"])


@lean
def meets_all_housemates(run: Run, person: int) -> bool:
    return bool(run.society.people[person]["home_size"] <= run.rules.close_household_size)
