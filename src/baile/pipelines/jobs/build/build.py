"""`build`: from published files to a world."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from baile.base.atomic import refuse_overwrite
from baile.base.errors import InputError
from baile.base.paths import keeping_inputs
from baile.base.progress import Progress, silent
from baile.base.settings import validated
from baile.pipelines.inputs.files.tables import Where, choosing
from baile.pipelines.inputs.files.tables.formats import has_shapes
from baile.pipelines.inputs.recipe import Recipe, make_recipe
from baile.pipelines.inputs.shipped import DATA
from baile.worldfile import World
from baile.worldfile.manifest import Input, Manifest

File = str | PathLike[str]
Files = File | Sequence[File]


@keeping_inputs()
def build(
    place: str | Sequence[str] | None = None,
    *,
    recipe: File | None = None,
    within: File | None = None,
    year: int | None = None,
    cache: File | None = None,
    census: Files | None = None,
    census_mapping: File | None = None,
    boundaries: Files | None = None,
    skip_unmatched: bool | None = None,
    lookup: Files | None = None,
    catchment: bool | None = None,
    schools: Files | None = None,
    commuting: File | None = None,
    zoning: Files | None = None,
    zoning_map: File | None = None,
    landcover: File | None = None,
    footprints: File | None = None,
    roads: File | None = None,
    places: Mapping[str, Files] | None = None,
    buildings: File | None = None,
    occupants: File | None = None,
    room_type: Mapping[str, str] | None = None,
    ages: File | None = None,
    where: Where | None = None,
    toy_city: bool | None = None,
    set: Mapping[str, Any] | None = None,  # noqa: A002 - named as the flag is
    name: str | None = None,
    scale: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    output: File | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> World:
    """Make a world, and save it if `output` is given. The arguments are the flags of `baile build`.

    `recipe` is a TOML file with the same keys, or a world to rebuild; other arguments override it.
    `lookup` is a table from area codes to regions, which can then be named as the `place`.
    `catchment` adds the areas that the place exchanges most commuters and pupils with.
    `where` keeps only some rows of long tables, such as `{"Administrative Counties": "Ireland"}`.
    `room_type` maps a site's words for rooms to those of its occupants, such as `{"bay": "ward"}`.
    """
    occupants = None if occupants is None else str(occupants)
    flags = {
        key: value for key, value in locals().items() if key in Recipe.model_fields and value is not None
    }
    return cook(*make_recipe(None if recipe is None else Path(recipe), flags), force=force, progress=progress)


def cook(recipe: Recipe, earlier: list[Input], *, force: bool, progress: Progress) -> World:
    """Follow a recipe. `earlier` are the inputs of the world that is being rebuilt, if one is."""
    notes: list[str] = []
    recipe = _with_fetched_files(recipe, notes)
    inputs = recipe.inputs()
    if recipe.output is not None:
        refuse_overwrite(recipe.output, force=force)
    was = {(each.role, each.name): each.sha256 for each in earlier}
    notes += [
        f"{each.name} has changed since the world being rebuilt was made, so this world may differ."
        for each in inputs
        if was.get((each.role, each.name), each.sha256) != each.sha256
    ]
    with choosing(recipe.where, year=recipe.year):
        frames, described = _frames(recipe, notes, progress)
    if not len(frames["people"]):
        raise InputError(
            f"{described['name']} has no people to make a world of. Choose a larger place, or a smaller --scale."
        )
    progress("Packing the world", 0, 1)
    manifest = Manifest(
        **described | ({"name": recipe.name} if recipe.name else {}),
        seed=recipe.seed,
        scale=recipe.scale,
        made_up=all(path.resolve().is_relative_to(DATA.resolve()) for _, path in recipe.files()),
        recipe=recipe.recorded(),
        inputs=inputs,
        warnings=list(dict.fromkeys(notes)),
    )
    world = World.from_frames(frames, manifest)
    if recipe.output is not None:
        world.save(recipe.output, force=force)
    return world


def _with_fetched_files(recipe: Recipe, notes: list[str]) -> Recipe:
    if recipe.year is None or (recipe.census and recipe.boundaries):
        return recipe
    from baile.pipelines.inputs.downloads.cache import Cache, fetched_inputs

    own = recipe.model_dump(exclude_defaults=True)
    if recipe.census and has_shapes(recipe.census[0]):
        own["boundaries"] = None
        if recipe.year not in Cache(recipe.cache).years():
            return recipe  # the year then only chooses among its columns
    keys = fetched_inputs(recipe.year, cache=recipe.cache, besides=own, notes=notes) | own
    return validated(Recipe, keys, where=f"The files fetched for {recipe.year}")


def _frames(
    recipe: Recipe, notes: list[str], progress: Progress
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Return the tables, and what the manifest says of them. Each kind of world imports only its own stages."""
    if recipe.buildings is not None:
        from baile.pipelines.jobs.build.site import site_frames

        progress("Reading the site", 0, 1)
        site = site_frames(
            recipe.buildings,
            recipe.occupants or "office",
            room_type=recipe.room_type,
            seed=recipe.seed,
            notes=notes,
        )
        return site.frames, {"name": recipe.buildings.resolve().name, "crs": site.crs, "facts": site.facts}
    if recipe.ages is not None:
        from baile.pipelines.inputs.census.ages import read_ages
        from baile.popgen.ages import people_from_ages

        people = people_from_ages(read_ages(recipe.ages, notes), seed=recipe.seed, scale=recipe.scale)
        return {"people": people}, {"name": recipe.ages.stem, "crs": None}
    if recipe.toy_city:
        from baile.popgen.toy_city import make_toy_city

        return make_toy_city(recipe.set, seed=recipe.seed), {"name": "Toy city", "crs": None}
    from baile.pipelines.jobs.build.census import census_frames

    census = census_frames(recipe, notes, progress)
    return census.frames, {"name": census.title, "facts": census.facts}
