import numpy as np
import pytest
import shapely

from baile.base.errors import InputError
from baile.sim.shared.random import run_key
from baile.worldfile import World
from tests.sim.town.worlds import FACTORY, OFFICE, PRIMARY, SECONDARY, prepare, village, village_frames


def outings(model):
    return set(model.grid.centres[model.grid.is_outing])


def test_outings_go_to_the_named_land():
    world = village()
    assert outings(prepare(world)) == {x + y for x in (55.5, 166.5, 277.5) for y in (55.5j, 166.5j)}
    assert outings(prepare(world, cell_metres=100, outing_land=["commercial"])) == {
        x + y for x in (850, 950) for y in (450j, 550j)
    }


def test_with_only_a_scrap_of_zoning_outings_go_to_homes_and_places():
    frames = village_frames()
    frames["zones"].loc[0, "geometry"] = shapely.box(0, 0, 10, 10)
    model = prepare(World.from_frames(frames), cell_metres=10)
    assert model.derived["towns_with_zoned_outings"] == 0
    assert model.derived["outing_cells"] == 32 + 4


def test_distant_settlements_keep_their_outings_apart_and_need_no_dense_grid():
    frames = village_frames()
    frames["households"].loc[16:, ["x", "y"]] += 400_000
    world = World.from_frames(frames)
    model = prepare(world, cell_metres=50, immunity="none", infection_probability=0.2)
    assert (model.derived["towns"], model.derived["towns_with_zoned_outings"]) == (2, 1)
    assert len(model.grid.centres) < 100
    found = model.run(run_key(0, 0), detail=True).infections.query("setting == 'community'")
    lives_far = world.array("people", "household")[found["person"]] >= 16
    assert np.array_equal(found["x"] > 100_000, lives_far)
    assert 0 < lives_far.mean() < 1


def test_too_many_cells_are_refused_before_they_are_made():
    frames = village_frames()
    frames["zones"].loc[0, "geometry"] = shapely.box(0, 0, 100_000, 100_000)
    with pytest.raises(InputError, match="Raise cell_metres"):
        prepare(World.from_frames(frames), cell_metres=1)


def test_a_large_workplace_or_college_is_split_evenly_but_a_school_is_not():
    frames = village_frames()
    frames["places"].loc[SECONDARY, "kind"] = "college"
    model = prepare(World.from_frames(frames), most_together=5)
    cells = frames["people"].assign(cell=model.layout.agents["place_cell"]).groupby("place")["cell"]
    sizes = {place: sorted(cell.value_counts()) for place, cell in cells}
    assert (sizes[PRIMARY], sizes[FACTORY], sizes[OFFICE]) == ([8], [4, 4], [4, 4])
    assert sizes[SECONDARY] == [4, 5, 5, 5, 5]
    assert cells.obj[frames["people"]["place"].between(PRIMARY, OFFICE)].nunique() == 10
