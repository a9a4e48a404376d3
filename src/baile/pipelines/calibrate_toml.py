"""Writing a scenario file, with the bounds to fit it in."""

import datetime as dt
from typing import Any

import tomli_w


def scenario_text(content: dict[str, Any], bounds: dict[str, list[float]], *, comment: str) -> str:
    """Lay out a scenario as people write one: a table for each intervention, and a line for each bound."""
    content = _for_toml(content)
    interventions = content.pop("interventions", [])
    parts = [f"# {comment}\n{tomli_w.dumps(content)}"]
    for each in interventions:
        lines = (f"{key} = {_inline(value)}\n" for key, value in each.items())
        parts.append("[[interventions]]\n" + "".join(lines))
    parts.append(
        "[calibrate]\n" + "".join(f"{_inline(key)} = {_inline(ends)}\n" for key, ends in bounds.items())
    )
    return "\n".join(parts)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def _for_toml(value: Any) -> Any:
    """TOML has no null, and a moment that is only a date or a day is written bare."""
    if isinstance(value, list):
        return [_for_toml(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"date"}:
        return dt.date.fromisoformat(value["date"])
    return {key: _for_toml(item) for key, item in value.items() if item is not None}
