"""The stages of a census world, in order."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baile.base.progress import Progress
from baile.pipelines.inputs.census.tables import read_census
from baile.pipelines.inputs.geography.boundaries import Boundaries, Selection, select_areas
from baile.pipelines.inputs.recipe import Recipe
from baile.popgen.controls import Controls

_HOMES_STREAM = 1


class CensusFrames(NamedTuple):
    title: str
    frames: dict[str, pd.DataFrame]
    facts: dict[str, Any]


def census_frames(recipe: Recipe, notes: list[str], progress: Progress) -> CensusFrames:
    """Read every input first, so that a refusal comes before the long work."""
    boundaries = Boundaries(recipe.boundaries or recipe.census[0], is_the_census=recipe.boundaries is None)
    selection, controls, release = _chosen_areas(recipe, boundaries, notes, progress)
    areas = selection.areas

    # Late, so that a wrong name or table does not wait for SciPy.
    from baile.pipelines.inputs.geography.land.land import read_land
    from baile.pipelines.inputs.places.commuting.zones import read_commuting
    from baile.pipelines.inputs.places.facilities import read_places
    from baile.pipelines.inputs.places.schools import read_schools
    from baile.popgen.activities import assign_activities
    from baile.popgen.population import make_population

    progress("Reading land, schools and commuting", 2, 3)
    schools = read_schools(recipe.schools, notes)
    places = [read_places(kind, path, notes) for kind, paths in recipe.places.items() for path in paths]
    commuting = (
        read_commuting(recipe.commuting, selection, boundaries.path, notes) if recipe.commuting else None
    )
    roads = None
    if recipe.roads:
        from baile.pipelines.inputs.geography.roads import read_roads  # late, as it brings networkx

        roads = read_roads(recipe.roads, areas, notes)
    land = read_land(
        areas,
        zoning=recipe.zoning,
        zoning_map=recipe.zoning_map,
        landcover=recipe.landcover,
        footprints=recipe.footprints,
        notes=notes,
    )

    population = make_population(
        controls, seed=recipe.seed, scale=recipe.scale, jobs=recipe.jobs, notes=notes, progress=progress
    )
    progress("Placing homes", 0, 1)
    rng = np.random.default_rng([recipe.seed, _HOMES_STREAM])
    x, y = land.place("home", population.households["area"].to_numpy(), rng)
    activities = assign_activities(
        areas,
        population.households.assign(x=x, y=y),
        population.people,
        land,
        schools=schools,
        places=places,
        commuting=commuting,
        travel_modes=controls.travel_modes,
        childcare=controls.childcare,
        seed=recipe.seed,
        scale=recipe.scale,
        notes=notes,
        progress=progress,
    )
    notes += land.notes()

    frames = {"areas": areas, **activities.frames, **population.tables}
    if (zones := land.zones()) is not None:
        frames["zones"] = zones
    if roads is not None:
        from baile.spatial.roads.graph import attach_roads

        progress("Routing trips", 0, 1)
        frames = attach_roads(roads, frames, notes)
    return CensusFrames(selection.title, frames, {"release": release, **population.facts, **activities.facts})


def _chosen_areas(
    recipe: Recipe, boundaries: Boundaries, notes: list[str], progress: Progress
) -> tuple[Selection, Controls, str]:
    """Return the areas, their counts and the census's release. The rest of a national table is let go."""
    progress("Reading the census", 0, 3)
    boundaries.check_names(recipe.place)
    census = read_census(recipe.census, mapping=recipe.census_mapping, notes=notes)
    progress("Reading the boundaries", 1, 3)
    selection = select_areas(
        census.keys,
        boundaries,
        census_name=", ".join(path.name for path in recipe.census),
        places=recipe.place,
        within=recipe.within,
        skip_unmatched=recipe.skip_unmatched,
        notes=notes,
    )
    return selection, census.controls(selection.rows), census.release
