"""Flags that several commands share."""

import tomllib
from typing import Annotated, Any

import typer

from baile.base.errors import InputError

Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Threads to use.  [default: every core]")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key. Repeatable.")
]


def assignments(entries: list[str] | None) -> dict[str, Any]:
    return {key: _value(text) for key, text in pairs(entries, "--set", "r0=15")}


def sweeps(entries: list[str] | None) -> dict[str, list[Any]]:
    swept: dict[str, list[Any]] = {}
    for key, text in pairs(entries, "--sweep", "r0=12,15,18"):
        values = _value(f"[{text}]")
        swept.setdefault(key, []).extend(values if isinstance(values, list) else map(_value, text.split(",")))
    return swept


def pairs(entries: list[str] | None, flag: str, example: str) -> list[tuple[str, str]]:
    split = [entry.partition("=") for entry in entries or ()]
    for parts in split:
        if not all(part.strip() for part in parts):
            raise InputError(
                f"{flag} {''.join(parts)} needs a key, '=' and a value, such as {flag} {example}."
            )
    return [(key.strip(), text.strip()) for key, _, text in split]


def _value(text: str) -> Any:
    """Read a value as TOML would; a bare word or path is text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
