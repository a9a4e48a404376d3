"""Dates as they are typed. Whether the day or the month comes first is settled by the whole column."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[+-][\d:]+)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_FIRST_YEAR_OF_1900S = 69  # among years of two digits, as POSIX reads them
_EXCEL_DAYS = range(20_000, 80_000)  # 1954 to 2119
_EPOCH_DIGITS = {10: 86_400, 13: 86_400_000}  # seconds and milliseconds since 1970, and how many make a day


def readings(text: str) -> tuple[date | None, date | None]:
    """The date if the day comes before the month, and if after; the same where the spelling settles it."""
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower().removeprefix("'")))
    if re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII):
        day = _from_number(text.partition(".")[0])
        return day, day
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text))
    if len(parts) != 3:
        return None, None
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        day = _date(first, second, third)
        return day, day
    day_first, month_first = _date(third, second, first), _date(third, first, second)
    if not (first.isdigit() and second.isdigit()):
        return day_first or month_first, day_first or month_first
    return day_first, None if "." in text and day_first else month_first  # nobody writes 03.27.2020


def _from_number(digits: str) -> date | None:
    if len(digits) == 8:
        return _date(digits[:4], digits[4:6], digits[6:])
    if len(digits) in _EPOCH_DIGITS:
        return date(1970, 1, 1) + timedelta(int(digits) // _EPOCH_DIGITS[len(digits)])
    if len(digits) == 5 and int(digits) in _EXCEL_DAYS:
        return date(1899, 12, 30) + timedelta(int(digits))
    return None


def _date(year: str, month: str, day: str) -> date | None:
    if len(month) >= 3:
        month = next((str(i) for i, name in enumerate(MONTHS, 1) if name.startswith(month)), "")
    try:
        century = {2: 2000 if int(year) < _FIRST_YEAR_OF_1900S else 1900, 4: 0}[len(year)]
        return date(century + int(year), int(month), int(day))
    except (KeyError, ValueError, OverflowError):
        return None


def is_series(days: Sequence[date | None]) -> bool:
    """Whether three or more dates follow each other daily or weekly."""
    known = sorted({day for day in days if day})
    return len(known) > 2 and {(later - earlier).days for earlier, later in pairwise(known)} in ({1}, {7})
