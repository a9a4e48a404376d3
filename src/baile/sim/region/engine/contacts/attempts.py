"""Draw a case's attempts to infect today: only the contacts that could matter are ever drawn.

They are a Poisson process, at the rate that would hold if everyone in each network were present and as susceptible
as anyone. `meetings` then keeps each with the chance that makes up the difference.
"""

from baile.base.compiled import lean
from baile.sim.random import bits, uniform
from baile.sim.region.engine import records
from baile.sim.region.engine.contacts.movement import (
    WORKING_HOURS,
    is_closed_to_visitors,
    kept_in,
    outings,
    routine_of,
)
from baile.sim.region.engine.contacts.networks import (
    AT_PLACE_TOTAL,
    COLLEAGUES,
    NURSING,
    OUT_TOTAL,
    PEERS_OUT,
    RELATIVES,
    STRANGERS,
    VISITS,
    WHOLE_SCHOOL,
)
from baile.sim.region.engine.course import CONTACTS, NOTED, STAYS_IN, is_treated
from baile.sim.region.engine.machine import SMALL_SET, among, member_of, size_of
from baile.sim.region.engine.records import (
    COMMUNAL,
    IN_HOSPITAL,
    NURSE,
    RESIDENT,
    USUAL,
    Record,
    f32,
    flag,
    i32,
    record,
    u8,
    u16,
    u32,
    u64,
)
from baile.sim.region.engine.run import Run

# The occasions of a day. Outings are in two, as outside working hours nobody is sure to be out.
OCCASIONS = 6
AT_HOME, WITH_KIN, IN_CARE, AT_PLACE, OUT_IN_HOURS, OUT_AFTER_HOURS = range(OCCASIONS)
_POSITION, _STEP, _NETWORK, MEMBER, NEEDS, VISITOR = range(6)  # counters of an attempt's random stream
AGE_BANDS = 3

OUTLOOK = record(  # one spell's day
    luck=u64,
    contacts=f32,  # expected
    attempts=f32,
    infectivity=f32,
    slot=u32,
    first_attempt=i32,
    **dict.fromkeys(("at_place", "out", "kept_in", "housemates"), u16),  # sets
    mixing=u8,  # the row of `State.rates`
    stage=u8,
    noting=flag,
)
OCCASION = record(before=f32, steps=u32)  # the contacts expected on the occasions before it
DRAFT = record(luck=u64, slot=u32, other=i32, venue=i32, outlook=u8, network=u8, step=u8, occasion=u8)


@lean
def look_ahead(run: Run, part: int, at: int, spell: Record) -> None:
    """Work out where a case will be in a spell, and the attempts that it can expect."""
    outlook, case, clock = run.desk.outlooks[part, at], run.state.active[spell.slot], run.state.clock[0]
    who, person, stage = case.who, case.person, run.disease.stages[spell.stage]
    steps = int(spell.steps)
    about = steps * ((stage.at == USUAL) & (not _stays_home(run, case, stage)))
    at_place, out, free, goes_out = routine_of(run, person, who, case.group)
    outlook.at_place = at_place & about
    outlook.out = (out | free & outings(run, person, who, goes_out)) & about
    outlook.kept_in = kept_in(run, person)
    outlook.slot, outlook.stage, outlook.noting = spell.slot, spell.stage, spell.noting
    outlook.mixing = who.routine * AGE_BANDS + run.disease.by_age[who.age].band
    outlook.luck = bits(case.luck, CONTACTS + 32 * clock.day + spell.stage)
    outlook.infectivity = _infectivity(run, case, stage)
    drawn = outlook.infectivity * clock.most_susceptible
    if spell.noting:
        outlook.luck, drawn = bits(outlook.luck, -NOTED), 1.0
    outlook.contacts = _lay_out_occasions(run, part, at, case, steps, about)
    outlook.attempts = outlook.contacts * drawn


@lean
def _stays_home(run: Run, case: Record, stage: Record) -> bool:
    chance = run.today[case.group].stay_home_sick
    if not (chance and stage.may_stay_home):
        return False
    return bool(uniform(bits(case.luck, STAYS_IN), run.state.clock[0].day) < chance)


@lean
def _infectivity(run: Run, case: Record, stage: Record) -> float:
    """Return the hazard of infection in one of a case's contacts."""
    hazard = case.infectivity * stage.infectiousness * run.state.clock[0].season
    hazard *= run.state.habits[case.group].infectiousness
    if stage.at == IN_HOSPITAL:
        hazard *= run.today[case.group].hospital_factor
    return float(hazard * run.response.treated_factor if is_treated(run, case) else hazard)


@lean
def _lay_out_occasions(run: Run, part: int, at: int, case: Record, steps: int, about: int) -> float:
    """Put each occasion's contacts end to end, and return their total."""
    outlook, occasions, clock = run.desk.outlooks[part, at], run.desk.occasions, run.state.clock[0]
    who, group, out = case.who, case.group, int(outlook.out)
    admitted = run.disease.stages[outlook.stage].at == IN_HOSPITAL
    total = _add(occasions[part, at, AT_HOME], 0.0, _home_rate(run, outlook, case), steps * (not admitted))

    kin, together, rate = run.society.kin[who.kin], 0, 0.0
    if who.kin:
        together = run.society.together[who.kin, clock.weekday] & about & ~int(outlook.kept_in)
        rate = (kin.size - 1) * run.state.contacts[group, RELATIVES + kin.visiting]
        rate *= not is_closed_to_visitors(run, who, group)
    total = _add(occasions[part, at, WITH_KIN], total, rate, together)

    nursed, rate = 0, run.state.contacts[group, NURSING]
    if admitted or who.routine == RESIDENT:
        nursed = steps & WORKING_HOURS & ~out
    elif who.routine >= NURSE:
        nursed, teams = int(outlook.at_place), run.society.teams
        rate *= teams[who.team, records.NURSING].size / teams[who.team, records.PEERS].size
    total = _add(occasions[part, at, IN_CARE], total, rate, nursed)

    rates, errands = run.state.rates, clock.errand_steps
    at_place, outside = (
        rates[group, outlook.mixing, AT_PLACE_TOTAL],
        rates[group, outlook.mixing, OUT_TOTAL],
    )
    total = _add(occasions[part, at, AT_PLACE], total, at_place, outlook.at_place)
    total = _add(occasions[part, at, OUT_IN_HOURS], total, outside, out & errands)
    return _add(occasions[part, at, OUT_AFTER_HOURS], total, outside * clock.most_out, out & ~errands)


@lean
def _home_rate(run: Run, outlook: Record, case: Record) -> float:
    """In a small household, only the housemates who may catch it are tried. Tracing knows them all anyway."""
    who = case.who
    start, size = int(who.home_start), int(who.home_size)
    outlook.housemates = 0
    if not meets_all_housemates(run, who):
        return float(min(size - 1, run.life.communal_contacts))
    factor = (1.0 if who.marks & COMMUNAL else run.disease.home_factor) * (not outlook.noting)
    if size > SMALL_SET:
        return float((size - 1) * factor)
    outlook.housemates = among(run.state.susceptible, start, size) & ~(1 << case.person - start)
    return float(size_of(outlook.housemates) * factor)


@lean
def meets_all_housemates(run: Run, who: Record) -> bool:
    return bool(who.home_size <= run.life.close_household_size)


@lean
def _add(occasion: Record, before: float, rate: float, steps: int) -> float:
    occasion.before, occasion.steps = before, steps
    return float(before + rate * size_of(steps))


@lean
def draft_attempt(run: Run, part: int, draft: Record) -> None:
    """Draw an attempt's occasion, step and network."""
    at, luck, occasions = draft.outlook, draft.luck, run.desk.occasions
    outlook = run.desk.outlooks[part, at]
    position, occasion = uniform(luck, _POSITION) * outlook.contacts, 0
    for later in range(1, OCCASIONS):
        occasion += position >= occasions[part, at, later].before
    draft.occasion = occasion
    draft.step = member_of(occasions[part, at, occasion].steps, uniform(luck, _STEP))

    case, rates, mixing = run.state.active[outlook.slot], run.state.rates, outlook.mixing
    group, pick = case.group, uniform(luck, _NETWORK)
    inside, left = COLLEAGUES, pick * rates[group, mixing, AT_PLACE_TOTAL]
    for network in range(COLLEAGUES, WHOLE_SCHOOL):
        left -= rates[group, mixing, network]
        inside += left >= 0
    outside = STRANGERS - (pick * rates[group, mixing, OUT_TOTAL] < rates[group, mixing, PEERS_OUT])
    kin = VISITS if run.society.kin[case.who.kin * (occasion == WITH_KIN)].visiting else RELATIVES
    draft.network = (
        (occasion == WITH_KIN) * kin
        + (occasion == IN_CARE) * NURSING
        + (occasion == AT_PLACE) * inside
        + (occasion > AT_PLACE) * outside
    )
