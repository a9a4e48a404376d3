"""Jobs become employers: the staff of schools and hospitals first, then workplaces and shops of all sizes."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from baile.base.arrays import Array
from baile.base.errors import examples
from baile.popgen.activities.commutes import Jobs
from baile.popgen.activities.flows import Commuting
from baile.popgen.activities.places import EDUCATION, is_kind
from baile.popgen.activities.region import Region
from baile.spatial.grouping import along_curve, combine, divide, pair_within, rank_within, ranks
from baile.worldfile.schema.census import PLACE_KINDS, SOCIAL_CLASSES

LARGEST_WORKPLACE = 2_000
SHOP_SHARE = 0.15  # of the workplaces that are small enough
LARGEST_SHOP = 50
STUDENTS_PER_POST = {"preschool": 8, "primary": 13, "secondary": 12, "special": 3, "college": 15}
USUAL_STAFF = {"hospital": 800, "care_home": 40, "shop": 5, "workplace": 10}
_DISTRICT_JOBS = 20_000  # a workplace gathers its staff from jobs this close together
_NEARBY_JOBS = 1_000  # and a school or hospital first tries this many
_LARGEST_SHARE = 0.1  # of a district's jobs in one workplace, or one draw could swallow a village
_ALWAYS_ALLOWED = 10  # staff, however few jobs the district has
_MOST_STAFF = 0.6  # the share of a district's jobs that can be in schools, hospitals and the like
_WIDER = 8  # posts left unfilled are offered to this many districts together
_CAREER_AGES = (22, 66)


def employ(region: Region, jobs: Jobs, social_class: Array, commuting: Commuting | None) -> None:
    """Give a place to every worker who has a fixed job."""
    _add_listed_employers(region)
    inside = jobs.sites.area[jobs.site] >= 0
    workers, block = jobs.workers[inside], jobs.site[inside]
    zone = jobs.sites.zone[: len(region.block_area)]
    district = _districts(region, zone, block, _DISTRICT_JOBS)
    nearby = _districts(region, zone, block, _NEARBY_JOBS)
    wider = divide(region.block_settlement, region.block_curve, _WIDER * len(zone) / (district.max() + 1))
    _fill_posts(region, workers, block, (nearby, district, wider), social_class)
    free = region.place[workers] < 0
    _found_inside(region, workers[free], block[free], district)
    if commuting is not None:
        _found_outside(
            region, jobs._replace(workers=jobs.workers[~inside], site=jobs.site[~inside]), commuting
        )


def workplace_sizes(jobs: int, rng: np.random.Generator, *, largest: float = LARGEST_WORKPLACE) -> Array:
    """Split jobs into workplaces by Zipf's law, under which about one in n has n staff or more."""
    sizes = np.empty(0, np.int64)
    while sizes.sum() < jobs:
        drawn = 1 / rng.uniform(1 / (largest + 1), 1, jobs // 4 + 1)
        sizes = np.append(sizes, drawn.astype(np.int64))
    ends = np.cumsum(sizes)
    return np.diff(ends[ends < jobs], prepend=0, append=jobs) if jobs else sizes


def _add_listed_employers(region: Region) -> None:
    for kind in ("hospital", "shop", "workplace"):
        listed = region.listed_inside(kind)
        if listed.empty and len(region.listed(kind)):
            region.notes.append(f"No listed {kind} lies in the world, so none was used.")
        kept = region.thin(listed, len(listed) / region.scale)
        share = len(listed) / region.scale / max(len(kept), 1)
        region.places.add(kept.assign(staff=kept["staff"].fillna(USUAL_STAFF[kind]) * share))


def _districts(region: Region, zone: Array, job_block: Array, size: int) -> Array:
    """Group neighbouring blocks, keeping to the matrix's zones unless scaling has left those too small."""
    jobs = np.bincount(job_block, minlength=len(zone))
    group = combine(region.block_settlement, region.county[region.block_area])
    if region.scale == 1:
        group = combine(group, zone)
    order = np.lexsort((region.block_curve, group))
    total = np.bincount(group, jobs)
    before = np.empty(len(zone))
    before[order] = np.cumsum(jobs[order]) - jobs[order] - (np.cumsum(total) - total)[group[order]]
    parts = np.maximum(np.round(total / size), 1)
    return combine(group, (before * parts[group] // (total[group] + 1)).astype(np.int64))


def _posts(region: Region) -> Array:
    """Return the number of staff that each place made so far should have."""
    places = region.places.table()
    kind = places["kind"].to_numpy()
    students = np.bincount(region.place[region.place >= 0], minlength=len(places))
    per_post = np.array([STUDENTS_PER_POST.get(name, np.inf) for name in PLACE_KINDS])[kind]
    usual = np.array([USUAL_STAFF.get(name, 0) for name in PLACE_KINDS])[kind] + students / per_post
    staff = np.where(places["staff"].notna(), places["staff"], usual)
    return np.where(places["area"] >= 0, np.ceil(staff), 0).astype(np.int64)


def _fill_posts(
    region: Region, workers: Array, block: Array, circles: tuple[Array, ...], social_class: Array
) -> None:
    """Staff each place from the jobs in ever wider groups of blocks, so that commuting flows are kept."""
    places, posts = region.places.table(), _posts(region)
    employer = np.repeat(np.arange(len(places)), posts)
    # Every employer's first post is filled before any second, and shortages are shared in proportion.
    urgency = ranks(employer) / posts[employer]
    employer_block = np.zeros(len(places), np.int64)
    employer_block[posts > 0] = _block_at(region, places[posts > 0])
    teaching = is_kind(places["kind"].to_numpy(), *EDUCATION[1:])

    age = region.age[workers]
    # A score below 1, the lowest hired first: age counts most, then (for teachers) a degree, then luck.
    unsuited = 0.5 * ((age < _CAREER_AGES[0]) | (age > _CAREER_AGES[1])) + 0.25 * region.rng.random(len(age))
    graduate = np.isin(
        social_class[workers], [SOCIAL_CLASSES.index(c) for c in ("professional", "managerial")]
    )
    for group in (*circles, np.zeros_like(circles[0])):
        for for_teachers in (True, False):
            vacant = np.flatnonzero(teaching[employer] == for_teachers)
            post_group = group[employer_block[employer[vacant]]]
            hiring = np.bincount(post_group, minlength=group.max() + 1) > 0
            free = np.flatnonzero((region.place[workers] < 0) & hiring[group[block]])
            job_group = group[block[free]]
            rank = rank_within(job_group, unsuited[free] + 0.25 * (for_teachers & ~graduate[free]))
            spare = rank < _MOST_STAFF * np.bincount(job_group)[job_group]
            post, hired = pair_within(
                post_group, rank_within(post_group, urgency[vacant]), job_group[spare], rank[spare]
            )
            region.place[workers[free[spare][hired]]] = employer[vacant[post]]
            employer, urgency = np.delete(employer, vacant[post]), np.delete(urgency, vacant[post])
        if group is circles[-1]:  # the last, world-wide round only finds someone for places that have nobody
            employer, urgency = employer[urgency == 0], urgency[urgency == 0]


def _block_at(region: Region, places: pd.DataFrame) -> Array:
    """Return the nearest block in each place's own area."""
    apart = 1e7  # metres, on a third axis, between one area and the next
    blocks = np.column_stack([region.blocks.x, region.blocks.y, region.block_area * apart])
    return np.asarray(KDTree(blocks).query(places[["x", "y", "area"]].to_numpy(float) * [1, 1, apart])[1])


def _found_inside(region: Region, workers: Array, block: Array, district: Array) -> None:
    rng = region.rng
    curve = np.empty(len(district), np.int64)
    curve[np.lexsort((region.block_curve, district))] = np.arange(len(district))
    order = np.argsort(curve[block] + rng.random(len(block)) / 2)
    workers, block = workers[order], block[order]
    jobs = np.bincount(district[block], minlength=1)
    largest = np.clip(_LARGEST_SHARE * jobs, _ALWAYS_ALLOWED, LARGEST_WORKPLACE)
    size = np.concatenate(
        [workplace_sizes(n, rng, largest=most) for n, most in zip(jobs, largest, strict=True)]
    )
    site = block[np.cumsum(size) - 1 - size // 2]
    shop = np.zeros(len(size), bool)
    if region.listed_inside("shop").empty:
        shop = (size <= LARGEST_SHOP) & (rng.random(len(size)) < SHOP_SHARE)
        if not shop.any():  # the smallest world still has one, without staff
            site = np.append(site, region.block_people.argmax())
            size, shop = np.append(size, 0), np.append(shop, True)

    area, spots = region.block_area[site], region.blocks.take(site)
    x, y = spots.x.copy(), spots.y.copy()
    x[shop], y[shop] = region.sites_near("shop", area[shop], x[shop], y[shop])
    x[~shop], y[~shop] = region.sites_near("work", area[~shop], x[~shop], y[~shop])
    founded = pd.DataFrame({"kind": np.where(shop, "shop", "workplace"), "x": x, "y": y, "area": area})
    region.place[workers] = np.repeat(region.places.add(founded), size)


def _found_outside(region: Region, jobs: Jobs, commuting: Commuting) -> None:
    """Most colleagues outside the world are not in it, so those workplaces hold fewer of its people."""
    sites, zones, rng = jobs.sites, commuting.zones, region.rng
    curve = along_curve(np.nan_to_num(sites.spots.x), np.nan_to_num(sites.spots.y))
    order = np.lexsort((rng.random(len(jobs.site)), curve[jobs.site], sites.zone[jobs.site]))
    workers, site = jobs.workers[order], jobs.site[order]
    zone = sites.zone[site]
    flows = commuting.flows
    ours = np.bincount(flows["destination"], flows["count"], len(zones))
    share = np.clip(ours / np.maximum(zones["arrivals"].to_numpy(), 1), 0.01, 1)
    # Each worker stands for 1 / share jobs, and two workers are colleagues if no workplace ends between them.
    last_job = np.cumsum(1 / share[zone])
    ends = np.cumsum(workplace_sizes(int(last_job.max(initial=0)), rng))
    cuts = np.append(np.searchsorted(last_job, ends, side="right"), np.flatnonzero(np.diff(zone)) + 1)
    size: Array = np.diff(np.union1d(cuts, [0, len(zone)]))
    _note_unplaced(region, zones["name"].iloc[zone[np.isnan(sites.spots.x[site])]])
    site = site[np.cumsum(size) - 1 - size // 2]
    founded = {
        "kind": "workplace",
        "name": zones["name"].to_numpy()[sites.zone[site]],
        "x": np.round(sites.spots.x[site]),
        "y": np.round(sites.spots.y[site]),
        "area": sites.area[site],
    }
    region.place[workers] = np.repeat(region.places.add(pd.DataFrame(founded)), size)


def _note_unplaced(region: Region, destinations: pd.Series) -> None:
    """Name the commonest, since a misspelt place of the world would be among them."""
    if len(destinations):
        region.notes.append(
            f"Workers whose jobs are outside the world, in places that the boundary file lacks: "
            f"{len(destinations):,} ({examples(destinations.value_counts().index, most=3)})."
        )
