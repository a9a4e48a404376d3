"""Messages are written with the command line's flags. In Python, they name the arguments instead."""

import re

_SWITCHES = "ask|catchment|cumulative|daily|force|from-scenario|osm|skip-unmatched|summary-only|toy-city"
_RENAMED = {
    "county": "counties",
    "from": "start",
    "layer": "layers",
    "measure": "measures",
    "stream": "streams",
    "timeout": "timeout_seconds",
    "to": "end",
}
_VALUE = r"""
    \w+=(?:"[^"]*"|[^\s`]*[^\s`.,;]) | "[^"]*"  # KEY=VALUE, or anything in quotes
    | \d+(?:\.\d+)?(?!\ or\ more) | EPSG:\d+ | [A-Z][A-Z_]{2,} | auto | posterior | total | ages
"""
_FLAG = re.compile(
    rf"""
    (?<![^\s(]) -- (?: ({_SWITCHES}) | ([a-z]+(?:-[a-z]+)*) (?:\ ({_VALUE})(?![\w-]))? )
    (?! [\w/\\-] | \.\w )  # which would be part of a file's name
    """,
    re.VERBOSE,
)
_COMMAND = re.compile(r'\bbaile ([a-z]+)((?: --[a-z-]+(?: "[^"]*"| [^\s`-][^\s`]*(?<![.,;]))?)+)')


def as_arguments(message: str) -> str:
    """Turn "--force" into "force=True", and "baile fetch --year 2022" into "baile.fetch(year=2022)"."""
    return _FLAG.sub(_argument, _COMMAND.sub(_call, message))


def _call(command: re.Match[str]) -> str:
    flags = (flag.partition(" ") for flag in command[2].split(" --")[1:])
    return f"baile.{command[1]}({', '.join(_assignment(name, value) for name, _, value in flags)})"


def _argument(flag: re.Match[str]) -> str:
    switch, name, value = flag.groups()
    return _assignment(switch or name, value or "") if switch or value else f"`{_name(name)}`"


def _name(flag: str) -> str:
    return _RENAMED.get(flag, flag.replace("-", "_"))


def _assignment(flag: str, value: str) -> str:
    if flag == "daily":
        return "cumulative=False"
    if not value:
        return f"{_name(flag)}={'True' if re.fullmatch(f'{_SWITCHES}|zoning', flag) else '...'}"
    if (pair := re.fullmatch(r"([^=]+)=(.*)", value)) and flag != "column":  # which takes "STREAM=NAME"
        return f"{_name(flag)}={{{_literal(pair[1])}: {_literal(pair[2])}}}"
    return f"{_name(flag)}={_literal(value)}"


def _literal(value: str) -> str:
    """Quote text, but not a number or a placeholder such as FILE."""
    if value == "LOW:HIGH":
        return "(LOW, HIGH)"
    return value if re.fullmatch(r"[\d.]+|[A-Z_]{3,}", value) else '"' + value.strip('"') + '"'
