"""The places that a boundary file names, and which of them a typed name means."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from baile.pipelines.files.layers import Layer
from baile.pipelines.sources.counties import COUNCILS, IRISH_NAMES, council_of, county_of, name_key
from baile.pipelines.sources.join_ids import id_key, id_keys
from baile.worldfile.errors import InputError, did_you_mean, examples

KINDS = ("county", "council", "town", "ed", "lea", "area")
_PLURALS = ("counties", "councils", "towns", "electoral divisions", "local electoral areas", "areas")
_IRELAND = frozenset(map(name_key, ("Ireland", "Éire", "Republic of Ireland", "State")))
_SAME_TOWN_METRES = 3_000  # parts of one town in two counties touch; namesakes are 20 km or more apart
_NAME_PARTS = {
    "town": r"(?i)(?<!-on)(?<!-in)-(?!on-|in-)| or |[()/]| city and suburbs| and suburbs",
    "ed": "/",
}


class Place(NamedTuple):
    kind: str
    name: str
    counties: tuple[str, ...]  # the one with most of it first
    shapes: pd.Index  # feature ids
    other_names: tuple[str, ...] = ()
    code: str = ""

    @property
    def own_keys(self) -> set[str]:
        """Its name, and each name in a compound such as Greystones-Delgany."""
        parts = re.split(_NAME_PARTS[self.kind], self.name) if self.kind in _NAME_PARTS else []
        return {name_key(name) for name in (self.name, *parts)} - {""}

    @property
    def title(self) -> str:
        return f"Co. {self.name}" if self.kind == "county" else self.name


class Gazetteer:
    def __init__(self, layer: Layer, shapes: pd.DataFrame) -> None:
        """`shapes` is the layer as `describe_shapes` gives it."""
        self._layer = layer
        self._shapes = shapes
        self._places: dict[str, list[Place]] = {}
        self._indexes: dict[str, tuple[dict[str, list[Place]], dict[str, list[Place]]]] = {}

    def resolve(self, query: str, notes: list[str]) -> Place:
        """The one place meant; otherwise refuse, with the choices or with suggestions."""
        found = self.matches(query)
        if not found:
            raise InputError(self._not_found(query))
        first, *others = found
        named_kind = split_kind(query)[0]
        if first.kind == "county" and not named_kind:
            notes.append(self._whole_county(query, first, others))
        elif first.kind == "council" and not named_kind:
            notes.append(f"'{query}' is the area of {first.name} council, a part of Co. {first.counties[0]}.")
        elif others and first.kind == "town" and all(_is_division_of(other, first) for other in others):
            division = self.selector(others[0])
            notes.append(f"'{query}' is the town. For the electoral division, write \"{division}\".")
        elif others:
            choices = "".join(f'\n  "{self.selector(place)}"  ({self._summary(place)})' for place in found)
            raise InputError(f"'{query}' could be {len(found)} places. Write one of these instead:{choices}")
        elif first.kind == "ed" and not named_kind:
            notes.append(f"'{query}' is the electoral division of {first.name}.")
        return first

    def matches(self, query: str) -> list[Place]:
        """The places that go by exactly this name, in the order of KINDS."""
        kind, name = split_kind(query)
        if name_key(name) in _IRELAND and not kind:
            return [Place("country", "Ireland", tuple(IRISH_NAMES), self._shapes.index)]
        if found := self._named(kind, name):
            return found
        qualified = re.fullmatch(
            r"(.+?)\s*(?:[,(]|\s(?=(?:co\.?|county)\s))\s*([^,()]+)\)?", name, re.IGNORECASE
        )
        county = county_of(qualified[2]) if qualified else None
        return self._named(kind, qualified[1], county) if qualified and county else []

    def search(self, query: str) -> list[Place]:
        """Exact matches, then names that contain the query; failing both, names spelt like it."""
        kind, name = split_kind(query)
        key = name_key(name)
        indexes = [index for each in self._kinds(kind) for index in self._index(each)]
        found = self.matches(query)
        for begins in (True, False):
            hits = (
                index[k]
                for index in indexes
                for k in sorted(index)
                if key in k and k.startswith(key) == begins
            )
            found += [place for places in hits for place in places]
        if not found:
            near = difflib.get_close_matches(key, {k for index in indexes for k in index}, n=4, cutoff=0.72)
            found = [place for k in near for index in indexes for place in index.get(k, [])]
        return list({(place.kind, place.name, place.shapes[0]): place for place in found}.values())

    def selector(self, place: Place) -> str:
        """What to write to get this place and no other."""
        if place.kind == "country":
            return place.name
        plain = f"{place.kind}:{place.name}"
        spellings = [plain, *(f"{plain}, {county}" for county in place.counties)]
        return next(
            (text for text in spellings if len(self.matches(text)) == 1), f"{place.kind}:{place.code}"
        )

    def places(self, kind: str) -> list[Place]:
        if kind not in self._places:
            self._places[kind] = list(self._towns() if kind == "town" else self._grouped(kind))
        return self._places[kind]

    def _kinds(self, kind: str | None) -> tuple[str, ...]:
        """Electoral areas repeat the names of towns, so they need their prefix."""
        has_own_names = not (self._shapes["ed_name"].any() or self._shapes["town"].any())
        return (kind,) if kind else (*KINDS[:4], "area") if has_own_names else KINDS[:4]

    def _named(self, kind: str | None, name: str, county: str | None = None) -> list[Place]:
        if kind in ("ed", "area") and (by_code := self._coded(kind, name)):
            return by_code
        key = name_key(name)
        administrative = [] if county else self._administrative(kind, name)
        for own in (0, 1):  # a place's own name beats another's translation
            found = list(administrative)
            for each in (each for each in self._kinds(kind) if each not in KINDS[:2]):
                places = [
                    p for p in self._index(each)[own].get(key, []) if not county or county in p.counties
                ]
                found += [place for place in places if name_key(place.name) == key] or places
            if found:
                return found
        return []

    def _administrative(self, kind: str | None, name: str) -> list[Place]:
        if kind not in (None, "county", "council"):
            return []
        council = council_of(name) or (kind == "council" and council_of(f"{name} County Council"))
        merged = county_of(name) in ("Limerick", "Waterford") and not council_of(name)
        if council and not merged:
            found = [place for place in self.places("council") if place.name == council]
            if found or not council.endswith(" County"):
                return found
        return [place for place in self.places("county") if place.name == county_of(name)]

    def _coded(self, kind: str, code: str) -> list[Place]:
        if not any(map(str.isdigit, code)):
            return []
        if kind == "ed":
            return [place for place in self.places("ed") if id_key(place.code) == id_key(code)]
        shapes = self._shapes[id_keys(self._shapes["code"]) == id_key(code)]
        return [Place("area", code, _commonest(shapes["county"]), shapes.index)] if len(shapes) else []

    def _index(self, kind: str) -> tuple[dict[str, list[Place]], dict[str, list[Place]]]:
        """Places of a kind by the keys of their own names, and by those of their other names."""
        if kind not in self._indexes:
            own: dict[str, list[Place]] = {}
            other: dict[str, list[Place]] = {}
            for place in self.places(kind):
                keys = place.own_keys
                translations = {name_key(name) for name in place.other_names}
                for key in keys:
                    own.setdefault(key, []).append(place)
                    translations |= self._same_names.get(key, set()) if kind in _NAME_PARTS else set()
                for key in translations - keys - {""}:
                    other.setdefault(key, []).append(place)
            self._indexes[kind] = own, other
        return self._indexes[kind]

    @cached_property
    def _same_names(self) -> dict[str, set[str]]:
        text = files("baile").joinpath("data", "town_names.txt").read_text(encoding="utf-8")
        groups = [set(map(name_key, line.split("="))) for line in text.splitlines() if line[:1].isalpha()]
        return {key: group for group in groups for key in group}

    def _grouped(self, kind: str) -> Iterator[Place]:
        column = {"ed": "ed_name", "area": "name"}.get(kind, kind)
        shapes = self._shapes[
            (self._shapes["ed"] + self._shapes[column] if kind == "ed" else self._shapes[column]) != ""
        ]
        by = [column, "county", "ed" if kind == "ed" else "code" if kind == "area" else column]
        irish = shapes["ed_irish"].to_numpy()
        for (name, county, code), rows in shapes.groupby(
            [shapes[each].to_numpy() for each in by]
        ).indices.items():
            others = {
                "county": IRISH_NAMES.get(name, ()),
                "council": COUNCILS.get(name, ())[1:],
                "ed": (irish[rows[0]], *irish[rows[0]].split("/")),
            }
            yield Place(
                kind,
                name or code,
                (county,) if county else (),
                shapes.index[rows],
                others.get(kind, ()),
                code,
            )

    def _towns(self) -> Iterator[Place]:
        shapes = self._shapes[self._shapes["town"] != ""]
        counties, divisions, irish = (
            shapes[column].to_numpy() for column in ("county", "ed_name", "ed_irish")
        )
        for name, rows in shapes.groupby("town").indices.items():
            parts = [rows[counties[rows] == county] for county in _commonest(counties[rows])] or [rows]
            for town in self._join_neighbours(parts, shapes.index):
                # A division that is named after the town gives the town's Irish name.
                namesakes = town[[re.sub(r" (Urban|Rural)$", "", ed) == name for ed in divisions[town]]]
                others = tuple({re.sub(r"\(.*", "", text) for text in irish[namesakes]})
                yield Place("town", name, _commonest(counties[town]), shapes.index[town], others)

    def _join_neighbours(self, parts: list[np.ndarray], fids: pd.Index) -> list[np.ndarray]:
        """Athlone is one town in two counties, and Kells is two towns: only their positions tell."""
        towns = parts[:1]
        for part in parts[1:]:
            extent = self._extent(fids[part])
            near = [
                i
                for i, town in enumerate(towns)
                if self._extent(fids[town]).distance(extent) < _SAME_TOWN_METRES
            ]
            if near:
                towns[near[0]] = np.concatenate([towns[near[0]], part])
            else:
                towns.append(part)
        return towns

    def _extent(self, fids: pd.Index) -> shapely.Polygon:
        boxes = self._layer.boxes.loc[fids].to_numpy()
        return shapely.box(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0))

    def _summary(self, place: Place) -> str:
        kind = "electoral division" if place.kind == "ed" else place.kind
        count = len(place.shapes)
        return f"{kind} in {' and '.join(place.counties) or 'this file'}, {count:,} area{'s' * (count != 1)}"

    def _whole_county(self, query: str, county: Place, others: list[Place]) -> str:
        councils = [place.name for place in self.places("council") if place.counties == county.counties]
        parts = f" ({', '.join(councils)})" if len(councils) > 1 else ""
        town = next((place for place in others if place.kind == "town"), None)
        hint = f' For the town, write "town:{query}".' if town else ""
        return f"'{query}' is the whole county of {county.name}{parts}.{hint}"

    def _not_found(self, query: str) -> str:
        kind, name = split_kind(query)
        source = self._layer.source
        known = [plural for each, plural in zip(KINDS[:4], _PLURALS, strict=False) if self.places(each)]
        if kind and kind != "area" and not self.places(kind):
            remedy = f"Choose among its {' or '.join(known)}, or use" if known else "Use"
            return f"{source} does not name {_PLURALS[KINDS.index(kind)]}. {remedy} --within POLYGON_FILE."
        if county_of(name) and kind in (None, "county") and not council_of(name) and "counties" in known:
            held = examples(place.name for place in self.places("county"))
            return f"{source} has no area in Co. {county_of(name)}, only in {held}. Give boundaries that cover it."
        near = self.search(query) or self.search(name) or self.search(name.partition(",")[0])
        if near:
            offers = " or ".join(f'"{self.selector(place)}"' for place in near[:4])
            return f"There is no place '{query}' in {source}. Did you mean {offers}?"
        if not known:
            return (
                f"{source} names no places, so '{query}' cannot be found. Use --within POLYGON_FILE instead."
            )
        return f"There is no place '{query}' among the {', '.join(known)} of {source}. Search with `baile places`."


def split_kind(query: str) -> tuple[str | None, str]:
    """Split "town:Schull"."""
    prefix, colon, name = query.partition(":")
    kind = prefix.strip().lower()
    if colon and kind not in KINDS:
        raise InputError(f"'{prefix}' in '{query}' is not a kind of place. {did_you_mean(kind, KINDS)}")
    return (kind, name.strip()) if colon else (None, query.strip())


def _commonest(names: np.ndarray) -> tuple[str, ...]:
    return tuple(name for name, _ in Counter(names).most_common() if name)


def _is_division_of(place: Place, town: Place) -> bool:
    return place.kind == "ed" and bool(place.shapes.isin(town.shapes).any())
