"""Made-up households. The shares here are plausible for an Irish town, and come from no table."""

from collections.abc import Mapping
from random import Random
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Person(NamedTuple):
    age: int
    sex: str
    status: str | None  # the census's code; None under 15
    travel: str | None
    industry: str | None = None  # of a worker
    in_childcare: bool = False


class Family(NamedTuple):
    heads: list[Person]
    children: list[Person]


class Household(NamedTuple):
    type: str | None  # the census's code; None for the nursing home and the hospital
    families: list[Family]
    others: list[Person]
    social_class: str

    @property
    def members(self) -> list[Person]:
        return [p for family in self.families for p in (*family.heads, *family.children)] + self.others


TYPES = {  # the census's code: its share, each family's heads and whether it has children, and other members
    "OP": (24, [], 1),
    "MC": (15, [("FM", False)], 0),
    "CC": (4, [("FM", False)], 0),
    "MCC": (29, [("FM", True)], 0),
    "CCC": (5, [("FM", True)], 0),
    "OPFC": (1.5, [("M", True)], 0),
    "OPMC": (9, [("F", True)], 0),
    "CO": (1.5, [("FM", False)], 1),
    "CCO": (2.5, [("FM", True)], 1),
    "OPFCO": (0.4, [("M", True)], 1),
    "OPMCO": (1.1, [("F", True)], 1),
    "GETFU": (1, [("FM", False), ("F", True)], 0),
    "NHR": (2, [], 2),
    "GENP": (4, [], 3),
}
SOCIAL_CLASSES = {"PW": 8, "MT": 29, "NM": 17, "S": 15, "SS": 12, "US": 4, "OTHGEU": 15}
TO_WORK = {
    "F": 11,
    "BI": 2,
    "BU": 2,
    "TDL": 1,
    "M": 0.3,
    "CD": 56,
    "CP": 4,
    "V": 8,
    "OTH": 1,
    "WMFH": 10,
    "NS": 5,
}
TO_SCHOOL = {"F": 26, "BI": 3, "BU": 16, "CP": 50, "NS": 5}
INDUSTRIES = {  # the census's code: its share of men, and of women
    "AFF": (3, 1),
    "BC": (11, 1),
    "MI": (18, 8),
    "CT": (22, 22),
    "TC": (9, 4),
    "PA": (5, 6),
    "PS": (17, 43),
    "OTH": (15, 15),
}
IN_CHILDCARE = (0.1, 0.4, 0.5, 0.75, 0.75)  # by age


def pick(rng: Random, shares: Mapping[T, float]) -> T:
    return rng.choices(list(shares), list(shares.values()))[0]


def make_households(count: int, rng: Random, *, urban: bool) -> list[Household]:
    """Areas differ: some are estates of young families, some have aged, and some are better off."""
    youth, wealth = rng.uniform(0.6, 1.6), rng.uniform(0.5, 1.7)
    types = {code: share * (youth if code in ("MCC", "CCC") else 1) for code, (share, _, _) in TYPES.items()}
    classes = {
        code: share * (wealth if code in ("PW", "MT") else 1) for code, share in SOCIAL_CLASSES.items()
    }
    households = []
    for _ in range(count):
        code = pick(rng, types)
        _, kinds, others = TYPES[code]
        families = [_family(sexes, rng, with_children, code, urban) for sexes, with_children in kinds]
        ages = (19, 42, 25) if code == "GENP" else (19, 94, 66)
        rest = [_person(int(rng.triangular(*ages)), rng.choice("MF"), rng, urban) for _ in range(others)]
        households.append(Household(code, families, rest, pick(rng, classes)))
    return households


def make_nursing_home(beds: int, rng: Random) -> Household:
    residents = [Person(int(rng.triangular(68, 100, 87)), rng.choice("MFF"), "R", None) for _ in range(beds)]
    return Household(None, [], residents, "OTHGEU")


def make_ward(patients: int, rng: Random) -> Household:
    ages = [int(rng.triangular(25, 95, 80)) for _ in range(patients)]
    people = [Person(age, rng.choice("MF"), "R" if age >= 65 else "UTWSD", None) for age in ages]
    return Household(None, [], people, "OTHGEU")


def with_occupations(home: Household, rng: Random, *, urban: bool) -> Household:
    """Give the workers industries, and put some of the under-5s in childcare."""

    def occupied(person: Person) -> Person:
        if person.status == "W":
            shares: dict[str, float] = {code: both[person.sex == "F"] for code, both in INDUSTRIES.items()}
            shares["AFF"] *= 1 if urban else 10
            return person._replace(industry=pick(rng, shares))
        return person._replace(in_childcare=person.age < 5 and rng.random() < IN_CHILDCARE[person.age])

    families = [Family([*map(occupied, f.heads)], [*map(occupied, f.children)]) for f in home.families]
    return home._replace(families=families, others=[*map(occupied, home.others)])


def _family(sexes: str, rng: Random, with_children: bool, code: str, urban: bool) -> Family:
    child_ages = []
    if with_children:
        youngest = int(17 * rng.random() ** 1.1) if rng.random() < 0.7 else int(rng.triangular(15, 42, 18))
        child_ages = [youngest]
        for _ in range(
            pick(rng, {0: 36, 1: 36, 2: 20, 3: 6, 4: 2} if youngest < 17 else {0: 70, 1: 25, 2: 5})
        ):
            child_ages.append(child_ages[-1] + rng.randint(1, 4))
        age = child_ages[-1] + int(rng.triangular(21, 37, 29))
    else:
        age = int(rng.triangular(23, 55, 28) if code == "CC" else rng.triangular(28, 90, 70))
    heads = [_person(age + (rng.randint(-2, 6) if sex == "M" else 0), sex, rng, urban) for sex in sexes]
    return Family(heads, [_person(age, rng.choice("MF"), rng, urban) for age in child_ages])


def _person(age: int, sex: str, rng: Random, urban: bool) -> Person:
    status = None if age < 15 else pick(rng, _statuses(age, sex))
    shares: Mapping[str, float] | None = None
    if status == "W":
        shares = TO_WORK
    elif status == "S" or 4 <= age < 15:
        shares = TO_SCHOOL
    if shares and not urban:
        shares = {**shares, "F": 2}
    return Person(age, sex, status, pick(rng, shares) if shares else None)


def _statuses(age: int, sex: str) -> Mapping[str, float]:
    if age < 18:
        return {"S": 1}
    if age < 23:
        return {"S": 52, "W": 37, "LFFJ": 6, "STU": 3, "LTU": 2}
    if age >= 66:
        return {"R": 84, "W": 8 if age < 75 else 1, "LAHF": 8 if sex == "F" else 1, "UTWSD": 2}
    at_home = 15 if sex == "F" else 2
    return {
        "W": 74,
        "STU": 2,
        "LTU": 3.5,
        "S": 1,
        "LAHF": at_home,
        "R": 20 * (age >= 60),
        "UTWSD": 6,
        "OTH": 1,
    }
