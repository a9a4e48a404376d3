"""The ids of census areas: their many spellings, and what a small area's code says about it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from baile.pipelines.inputs.files.cells.sheets import as_text, squeeze
from baile.pipelines.inputs.geography.counties import council_of, county_numbered, county_of, name_key

_GUID = re.compile(r"\{?[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\}?")
_RELEASE_PREFIX = re.compile(r"^[a-z]+\d{2,4}_")  # SA2017_, ED3409_, CTY31_
_NUMBER = re.compile(r"(?:[ae](?=\d{4}))?0*(\d+)(?:\.0+)?")  # A for small areas, E for divisions
_SCIENTIFIC = re.compile(r"\d[.,]\d+e\+?0?\d")  # how a spreadsheet may write a long code
_SMALL_AREA = re.compile(r"[1-9]\d?[78]\d{6}(?:/.*)?")  # county, 7 or 8, division, area
_NOT_AN_ID = re.compile(
    r"objectid|fid$|ogcfid|esrioid|oid$|shape|centroid|t\d+[a-z]?\d|.*(?:flag|count|changecode)$"
)


def id_key(text: str) -> str:
    """One spelling for an id or a name: "SA2017_037009019", "A037009019" and "37009019" agree."""
    lower = text.strip().lower().removeprefix("'")
    if len(lower) >= 32 and _GUID.fullmatch(lower):
        return lower.strip("{}").replace("-", "")
    if lower.isascii() and lower.isdigit():
        return lower.lstrip("0") or "0"
    if _SCIENTIFIC.fullmatch(lower):
        return f"{float(lower.replace(',', '.')):.0f}"
    lower = _RELEASE_PREFIX.sub("", lower)
    numbers = [_NUMBER.fullmatch(part.strip()) for part in lower.split("/")]
    if all(numbers):
        return "/".join(number[1] for number in numbers if number)
    return name_key(lower)


def id_keys(column: pd.Series) -> pd.Series:
    """The key of each cell, "" where blank."""
    if column.nunique() < 50:  # few enough to be councils, whose names vary: "Cork City", "CORK CITY COUNCIL"
        return respelt(column, lambda value: id_key(_council_or_county(as_text(value)) or as_text(value)))
    return respelt(column, lambda value: id_key(as_text(value)))


def respelt(column: pd.Series, spell: Callable[[Any], str]) -> pd.Series:
    """Apply `spell` once to each distinct value; missing ones become ""."""
    codes, values = pd.factorize(column)
    spelt = np.array([*map(spell, values.tolist()), ""], dtype=object)
    return pd.Series(spelt[codes], index=column.index, dtype=object, name=column.name)


def _council_or_county(text: str) -> str:
    return (council_of(text) or "").removesuffix(" County") or county_of(text) or ""


def may_hold_ids(name: str) -> bool:
    """Row numbers, measures and census counts would match short codes by chance."""
    return not _NOT_AN_ID.match(squeeze(name))


def is_distinctive(key: str) -> bool:
    """Whether an id is too long to agree with another by chance."""
    return sum(map(str.isdigit, key)) >= 8


def are_small_areas(column: pd.Series) -> bool:
    """Whether the column opens with the codes of small areas."""
    sample = [id_key(as_text(value)) for value in column.head(20).dropna().tolist()]
    return sum(bool(_SMALL_AREA.fullmatch(key)) for key in sample) > 0.8 * len(sample)


def division_in(key: str) -> str | None:
    """The official number of the electoral division that a small area's code opens with."""
    return key.partition("/")[0].zfill(9)[:6] if _SMALL_AREA.fullmatch(key) else None


def county_in(key: str) -> str | None:
    division = division_in(key)
    return county_numbered(int(division[:2])) if division else None
