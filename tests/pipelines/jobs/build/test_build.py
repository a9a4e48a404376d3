import shutil

import pytest

import baile
from baile import InputError, World
from baile.pipelines.inputs.shipped import is_shipped
from tests.faults import disk_full_at


@pytest.fixture
def town(tmp_path):
    """A user's own copy of the sample's files."""
    return shutil.copytree(baile.SAMPLE_TOWN.parent, tmp_path / "Mo Bhaile Féin")


def test_flags_a_recipe_and_a_manifest_give_one_world(cli, town, tmp_path):
    flags = (
        "--census",
        town / "saps_2022.csv",
        "--boundaries",
        town / "small_areas_2022.geojson",
        "--seed",
        5,
    )
    flags += (
        "--schools",
        town / "primary_schools.csv",
        "--places",
        f"care_home={town / 'nursing_homes.csv'}",
    )
    (town / "mine.toml").write_text(
        'census = "saps_2022.csv"\nboundaries = "small_areas_2022.geojson"\nschools = ["primary_schools.csv"]\n'
        'places = ["care_home=nursing_homes.csv"]\nseed = 5\nskip-unmatched = false\noutput = "b.world"\n'
    )
    assert cli("build", *flags, "--jobs", 1, "-o", tmp_path / "a.world").code == 0
    assert cli("build", "--recipe", town / "mine.toml", "--jobs", 3).code == 0
    assert cli("build", "--recipe", tmp_path / "a.world", "-o", tmp_path / "c.world").code == 0
    first = (tmp_path / "a.world").read_bytes()
    assert first == (town / "b.world").read_bytes() == (tmp_path / "c.world").read_bytes()
    assert (
        baile.build(recipe=town / "mine.toml", seed=6, force=True).checksum
        != World.load(tmp_path / "a.world").checksum
    )


def test_a_rebuild_finds_moved_inputs_and_notes_changed_ones(town, tmp_path):
    baile.build(recipe=town / "recipe.toml", output=town / "a.world")
    moved = town.rename(tmp_path / "elsewhere")
    with (moved / "primary_schools.csv").open("a") as schools:
        schools.write("\n")
    changed = [
        note for note in baile.build(recipe=moved / "a.world").manifest.warnings if "has changed" in note
    ]
    assert [note.split()[0] for note in changed] == ["primary_schools.csv"]


def test_a_copy_of_a_sample_file_is_made_up_until_it_is_changed(tmp_path):
    copy = tmp_path / baile.SAMPLE_TOWN.name
    copy.write_bytes(baile.SAMPLE_TOWN.read_bytes())
    assert is_shipped(copy)
    copy.write_text("mine")
    assert not is_shipped(copy)


def test_the_sample_is_marked_made_up_and_names_no_folder(sample_world):
    assert sample_world.manifest.made_up
    assert sample_world.manifest.recipe["census"] == ["baile:sample/saps_2022.csv"]


def test_a_finished_world_outlives_a_refusal_and_a_full_disk(sample_file, tmp_path):
    path = shutil.copy(sample_file, tmp_path / "a.world")
    with pytest.raises(InputError, match="force=True"):
        baile.build(recipe=baile.SAMPLE_TOWN, seed=9, output=path)
    with pytest.raises(InputError, match="Cannot write"), disk_full_at(10_000):
        baile.build(recipe=baile.SAMPLE_TOWN, seed=9, output=path, force=True)
    assert path.read_bytes() == sample_file.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("Schull",), "baile fetch --year 2022"),
        (("--census", "absent.csv", "--boundaries", "absent.gpkg"), "absent.csv"),
        (("--toy-city", "--census", "a.csv"), "--toy-city does not go with --census"),
        (("--census", "a.csv", "--occupants", "office"), "--occupants is only for --buildings"),
        (("--census", "a.csv", "--places", "a.csv"), "KIND=FILE"),
        (("--recipe", baile.SAMPLE_TOWN, "--scale", 0), "'scale' is 0"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.setenv("BAILE_CACHE", str(tmp_path / "cache"))
    done = cli("build", *flags, "-o", tmp_path / "a.world")
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "a.world").exists()


def test_an_unknown_recipe_key_is_refused_with_the_nearest(tmp_path):
    (tmp_path / "r.toml").write_text('census = "a.csv"\nboundries = "a.gpkg"')
    with pytest.raises(InputError, match=r"r\.toml: unknown key 'boundries'. Did you mean 'boundaries'"):
        baile.build(recipe=tmp_path / "r.toml")
