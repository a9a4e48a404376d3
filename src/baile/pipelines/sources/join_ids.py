"""The ids of census areas: their many spellings, and what a small area's code says about it."""

import re

import pandas as pd

from baile.pipelines.files.sheets import as_text, squeeze
from baile.pipelines.sources.counties import council_of, county_numbered, county_of, name_key

_GUID = re.compile(r"\{?[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\}?")
_RELEASE_PREFIX = re.compile(r"^[a-z]+\d{2,4}_")  # SA2017_, ED3409_, CTY31_
_NUMBER = re.compile(r"(?:[ae](?=\d{4}))?0*(\d+)(?:\.0+)?")  # A for small areas, E for divisions
_SMALL_AREA = re.compile(r"[1-9]\d?[78]\d{6}(?:/.*)?")  # county, 7 or 8, division, area
_NOT_AN_ID = re.compile(
    r"objectid|fid$|ogcfid|esrioid|oid$|shape|centroid|t\d+[a-z]?\d|.*(?:flag|count|changecode)$"
)


def id_key(text: str) -> str:
    """One spelling for an id or a name: "SA2017_037009019", "A037009019" and "37009019" agree."""
    lower = text.strip().lower().removeprefix("'")
    if len(lower) >= 32 and _GUID.fullmatch(lower):
        return lower.strip("{}").replace("-", "")
    lower = _RELEASE_PREFIX.sub("", lower)
    numbers = [_NUMBER.fullmatch(part.strip()) for part in lower.split("/")]
    if all(numbers):
        return "/".join(number[1] for number in numbers if number)
    return name_key(lower)


def id_keys(column: pd.Series) -> pd.Series:
    """The key of each cell, "" where blank."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    texts = ["" if pd.isna(value) else as_text(value) for value in values.tolist()]
    keys = [id_key(text) for text in texts]
    if len(keys) < 50:  # few enough to be councils, whose names vary: "Cork City", "CORK CITY COUNCIL"
        keys = [name_key(_council_or_county(text)) or key for text, key in zip(texts, keys, strict=True)]
    return pd.Series(pd.Index(keys, dtype=object)[codes], index=column.index, dtype=object, name=column.name)


def _council_or_county(text: str) -> str:
    return (council_of(text) or "").removesuffix(" County") or county_of(text) or ""


def may_hold_ids(name: str) -> bool:
    """Row numbers, measures and census counts would match short codes by chance."""
    return not _NOT_AN_ID.match(squeeze(name))


def is_distinctive(key: str) -> bool:
    """Whether an id is too long to agree with another by chance."""
    return sum(map(str.isdigit, key)) >= 8


def is_small_area(key: str) -> bool:
    return bool(_SMALL_AREA.fullmatch(key))


def division_in(key: str) -> str | None:
    """The official number of the electoral division that a small area's code opens with."""
    return key.partition("/")[0].zfill(9)[:6] if is_small_area(key) else None


def county_in(key: str) -> str | None:
    division = division_in(key)
    return county_numbered(int(division[:2])) if division else None
