"""The keys of a region scenario. A name in brackets is the one in the paper's Table 4."""

import datetime as dt
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from baile.base import limits
from baile.sim.calendar import SUMMER_WEEKS
from baile.sim.disease import Duration
from baile.sim.parameters import Count, Parameters, Settings, Share

OLDEST = 255  # the most that a world's `age` can hold


def _in_order(pair: tuple[int, int]) -> tuple[int, int]:
    if pair[0] > pair[1]:
        raise ValueError("give the lower number first")
    return pair


Age = Annotated[int, Field(ge=0, le=OLDEST)]
Ages = Annotated[tuple[Age, Age], AfterValidator(_in_order)]
Week = Annotated[int, Field(ge=1, le=53)]
Day = Annotated[int, Field(ge=0, le=limits.DAYS.most)]
Contacts = Annotated[float, Field(ge=0, le=100)]
Factor = Annotated[float, Field(ge=0, le=20)]


class Variant(Settings):
    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")
    """Its name in the outputs: letters, digits and `_`."""
    infectiousness: Factor = 1.0
    """Multiplies `infectivity` (`newvariant_infectiousness`)."""
    initial_share: Share = 0.0
    """Its share of the first cases (`prop-newvariant`). The first variant takes what the others leave."""
    imported: Count = 0
    """Agents who catch it from outside the world on `imported_on`."""
    imported_on: Day | dt.date = 0
    """A day of the run, or a date."""
    vaccine_against_infection: Share = 0.6
    """The share of the vaccinated who cannot catch it."""
    vaccine_against_symptoms: Share = 0.85
    """The share who cannot have symptoms, including those who cannot catch it."""
    vaccine_against_severe: Share = 1.0
    """The share who cannot be severely ill, including both of those."""

    @model_validator(mode="after")
    def _nested(self) -> Self:
        if not self.vaccine_against_infection <= self.vaccine_against_symptoms <= self.vaccine_against_severe:
            raise ValueError(
                "each level of protection includes the one before, so vaccine_against_infection, "
                "vaccine_against_symptoms and vaccine_against_severe must not fall in that order"
            )
        return self


class Doses(Settings):
    """One row of a vaccination schedule."""

    start: Day | dt.date
    """A day of the run, or a date. Doses before day 0 have been given when the run starts."""
    over_days: int = Field(default=1, ge=1, le=limits.DAYS.most)
    """The doses are spread evenly over this many days."""
    ages: Ages = (0, OLDEST)
    """Youngest and oldest."""
    people: Count | None = None
    """Real people vaccinated; divided by the world's scale."""
    out_of: int | None = Field(default=None, ge=1)
    """How many of these ages lived where `people` were counted. A world with fewer gets its share."""
    share: Share | None = None
    """Instead of `people`: a share of everyone of these ages, which suits any world."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.people is None) == (self.share is None):
            raise ValueError("give either people or share")
        return self


class Coverage(Settings):
    ages: Ages = (0, OLDEST)
    """Youngest and oldest."""
    share: Share
    """The share of them who are vaccinated."""


class Initial(Settings):
    """Agents part of the way through each stage on day 0 (the paper's section 6.4)."""

    exposed: Count = 0
    """Not yet infectious. Half live with someone who is ill, and have that person's variant."""
    presymptomatic: Count = 0
    """Infectious, before the illness."""
    asymptomatic: Count = 0
    """Infectious without symptoms."""
    isolating: Count = 0
    """Isolating since their symptoms began."""
    not_isolating: Count = 0
    """Ill, and carrying on as usual."""
    awaiting_test: Count = 0
    """Ill, and to isolate once tested (the paper's "infectious")."""
    tested: Count = 0
    """Isolating after a positive test."""
    recovered: Count = 0
    """Immune. One comes from the networks of each agent who is ill, and the rest from anywhere."""
    vaccinated: tuple[Coverage, ...] = ()
    """Coverage by age, as `[{ages = [70, 120], share = 0.9}]`."""


class RegionParameters(Parameters):
    start_week: Week | None = None
    """Start on the Monday of this week of `start_date`'s year (`start_week`)."""
    summer_weeks: Annotated[tuple[Week, Week], AfterValidator(_in_order)] = SUMMER_WEEKS
    """The first and last week of the school holidays."""
    initial_infected: Count = 10
    """Agents, chosen at random, who are infected as day 0 begins. They add to those in `initial`."""
    initial: Initial = Initial()
    """An epidemic already under way."""

    r0: float = Field(default=3.73, ge=0, le=100)
    """How many people a case infects in a susceptible world in term time, if nobody isolates (`R0`)."""
    infectivity: Share | None = None
    """The chance that a contact infects (`infectivity`). If given, `r0` is not used."""
    transmission_factor: Factor = 1.0
    """Multiplies the infectivity of the people it covers, as masks or distancing would."""
    variants: tuple[Variant, ...] = Field(
        default=(Variant(name="original"),),
        min_length=1,
        max_length=32,
    )
    """Catching one gives immunity to all. The preset `covid` adds `delta`, 1.6 times as infectious, which is
    absent until it has cases: `--set variants.delta.initial_share=0.2`."""
    incubation: Duration = Duration(distribution="exponential", mean_days=5.9)
    """From infection to illness (`exposedperiod`)."""
    presymptomatic: Duration = Duration(distribution="fixed", mean_days=1)
    """The infectious end of the incubation (`presymptomaticperiod`)."""
    illness: Duration = Duration(distribution="exponential", mean_days=7)
    """From then to recovery, with or without symptoms (`infectiousperiod`)."""
    test_wait: Duration = Duration(distribution="normal", mean_days=5.15, sd_days=1)
    """From symptoms to a positive test (`waittotest`)."""
    asymptomatic_share: Share = 0.5
    """Of the infected, those who never have symptoms (`percent_asymptomatic`)."""
    severe_share: Share = 0.07
    """Of those with symptoms, the severely ill. It is counted, and changes nothing else."""
    isolating_share: Share = 0.13
    """Of those with symptoms, those who isolate at once (`percent_isolation`)."""
    not_isolating_share: Share = 0.12
    """Of those with symptoms, those who never isolate (`percent_nisolation`). The rest await a test."""
    testing: bool = True
    """Without it, those who would await a test do not isolate."""
    stay_home_sick: Share = 0.0
    """The chance, each day, that someone awaiting a test stays at home."""
    asymptomatic_factor: Share = 0.25
    """Multiplies infectivity without symptoms (`asyp_reduction`)."""
    isolating_factor: Share = 0.05
    """Multiplies infectivity in isolation (`isolate_reduction`)."""
    child_factor: Share = 1.0
    """Multiplies infectivity under 13 (`child_reduction`)."""

    close_household_size: int = Field(default=12, ge=2, le=100)
    """In a household of up to this many, people at home meet every housemate who is in, at every step."""
    communal_contacts_per_step: Contacts = 1.0
    """Housemates met in a step in a larger one, such as a care home or a student hall."""
    work_contacts_per_step: Contacts = 3.4
    """Colleagues met in a step at work (`work_cont`)."""
    group_contacts_per_step: Contacts = 0.5
    """Members of a pupil's small group met in a step at school (`school_sn_cont`)."""
    class_contacts_per_step: Contacts = 1.0
    """Classmates met (`class_cont`)."""
    school_contacts_per_step: Contacts = 2.8
    """Pupils and staff of the whole school met (`school_cont`)."""
    under_13_group_factor: Factor = 3.4
    """Multiplies small-group contacts under 13 (`u13_ssnmodifier`)."""
    under_13_class_factor: Factor = 0.9
    """Multiplies class contacts under 13 (`u13_classmodifier`)."""
    under_13_school_factor: Factor = 0.5
    """Multiplies whole-school contacts under 13 (`u13_schoolmodifier`)."""
    community_contacts_per_step: Contacts = 7.6
    """Strangers whom an adult would meet on an outing if everyone were out, and adult (`community_cont`)."""
    under_13_community_factor: Share = 0.6
    """Multiplies the chance that a child under 13 meets a stranger (`u13_communitymodifier`)."""
    teen_community_factor: Share = 0.9
    """The same from 13 to 18 (`s1319_communitymodifier`)."""
    community_peer_contacts_per_step: Contacts = 2.0
    """Colleagues or classmates met on an outing if they were all out (`community_work`)."""
    under_13_community_class_factor: Factor = 2.0
    """Multiplies that for pupils under 13 (`u13_communityclassmodifier`)."""
    teen_community_class_factor: Factor = 2.0
    """The same from 13 to 18 (`s1319_communityclassmodifier`)."""
    community_household_chance: Share = 0.75
    """The chance that two housemates who are both out meet."""
    small_group_size: int | None = Field(default=None, ge=1, le=1000)
    """Split classes into groups of about this size (`ssn`), instead of using the world's."""
    grandparent_carers: Count | None = None
    """Real people of 70 and over who mind grandchildren (`grandparents_care_count`, there in agents),
    instead of the world's."""
    grandparent_care: bool = True
    """Whether they do so now."""

    stay_at_home_rate: Share = 0.6
    """The chance of spending a free step at home (`stay_at_home_rate`)."""
    unvaccinated_outing_factor: Share = 1.0
    """Multiplies the chance that someone unvaccinated goes out."""
    lockdown: bool = False
    """Only essential workers and open schools carry on, and outings stay in the county (`lockdown`)."""
    lockdown_stay_at_home_rate: Share = 0.9
    """In lockdown, `stay_at_home_rate` is at least this."""
    essential_share: Share = 0.2
    """Workers who go to work in lockdown (`work_from_home_rate`); the world's essential ones come first."""
    preschools_closed: bool = False
    """Children and staff behave as in the holidays."""
    primary_schools_closed: bool = False
    """The same for primary and special schools (`primary_school_closed`)."""
    secondary_schools_closed: bool = False
    """The same for secondary schools (`secondary_school_closed`)."""
    colleges_closed: bool = False
    """The same for colleges."""
    tracing_share: Share = 0.0
    """Of those who test positive, those whose contacts are traced (`per_contacttrace`)."""
    tracing_compliance: Share = 0.8
    """Of traced contacts outside the household, those who isolate (`per_ct_tested`)."""
    quarantine_days: int = Field(default=14, ge=0, le=365)
    """How long a traced contact isolates."""

    vaccinate: bool = True
    """Whether the doses of `vaccination` are given (`vaccinate?`)."""
    vaccination: tuple[Doses, ...] = ()
    """The schedule: rows, or the name of a file of them."""
    vaccine_delay_days: int = Field(default=0, ge=0, le=365)
    """From a dose to its protection."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.isolating_share + self.not_isolating_share > 1 + 1e-9:
            raise ValueError("isolating_share and not_isolating_share add up to more than 1; lower one")
        if sum(variant.initial_share for variant in self.variants) > 1 + 1e-9:
            raise ValueError("the variants' initial_share add up to more than 1; lower one")
        if len({variant.name for variant in self.variants}) < len(self.variants):
            raise ValueError("two variants have the same name; rename one")
        for variant in self.variants:
            if variant.imported and self.day_of(variant.imported_on) < 0:
                raise ValueError(f"variant '{variant.name}' is imported before day 0, {self.first_date}")
        return self

    @property
    def first_date(self) -> dt.date:
        if self.start_week is None:
            return self.start_date
        return dt.date.fromisocalendar(self.start_date.year, 1, 1) + dt.timedelta(weeks=self.start_week - 1)

    def day_of(self, when: int | dt.date) -> int:
        return when if isinstance(when, int) else (when - self.first_date).days


LEVERS = (
    "transmission_factor",
    "isolating_share",
    "not_isolating_share",
    "testing",
    "stay_home_sick",
    "work_contacts_per_step",
    "group_contacts_per_step",
    "class_contacts_per_step",
    "school_contacts_per_step",
    "community_contacts_per_step",
    "community_peer_contacts_per_step",
    "grandparent_care",
    "stay_at_home_rate",
    "unvaccinated_outing_factor",
    "lockdown",
    "lockdown_stay_at_home_rate",
    "essential_share",
    "preschools_closed",
    "primary_schools_closed",
    "secondary_schools_closed",
    "colleges_closed",
    "tracing_share",
    "tracing_compliance",
    "quarantine_days",
    "vaccinate",
)
