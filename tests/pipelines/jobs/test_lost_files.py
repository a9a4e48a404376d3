"""No command, flag or failure loses a file of the user's."""

import inspect
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import baile
from baile import InputError
from tests.faults import process
from tests.released.surface import CASES

AGES = baile.World.from_frames({"people": pd.DataFrame({"age": list(range(90)) * 20})})
FIT = {"fit": {"initial_infected": (1, 50)}, "evaluations": 2, "runs": 1, "score_runs": 1}
WRITERS = {
    "run": lambda folder, **how: baile.run(AGES, "ni-2020", days=3, output=folder, **how),
    "calibrate": lambda folder, **how: baile.calibrate(AGES, "ni-2020", CASES, **FIT, output=folder, **how),
    "changepoints": lambda folder, **how: baile.changepoints(CASES).save(folder, **how),
    "demo": baile.demo,
}
KILLED_AT_A_MOVE = """
import os, pathlib, sys
from baile.base.atomic import FolderKind, output_folder
moves, replace = [], pathlib.Path.replace
def dying(*paths):
    if len(moves) == int(sys.argv[2]):
        os._exit(1)
    moves.append(replace(*paths))
pathlib.Path.replace = dying
with output_folder(pathlib.Path(sys.argv[1]), FolderKind("run", "run.json"), (), force=True) as folder:
    with folder.staging() as stage:
        for name in ("run.json", "runs.csv", "extra.csv"):
            (stage / name).write_text("new")
"""


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run", "interventions.csv"),
        ("run", "report.html"),
        ("run", "run.json"),
        ("calibrate", "fit.csv"),
        ("calibrate", "checkpoint.json"),
        ("changepoints", "scenario.toml"),
        ("changepoints", "changepoints.csv"),
        ("demo", "sample.gpkg"),
    ],
)
def test_a_file_that_no_record_lists_is_never_replaced(tmp_path, command, name, force):
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(InputError, match=f"{name}.* Move it"):
        WRITERS[command](tmp_path, force=force)
    assert contents(tmp_path) == {name: b'{"mine": 1}'}


def test_a_clash_is_found_after_one_run_and_that_run_is_kept(sample_world, tmp_path):
    (tmp_path / "areas.parquet").write_text("mine")
    with pytest.raises(InputError, match=r"areas\.parquet"):
        baile.run(sample_world, "measles", runs=3, days=2, output=tmp_path)
    (tmp_path / "areas.parquet").rename(tmp_path / "mine.parquet")
    assert baile.run(sample_world, "measles", runs=3, days=2, output=tmp_path).record["resumed_runs"] == 1


def test_force_removes_only_what_the_record_lists(tmp_path):
    WRITERS["run"](tmp_path, summary_only=True)
    (tmp_path / "report.html").write_text("mine")
    WRITERS["run"](tmp_path, summary_only=True, force=True)
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize("command", ["run", "calibrate"])
def test_a_folder_is_held_against_every_other_command(tmp_path, command):
    tried = []

    def intrude(stage, done, total):
        if done and not tried:
            for write in WRITERS.values():
                with pytest.raises(InputError, match="is writing to"):
                    write(tmp_path, force=True)
                tried.append(write)

    WRITERS[command](tmp_path, progress=intrude)
    assert (len(tried), (tmp_path / ".unfinished").exists()) == (len(WRITERS), False)


@pytest.mark.parametrize(
    ("command", "held"), [("run", "runs.csv"), ("calibrate", "fitted.toml"), ("export", "a.dbf")]
)
def test_one_file_that_cannot_be_replaced_leaves_all_as_they_were(
    sample_world, tmp_path, monkeypatch, command, held
):
    def export(folder, **how):
        baile.export(sample_world, folder / "a.shp", layers=["areas"], **how)

    write, replace = WRITERS.get(command, export), Path.replace
    write(tmp_path)
    before = {file: file.stat().st_ino for file in tmp_path.iterdir()}

    def as_on_windows(source, target):
        if tmp_path / held in (source, target):
            raise PermissionError(13, "It is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match=f"Cannot replace .*{held}: It is being used"):
        write(tmp_path, force=True)
    assert {file: file.stat().st_ino for file in before} == before


@pytest.mark.parametrize("moves", [1, 5])
def test_a_kill_among_the_moves_is_undone_by_the_next_command(tmp_path, moves):
    WRITERS["run"](tmp_path, summary_only=True)
    before = contents(tmp_path)
    with process("-c", KILLED_AT_A_MOVE, tmp_path, moves) as child:
        assert child.wait() == 1
    assert "run.json" not in contents(tmp_path)
    with pytest.raises(InputError, match="already holds results"):
        WRITERS["run"](tmp_path)
    assert contents(tmp_path) == before


def test_an_input_is_never_replaced(cli, sample_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("age,people\n0-9,50\n10-19,40\n")
    os.link("a.csv", "link.csv")
    shutil.copy(sample_file, "a.world")
    shutil.copytree(baile.SAMPLE_SITE, "site")
    results = WRITERS["run"]("out")
    WRITERS["calibrate"]("fit")
    WRITERS["changepoints"]("points")
    Path("points/crops.csv").write_text("day,event\n30,masks\n")
    before = [contents(Path(name)) for name in (".", "site", "out", "fit", "points")]
    for command in (
        "build --ages a.csv -o a.csv",
        "build --ages link.csv -o out/../a.csv",
        "build --recipe a.world -o a.world",
        "build --buildings site -o site/Rooms.shx",
        "diff a.world a.world -o a.world",
        "export out -o out/runs.csv",
        "calibrate a.world --scenario fit/fitted.toml --observed fit/fit.csv --column observed -o fit",
    ):
        assert "is one of the inputs" in cli(*command.split(), "--force").err, command
    for late in (
        lambda: baile.export(results, "out/daily.csv", force=True),
        lambda: baile.build(ages="a.csv").save("a.csv", force=True),
        lambda: baile.changepoints(CASES, events="points/crops.csv").save("points", force=True),
        lambda: baile.calibrate(AGES, "fit/fitted.toml", CASES, **FIT).save("fit", force=True),
    ):
        with pytest.raises(InputError, match="is one of the inputs"):
            late()
    assert [contents(Path(name)) for name in (".", "site", "out", "fit", "points")] == before
    baile.report(results, "out/report.html", force=True)  # which is in the folder, but is not read


def test_every_function_with_an_output_keeps_its_inputs():
    functions = [each for name in baile.__all__ if inspect.isfunction(each := getattr(baile, name))]
    writers = [each for each in functions if "output" in inspect.signature(each).parameters]
    assert [each.__name__ for each in writers if not hasattr(each, "__wrapped__")] == ["demo"]  # it has none


def test_a_tilde_is_the_home_folder_in_every_path(cli, tmp_path, monkeypatch):
    home, here = tmp_path / "home", tmp_path / "here"
    shutil.copytree(baile.SAMPLE_TOWN.parent, home)
    here.mkdir()
    monkeypatch.chdir(here)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    (home / "cases.csv").write_text("day,cases\n" + "".join(f"{d},{n}\n" for d, n in enumerate(CASES)))
    (home / "events.csv").write_text("day,event\n30,masks\n")
    (home / "doses.csv").write_text("day,people\n1,5\n")
    (home / "s.toml").write_text('base = "covid"\nvaccination = "~/doses.csv"\n')
    for command in (
        "build --recipe ~/recipe.toml --schools ~/primary_schools.csv --places college=~/colleges.csv -o ~/a.world",
        "places Bally --boundaries ~/small_areas_2022.geojson",
        "run ~/a.world --scenario measles --days 2 -o ~/out",
        "run ~/a.world --scenario ~/s.toml --runs 0 -o ~/out",
        "report ~/out -o ~/a.html",
        "export ~/out -o ~/a.gpkg",
        "compare ~/out --observed ~/cases.csv -o ~/b.html",
        "diff ~/a.world ~/a.world -o ~/diff.csv",
        "changepoints ~/cases.csv --events ~/events.csv -o ~/points",
        "calibrate ~/a.world --scenario ~/points/scenario.toml --observed ~/cases.csv -o ~/fit"
        " --evaluations 1 --runs 1 --score-runs 1",
    ):
        error = cli(*command.split()).err
        assert "--runs must be" in error if "--runs 0" in command else not error, command
    assert list(here.iterdir()) == []
    assert {"a.html", "a.gpkg", "b.html", "diff.csv", "fit"} <= {file.name for file in home.iterdir()}
