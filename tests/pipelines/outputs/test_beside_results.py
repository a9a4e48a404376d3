"""A run's GeoPackage and report are the same, whichever process writes them."""

import sqlite3
from contextlib import closing

import pyogrio
import pytest

import baile
from baile.base import helper as module
from baile.base.helper import Helper
from baile.pipelines.outputs.beside_results import write_map_and_report, writing_helper
from baile.pipelines.outputs.export import gdal
from baile.pipelines.outputs.report.page import page


def written(folder):
    with closing(sqlite3.connect(folder / "results.gpkg")) as database:
        timed = ('INSERT INTO "gpkg_contents"', 'INSERT INTO "layer_styles"')
        rows = [line for line in database.iterdump() if not line.startswith(timed)]
    return rows, (folder / "report.html").read_bytes()


@pytest.fixture(params=["covid", "office"])
def alone(request, tmp_path):
    world = request.getfixturevalue("sample_world" if request.param == "covid" else "site_world")
    return baile.run(world, request.param, days=12, runs=2, jobs=1, output=tmp_path)


def test_the_helper_does_all_its_work_and_writes_the_same(alone, monkeypatch):
    expected = written(alone.folder)
    for name in ("results.gpkg", "report.html"):
        (alone.folder / name).unlink()
    # Without these, the work could not be done here in its place.
    monkeypatch.setattr(gdal, "write", None)
    monkeypatch.setattr(page, "rendered", None)
    with writing_helper(wanted=True) as helper:
        write_map_and_report(alone, helper)
    assert written(alone.folder) == expected


def test_what_a_failed_helper_left_is_replaced(alone, monkeypatch):
    expected = written(alone.folder)
    half = pyogrio.read_dataframe(alone.folder / "results.gpkg", layer="runs")
    pyogrio.write_dataframe(half, alone.folder / "results.gpkg", layer="left_over")
    monkeypatch.setattr(module, "_SERVE", "raise SystemExit")
    with Helper() as helper:
        write_map_and_report(alone, helper)
    assert written(alone.folder) == expected


def test_the_options_that_a_user_gave_gdal_are_kept(sample_world, tmp_path):
    pyogrio.set_gdal_config_options({"OGR_SQLITE_JOURNAL": "WAL"})
    try:
        baile.export(sample_world, tmp_path / "a.gpkg", layers=["areas"])
        assert pyogrio.get_gdal_config_option("OGR_SQLITE_JOURNAL") == "WAL"
        assert pyogrio.get_gdal_config_option("OGR_SQLITE_SYNCHRONOUS") is None
    finally:
        pyogrio.set_gdal_config_options({"OGR_SQLITE_JOURNAL": None})
