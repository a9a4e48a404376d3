"""The people of one census or several, and what a user should know about the tables behind them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baile.base.arrays import Array
from baile.base.progress import Progress
from baile.pipelines.jobs.build.stacking import stacked
from baile.popgen.activities.schools import IN_CHILDCARE
from baile.popgen.borrowing import provenance
from baile.popgen.population import Synthesis

_UNNAMED = "undated"


class People(NamedTuple):
    frames: dict[str, pd.DataFrame]
    travel_modes: Array
    childcare: Array
    facts: dict[str, Any]


def gather_people(censuses: Sequence[tuple[str, Synthesis]], notes: list[str], progress: Progress) -> People:
    """Each census has its release and its people in the making, and their areas follow one another."""
    parts, whole, facts = [], [], []
    for release, synthesis in censuses:
        own: list[str] = []
        made = synthesis.finish(own, progress)
        name, sorts = release or _UNNAMED, provenance(made.controls)
        own = [*_on_borrowing(sorts), *own]
        notes += [f"{name}: {note}" if censuses[1:] else note for note in own]
        areas = pd.DataFrame(index=range(len(made.controls)))
        parts.append({"areas": areas, "people": made.people, "households": made.households, **made.tables})
        whole.append(made.controls)
        tables = {"census_tables": {name: sorts}}
        facts.append(({"release": release} if release else {}) | made.facts | tables)
    childcare = [
        np.full(len(each), IN_CHILDCARE) if each.childcare is None else each.childcare for each in whole
    ]
    return People(
        stacked(parts) if parts[1:] else parts[0],
        np.concatenate([each["travel_modes"] for each in whole]),
        np.concatenate(childcare),
        joint_facts(facts, notes),
    )


def _on_borrowing(sorts: dict[str, list[str]]) -> Iterator[str]:
    if borrowed := [name for name in sorts.get("borrowed", ()) if name != "childcare"]:  # only 2022 has that
        yield f"Tables that the census lacks, which follow the State's pattern of 2022: {', '.join(borrowed)}."
    if regrouped := sorts.get("regrouped"):
        yield (
            f"Tables that the census gives in classes of its own: {', '.join(regrouped)}. Each class keeps its count, "
            "and the State's pattern of 2022 divides any that is wide."
        )


def joint_facts(parts: Sequence[dict[str, Any]], notes: list[str]) -> dict[str, Any]:
    """Sum up what several censuses' worlds say of their people. The latest release comes first, and dates them."""
    releases = sorted({part["release"] for part in parts if "release" in part}, key=lambda name: name[-4:])[
        ::-1
    ]
    if len({name[-4:] for name in releases}) > 1:
        notes.append(
            f"The censuses are of different years ({' and '.join(releases)}). "
            "Nobody was aged or added to make up for it."
        )
    compromises: Counter[str] = Counter()
    tables: dict[str, Any] = {}
    for part in parts:
        compromises.update(part.get("people", {}))
        for name, its in part.get("census_tables", {}).items():
            tables[name if tables.get(name, its) == its else f"{name} ({len(tables) + 1})"] = its
    dated = {"release": " and ".join(releases)} if releases else {}
    return dated | {"people": dict(compromises), "census_tables": tables}
