"""A made-up world with every kind of person and network that the region model knows."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from baile.worldfile import World
from baile.worldfile.manifest import Manifest

COUNTIES = ("Clare", "Kerry")


def make_frames(households=1500, areas=8, seed=0):
    """Areas lie in a row, the first half in one county. Household 0 is a care home of 40."""
    rng = np.random.default_rng(seed)
    size = rng.choice([1, 2, 3, 4, 5], households, p=[0.2, 0.3, 0.2, 0.2, 0.1])
    size[0] = 40
    home_area = np.arange(households) * areas // households
    household = np.repeat(np.arange(households), size)
    people, area = len(household), home_area[household]
    position = np.arange(people) - np.repeat(size.cumsum() - size, size)
    old = ((size <= 2) & (rng.random(households) < 0.35) | (size == 40))[household]
    age = np.where(position < 2, rng.integers(25, 65, people), rng.integers(0, 23, people))
    age = np.where(old, rng.integers(70, 95, people), age)
    grown = rng.choice(["work", "home", "unemployed"], people, p=[0.75, 0.15, 0.1])
    status = np.select([old, age < 15, age < 23], ["retired", "child", "student"], grown)
    pattern = rng.choice(["fixed", "home", "no_fixed_place"], people, p=[0.8, 0.1, 0.1])
    works, studies = status == "work", (age >= 3) & (age < 23)

    kinds = ["preschool", "primary", "secondary", "college"]
    districts, workplaces = max(areas // 4, 1), max(people // 30, 2)
    schools = districts * len(kinds)
    school = area * districts // areas * len(kinds) + np.searchsorted([5, 13, 19], age, side="right")
    job = schools + (area / areas + rng.random(people) ** 2 / 2) % 1 * workplaces
    job = np.where(rng.random(people) < 0.07, school // 4 * 4 + rng.integers(0, 4, people), job.astype(int))
    school_class = np.where(studies, school * 23 + age, -1)
    in_class = pd.Series(school_class).groupby(school_class).cumcount().to_numpy()

    elders = np.unique(household[old])[1::4]
    young = rng.choice(np.unique(household[age < 15]), len(elders), replace=False)
    extended = np.full(households, -1)
    extended[elders] = extended[young] = np.arange(len(elders))

    origin = np.repeat(np.arange(areas), 7)
    away = np.tile(np.arange(-3, 4), areas)
    links = pd.DataFrame({"origin": origin, "destination": origin + away, "gravity": 1 / (1 + abs(away))})
    links = links[links["destination"].between(0, areas - 1)].reset_index(drop=True)
    links["gravity"] /= links.groupby("origin")["gravity"].transform("sum")
    return {
        "areas": gpd.GeoDataFrame(
            {
                "code": [f"A{i}" for i in range(areas)],
                "county": [COUNTIES[2 * i // areas] for i in range(areas)],
            },
            geometry=[shapely.box(1000 * i, 0, 1000 * (i + 1), 1000) for i in range(areas)],
            crs="EPSG:2157",
        ),
        "households": pd.DataFrame(
            {
                "area": home_area,
                "type": np.where(size == 40, "communal", "relatives"),
                "x": 1000 * (home_area + rng.random(households)),
                "y": 1000 * rng.random(households),
                "extended_family": extended,
            }
        ),
        "people": pd.DataFrame(
            {
                "household": household,
                "age": age,
                "status": status,
                "place": np.select([studies, works & (pattern == "fixed")], [school, job], -1),
                "work_pattern": np.where(works, pattern, None),
                "school_class": school_class,
                "school_group": pd.factorize(np.where(studies, school_class * 1000 + in_class // 5, np.nan))[
                    0
                ],
                "essential": works & (rng.random(people) < 0.2),
                "care_hours": np.where(np.isin(household, elders) & (position == 0), 20, 0),
            }
        ),
        "places": pd.DataFrame(
            {
                "kind": kinds * districts + ["workplace"] * workplaces,
                "x": np.arange(schools + workplaces, dtype=float),
                "y": -500.0,
            }
        ),
        "area_links": links,
    }


def with_care(frames):
    """Make household 0 a care home with 28 staff, add a hospital at each end of the row, and name the places."""
    people, places = frames["people"].copy(), frames["places"]
    added = pd.DataFrame(
        {"kind": ["care_home", "hospital", "hospital"], "x": [500.0, 1000, 7000], "y": 500.0}
    )
    places = pd.concat([places.assign(area=0), added.assign(area=[0, 1, 7])], ignore_index=True)
    places["name"] = places["kind"].str.title() + " " + places.groupby("kind").cumcount().astype(str)
    places["source_id"] = [f"{10_000 + row}A" for row in places.index]
    employed = np.flatnonzero(people["place"].map(places["kind"]) == "workplace")
    staff = np.random.default_rng(1).choice(employed, 28 + 60, replace=False)
    people.loc[staff, "place"] = len(places) - 3 + np.repeat([0, 1, 2], [28, 30, 30])
    people["essential"] |= people.index.isin(staff)
    people["industry"] = np.where(
        people["status"] != "work", None, np.where(people["place"] % 2, "commerce", "other")
    )
    homes = frames["households"].assign(place=np.where(frames["households"].index == 0, len(places) - 3, -1))
    return frames | {"people": people, "places": places, "households": homes}


def make_world(frames=None, scale=1):
    return World.from_frames(frames or make_frames(), Manifest(name="Two counties", scale=scale))


def well_mixed(people):
    """Everyone lives alone, has no work, and meets only strangers."""
    frames = make_frames(households=20, areas=1)
    homes = pd.DataFrame({"area": np.zeros(people, int), "type": "one_person", "x": 1.0, "y": 1.0})
    adults = pd.DataFrame(
        {"household": np.arange(people), "age": 20 + np.arange(people) % 70, "status": "retired"}
    )
    return make_world({"areas": frames["areas"], "households": homes, "people": adults})


def days(mean, distribution="fixed", sd=0):
    return {"distribution": distribution, "mean_days": mean, "sd_days": sd}


def seir(latent=2, ill=4, distribution="fixed", **more):
    return {
        "latent": {"duration": days(latent, distribution), "next": "ill"},
        "ill": {
            "duration": days(ill, distribution),
            "next": "recovered",
            "infectiousness": 1,
            "symptoms": True,
        }
        | more,
    }


def with_hospital(admitted=0.3, dies=0.2, **ward):
    """An early stage comes before the symptoms."""
    return {
        "latent": {"duration": days(2), "next": "early"},
        "early": {"duration": days(2), "next": "ill", "infectiousness": 1},
        "ill": seir(ill=3, next={"ward": admitted, "recovered": "rest"})["ill"],
        "ward": {
            "duration": days(6, "exponential"),
            "at": "hospital",
            "infectiousness": 1,
            "next": {"dead": dies, "recovered": "rest"},
        }
        | ward,
    }
