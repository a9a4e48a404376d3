"""What a world holds, where it came from, and how near it is to its census."""

from os import PathLike
from typing import Any

import numpy as np

from baile.worldfile import World


def info(world: World | str | PathLike[str]) -> dict[str, Any]:
    """Describe a world, or a world file, in values that JSON can hold."""
    world = world if isinstance(world, World) else World.load(world)
    manifest = world.manifest.model_dump(mode="json", exclude={"members", "format"})
    return {
        "name": manifest.pop("name"),
        "checksum": world.checksum,
        **manifest,
        "tables": world.tables,
        "people": _people(world),
        "places": _by_word(world, "places", "kind"),
        "fit": fit_by_table(world),
    }


def fit_by_table(world: World) -> dict[str, dict[str, float]]:
    """Sum the fit of each census table. Misplaced is half the summed absolute difference of its cells.

    It is taken area by area, except in a scaled world, where one area holds too few agents to compare.
    """
    if not world.has("fit"):
        return {}
    tables = {}
    for name, cells in world.table("fit").groupby("table", sort=False, observed=True):
        census = float(cells["census"].sum())
        if world.manifest.scale == 1 and world.has(f"area_fit.{name}"):
            misplaced = float(world.array("area_fit", name).sum(dtype=np.float64))
        else:
            misplaced = float((cells["world"] - cells["census"]).abs().sum() / 2)
        tables[str(name)] = {
            "census": census,
            "world": float(cells["world"].sum()),
            "misplaced": misplaced,
            "share": misplaced / max(census, 1),
        }
    return tables


def _people(world: World) -> dict[str, Any]:
    if not world.tables.get("people"):
        return {}
    ages = world.array("people", "age")
    summary = {"count": len(ages), "median_age": float(np.median(ages))}
    columns = ("sex", "status", "industry")
    return summary | {column: by for column in columns if (by := _by_word(world, "people", column))}


def _by_word(world: World, table: str, column: str) -> dict[str, int]:
    if not world.has(f"{table}.{column}"):
        return {}
    counts = world.table(table, [column])[column].value_counts(sort=False)
    return {str(word): int(count) for word, count in counts.items() if count}
