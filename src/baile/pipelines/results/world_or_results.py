"""A world or results, given as an object or by its path."""

from os import PathLike
from pathlib import Path

from baile.pipelines.results.results import Results
from baile.worldfile import World


def opened(source: World | Results | str | PathLike[str]) -> World | Results:
    if isinstance(source, World | Results):
        return source
    return Results.load(source) if Path(source).is_dir() else World.load(source)


def named(source: World | Results) -> str:
    """Name the subject of a message."""
    if isinstance(source, World):
        return f"The world '{source.manifest.name}'"
    return f"The ensemble on '{source.record['world']['name']}'"
