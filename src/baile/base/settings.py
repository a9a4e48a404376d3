"""Checking the keys that a user gives in a recipe, a scenario or on the command line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from baile.base.errors import InputError, did_you_mean


class Settings(BaseModel):
    """A table of keys. The docstring under a field is that key's entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=BaseModel)


def validated(kind: type[S], values: Mapping[str, Any], *, where: str, also: Sequence[str] = ()) -> S:
    """Build `kind` from a user's values, or refuse with each key that is wrong. `also` are keys read elsewhere."""
    try:
        checked = kind.model_validate(values)
    except ValidationError as error:
        faults = dict.fromkeys(_describe(kind, fault, values, also) for fault in error.errors())
        raise InputError(f"{where}: {' '.join(list(faults)[:4])}") from None
    for key, value in values.items():
        if isinstance(value, bool) and not isinstance(getattr(checked, key, value), bool):
            raise InputError(f"{where}: '{key}' is {value}: it should be a number.")
    return checked


def _describe(kind: type[BaseModel], fault: ErrorDetails, values: Any, also: Sequence[str]) -> str:
    known = _keys(kind)
    if fault["type"] == "extra_forbidden":
        key = str(fault["loc"][-1])
        return f"unknown key '{key}'. {did_you_mean(key, known if fault['loc'][1:] else [*kind.model_fields, *also])}"
    key = ".".join(_given_keys(fault["loc"], values, known))
    message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    if fault["type"] == "missing":
        return f"'{key}' is needed."
    if isinstance(fault["input"], dict):
        return f"'{key}': {message}." if key else f"{message}."
    return f"'{key}' is {fault['input']!r}: {_respelling(fault) or message}."


def _respelling(fault: ErrorDetails) -> str | None:
    """The remedy for a date or a number in an everyday spelling, of which pydantic's own account would mislead."""
    text = fault["input"]
    if not isinstance(text, str):
        return None
    if fault["type"].startswith("date") or re.fullmatch(r"\d\d?([/.-])\d\d?\1\d{2,4}", text):
        return "write a date that exists as year-month-day, such as 2020-03-27"
    if re.fullmatch(r"[+-]?\d+(,\d+)+(\.\d+)?%?", text):
        return "write a number with a decimal point and no commas, such as 0.85 or 1000"
    return None


def _given_keys(location: tuple[int | str, ...], values: Any, known: set[str]) -> Iterator[str]:
    """Pydantic also names a union's branches in a location; only the user's own keys help them."""
    for part in location:
        named = isinstance(values, Mapping) and part in values
        if named or isinstance(part, int) or part in known:
            yield str(part)
            listed = isinstance(values, list) and isinstance(part, int) and part < len(values)
            values = values[part] if named or listed else None


def _keys(kind: Any) -> set[str]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return set(kind.model_fields).union(
            *(_keys(field.annotation) for field in kind.model_fields.values())
        )
    return set().union(*map(_keys, get_args(kind)))
