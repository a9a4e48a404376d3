"""Writing a scenario file, with the bounds to fit it in."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

import tomli_w


def scenario_text(content: dict[str, Any], bounds: Mapping[str, Any], *, comment: str) -> str:
    """Lay out a scenario as people write one: a table for each intervention, and a line for each bound."""
    content = _for_toml(content)
    interventions = content.pop("interventions", [])
    tables = {key: content.pop(key) for key, value in list(content.items()) if isinstance(value, dict)}
    parts = [f"# {comment}\n{_lines(content)}"]
    parts += [f"[{name}]\n{_lines(table)}" for name, table in tables.items()]
    parts += [f"[[interventions]]\n{_lines(each)}" for each in interventions]
    parts.append(f"[calibrate]\n{_lines(bounds)}")
    return "\n".join(parts)


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_inline(value)}\n" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def _for_toml(value: Any) -> Any:
    """TOML has no null, and a moment that is only a date is written bare."""
    if isinstance(value, list):
        return [_for_toml(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"date"}:
        return dt.date.fromisoformat(value["date"])
    return {key: _for_toml(item) for key, item in value.items() if item is not None}
