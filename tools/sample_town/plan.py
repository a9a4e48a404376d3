"""The town's map: a lattice of blocks, bent and shaken until it looks grown rather than planned."""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import shapely

Cell = tuple[int, int]  # a block, named by its south-west corner
Point = tuple[int, int]

CENTRE = (593_000, 773_000)  # Irish Transverse Mercator; farmland in County Roscommon
BLOCK_METRES = 130
RIVER_ROW = -2
LAKE = (8.4, -2.9)
NORTH_WEST = (-9, 7)
BLOCKS = """
........r.........
........rr..ii....
.....rr.rrrniii...
....rrrrrrrrkii...
...rrrgrrrsrrr....
...rrsrrcrrrrpp...
..rrrrrmTTmrrssr..
rrrrhrmTTTTmrrrrr.
.rrrrrrTTTTmrrdr..
...ggrrmTTggg.....
....gggrmcgg......
...rrrrrrrrrr.....
...rrrsrrrgrrn....
....rrr.rrrrr.....
........rr.ii.....
........r.........
"""
LEGEND = {  # Myplan's code and wording, and the homes on one block
    "r": ("R2", "Existing residential", 14),
    "n": ("R1", "New/proposed residential", 8),
    "T": ("M2", "City/Town/village Centre, central area", 11),
    "m": ("M1", "Mixed Use, general development, opportunity/proposal site", 11),
    "d": ("M3", "District, neighbourhood centre", 4),
    "s": ("S1", "Education", 0),
    "h": ("S2", "Health and related", 0),
    "c": ("S3", "Community facilities", 0),
    "i": ("C2.1", "Industrial, enterprise, employment", 0),
    "k": ("C1.1", "Commercial, retail", 0),
    "g": ("G1", "Open space, park", 0),
    "p": ("G4", "Active open space", 0),
}
HOMES_PER_FIELD = 0.8
DIVISIONS = {  # each electoral division's names, and a block in each of its small areas
    ("BALLYSAMPLE WEST", "AN BAILE SAMPLACH THIAR"): [(-7, 0), (-4, -1), (-5, 2), (-4, 4), (-2, 2), (-1, -1)],
    ("BALLYSAMPLE EAST", "AN BAILE SAMPLACH THOIR"): [(0, 5), (0, 3), (3, 3), (1, 0), (3, -1), (6, 0)],
    ("SAMPLEBRIDGE", "DROICHEAD AN tSAMPLA"): [(-5, -5), (-2, -4), (0, -6), (2, -4)],
    ("DRUMSAMPLE", "DROIM AN tSAMPLA"): [(-9, 4), (-1, 10), (9, 4)],
    ("LOUGHSAMPLE", "LOCH AN tSAMPLA"): [(-7, -7), (6, -7)],
}
MAIN_ROADS = {
    "Main Street": ("primary", [(-12, 0), (12, 0)]),
    "Bridge Street": ("secondary", [(0, -12), (0, 12)]),
    "Mill Road": ("tertiary", [(-4, 0), (-4, -6), (-6, -7), (-7, -9)]),
    "Drumsample Road": ("tertiary", [(-4, 0), (-4, 5), (-6, 6), (-7, 8), (-9, 9)]),
    "Factory Road": ("tertiary", [(0, 4), (5, 4), (7, 4), (9, 6)]),
    "Lake Road": ("tertiary", [(0, -5), (5, -5), (7, -6), (11, -6)]),
    "Hill Lane": ("unclassified", [(-10, 0), (-10, 3), (-8, 5), (-6, 6), (-4, 9), (0, 9), (4, 9), (7, 4)]),
    "Quarry Lane": ("unclassified", [(9, 6), (10, 3), (10, 0)]),
    "Bog Lane": ("unclassified", [(-10, -4), (-8, -5), (-6, -7), (-3, -9), (0, -10), (4, -9), (7, -6)]),
}
TOWN = {
    (NORTH_WEST[0] + column, NORTH_WEST[1] - row): letter
    for row, line in enumerate(BLOCKS.split())
    for column, letter in enumerate(line)
    if letter != "."
}


class SmallArea(NamedTuple):
    division: int
    cells: list[Cell]

    @property
    def urban(self) -> bool:
        return self.cells[0] in TOWN

    @property
    def homes(self) -> int:
        return round(sum(LEGEND[TOWN[c]][2] if c in TOWN else HOMES_PER_FIELD for c in self.cells))


class Road(NamedTuple):
    name: str | None
    kind: str
    line: shapely.LineString


class Plan:
    def __init__(self, rng: Random) -> None:
        halves = product(range(-30, 31), repeat=2)
        self._shake = {(i / 2, j / 2): (rng.uniform(-1, 1), rng.uniform(-1, 1)) for i, j in halves}
        self._parish = self._blob(
            (0, 0), 10.9, 10.3, ripples={2: 0.04, 3: 0.06, 7: 0.025, 13: 0.012, 23: 0.008}
        )
        self.small_areas = _grow_small_areas(rng)
        self.roads = [*self._main_roads(), *self._streets(rng)]

    def at(self, i: float, j: float) -> Point:
        """Turn a place on the lattice into metres. Blocks grow into fields away from the centre."""
        out = max(math.hypot(i, j) - 7, 0)
        shake_i, shake_j = self._shake.get((i, j), (0, 0))
        if i % 1 or j % 1:
            shake_i, shake_j = shake_i / 2, shake_j / 2
        shake = 0.11 + 0.025 * out
        u = i + 0.6 * math.sin(j / 2.1 + 2.4) + 0.25 * math.sin(i / 1.3) + shake * shake_i
        v = j + 0.7 * math.sin(i / 2.7 - 0.6) + 0.2 * math.sin(j / 1.2) - 0.12 * i + shake * shake_j
        metres = BLOCK_METRES * (1 + 0.014 * out**2)
        return round(CENTRE[0] + metres * u), round(CENTRE[1] + metres * v)

    def outline(self, cells: list[Cell]) -> shapely.Geometry:
        ring = [(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1), (0, 0.5)]
        blocks = [shapely.Polygon([self.at(i + di, j + dj) for di, dj in ring]) for i, j in cells]
        within_parish = shapely.intersection(shapely.union_all(blocks), self._parish, grid_size=1)
        return shapely.normalize(within_parish)

    def zones(self) -> Iterator[tuple[str, shapely.Polygon]]:
        for letter in LEGEND:
            for part in shapely.get_parts(self.outline([c for c in TOWN if TOWN[c] == letter])):
                yield letter, part

    def river(self) -> shapely.Polygon:
        course = [self.at(i / 2, RIVER_ROW) for i in range(-24, 25)]
        return shapely.Polygon([(x, y + 16) for x, y in course] + [(x, y - 16) for x, y in course[::-1]])

    def lake(self) -> shapely.Polygon:
        return self._blob(LAKE, 1.7, 1.6, ripples={3: 0.16, 5: 0.08})

    def _blob(
        self, centre: tuple[float, float], wide: float, tall: float, *, ripples: dict[int, float]
    ) -> shapely.Polygon:
        edge = []
        for step in range(90):
            angle = step * math.tau / 90
            reach = 1 + sum(height * math.sin(waves * angle + waves) for waves, height in ripples.items())
            i, j = wide * reach * math.cos(angle), tall * reach * math.sin(angle)
            edge.append(self.at(centre[0] + i, centre[1] + j))
        return shapely.Polygon(edge)

    def _main_roads(self) -> Iterator[Road]:
        for name, (kind, corners) in MAIN_ROADS.items():
            yield Road(name, kind, shapely.LineString([self.at(*stop) for stop in _stops(corners)]))

    def _streets(self, rng: Random) -> Iterator[Road]:
        """Run a street along most sides of the built blocks, and a cul-de-sac into some."""
        on_main_road = {stop for _, corners in MAIN_ROADS.values() for stop in _stops(corners)}
        built = {cell for cell, letter in TOWN.items() if letter not in "gp"}
        for (i, j), (di, dj) in product(product(range(-10, 10), repeat=2), [(1, 0), (0, 1)]):
            sides = [cell for cell in [(i, j), (i - dj, j - di)] if cell in built]
            middle = (i + di / 2, j + dj / 2)
            if RIVER_ROW in (j, j + dj) or middle in on_main_road or len(sides) < 2:
                continue
            if all(TOWN[cell] in "rn" for cell in sides) and rng.random() < 0.1:
                continue
            stops = [(i, j), middle, (i + di, j + dj)]
            yield Road(None, "residential", shapely.LineString([self.at(*stop) for stop in stops]))
            home_side = rng.choice(sides)
            if TOWN[home_side] in "rni" and rng.random() < 0.4:
                end = self.at(home_side[0] + 0.5, home_side[1] + 0.5)
                yield Road(None, "residential", shapely.LineString([self.at(*middle), end]))


def _stops(corners: list[Cell]) -> list[tuple[float, float]]:
    """List the half-steps of the lattice along a road."""
    stops: list[tuple[float, float]] = [corners[0]]
    for (i, j), (to_i, to_j) in pairwise(corners):
        steps = 2 * max(abs(to_i - i), abs(to_j - j))
        stops += [(i + (to_i - i) * n / steps, j + (to_j - j) * n / steps) for n in range(1, steps + 1)]
    return stops


def _grow_small_areas(rng: Random) -> list[SmallArea]:
    """Spread from each starting block at an uneven pace, never over the river or the town's edge."""
    starts = [(division, cell) for division, cells in enumerate(DIVISIONS.values()) for cell in cells]
    areas = [SmallArea(division, []) for division, _ in starts]
    frontier = [(0.0, number, cell) for number, (_, cell) in enumerate(starts)]
    taken = set()
    while frontier:
        cost, number, cell = heapq.heappop(frontier)
        if cell in taken:
            continue
        taken.add(cell)
        areas[number].cells.append(cell)
        for di, dj in [(1, 0), (-1, 0), (0, 1), (0, -1)]:
            beside = (cell[0] + di, cell[1] + dj)
            same_bank = (beside[1] >= RIVER_ROW) == (cell[1] >= RIVER_ROW)
            if same_bank and math.hypot(beside[0] + 0.5, beside[1] + 0.5) < 13.5:
                detour = 0 if (beside in TOWN) == areas[number].urban else 100
                heapq.heappush(frontier, (cost + detour + rng.uniform(1, 2), number, beside))
    return areas
