"""From a job with `shapes` to the maps of its report."""

import importlib
import json
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.data.shapes.automatic import find_outlines
from regdist.engine.jobs.kinds import example_job, find_study
from regdist.engine.storage.reading import open_cube
from regdist.engine.storage.store import Store
from regdist.projection.report.figures import baseline
from regdist.report.maps import Atlas
from regdist.sync import figures
from tests.shapes.support import geojson, square
from tests.support import ROOT, run_here, simulated_levels

CODES = ["DE11", "DE12", "DE13", "DE14", "DE21", "DE99"]
FILE = "NUTS_RG_20M_2024_4326_LEVL_2.geojson"


def words(figure):
    return figure.get_supxlabel()


def exhibit(cube, name):
    exhibits = importlib.import_module(f"regdist.{cube.attrs['kind']}.report.exhibits").exhibits(cube)
    return next(found for found in exhibits if found.name == name)


def test_offline_a_job_gets_tiles_and_later_resumes_and_gains_outlines(mirror, tmp_path):
    mirror.files[FILE] = geojson(NUTS_ID=CODES[4::-1])
    data = {"output": simulated_levels().set_axis(CODES, axis=1), "shapes": "auto"}
    job, store = {"kind": "sync", "data": data, "model": {"draws": 100, "clusters": 2}}, tmp_path / "cube.zarr"
    mirror.connect(False)
    with pytest.warns(regdist.DataWarning, match="grids of tiles.*could not be downloaded"):
        run_here(job, store, stop_after=1)
    mirror.connect(True)
    with pytest.warns(regdist.DataWarning, match="no outline was found for 1 region: DE99"):
        run_here(job, store)

    (mirror.cache / FILE).unlink()
    mirror.connect(False)
    cube = open_cube(Store(store), dask_arrays=False)
    assert "each region is a tile" in exhibit(cube, "maps").note
    assert "could not be downloaded" in exhibit(cube, "maps").note
    for draw in (figures.maps, figures.cluster_map):
        assert [label.get_text() for label in draw(cube).axes[0].texts] == CODES

    mirror.connect(True)
    cube = open_cube(Store(store), dask_arrays=False)
    for draw in (figures.maps, figures.cluster_map, figures.network):
        assert "© EuroGeographics" in words(draw(cube))
        assert "No outline for DE99" in words(draw(cube))
    assert "no outline for 1 region: DE99" in exhibit(cube, "maps").note
    assert_drawn(figures.maps(cube, times=[1990]), cube["aggregate_sync"].sel(time="1990").squeeze()[4::-1])


def assert_drawn(figure, values):
    """The first map has these values from west to east."""
    (regions,) = figure.axes[0].collections
    order = np.argsort([path.vertices[:, 0].mean() for path in regions.get_paths()])
    np.testing.assert_allclose(regions.get_array()[order], values)


@pytest.mark.parametrize(
    ("kind", "name", "values"),
    [
        ("quarterly", "annualized_growth", lambda c: c.annualized_growth.sel(time=~c.is_forecast)[-5]),
        ("cycles", "national_correlation", lambda c: c.national_correlation),
        ("components", "variance_share", lambda c: c.variance_share.sel(measure="output")[:, 0]),
        ("projection", "accounting", lambda c: c.accounting.sel(baseline(c)).sel(item="gdp")[-1]),
    ],
)
def test_every_kind_maps_each_value_on_its_own_region(kind, name, values, tmp_path):
    job = regdist.load_job(example_job(kind))
    codes = list(find_study(kind).read_inputs(job)["regions"].index)
    (tmp_path / "shapes.json").write_bytes(geojson(key=codes[::-1]))
    settings = {"data.shapes": {"path": tmp_path / "shapes.json", "credit": "A survey"}}
    run_here(regdist.load_job(example_job(kind), settings=settings), tmp_path / "cube.zarr", stop_after=0)
    cube = regdist.open(tmp_path / "cube.zarr", unfinished=True)
    # Any distinct numbers will do, and cost no estimation.
    cube[name] = cube[name].copy(data=np.arange(cube[name].size, dtype=float).reshape(cube[name].shape))
    drawn = exhibit(cube, "maps").make(cube)
    assert words(drawn) == "Outlines: A survey"
    assert_drawn(drawn, values(cube)[::-1])


def test_a_store_from_when_zeros_mattered_is_still_its_jobs(tmp_path):
    codes, file, store = ["08", "09", "10", "11", "12", "13"], tmp_path / "shapes.json", tmp_path / "cube.zarr"
    data = {"output": simulated_levels().set_axis(codes, axis=1), "shapes": file}
    job = {"kind": "sync", "data": data, "model": {"draws": 100}}
    file.write_bytes(geojson(key=["", "", 10, 11, 12, 13]))
    with (
        pytest.warns(regdist.DataWarning, match="08, 09"),
        mock.patch("regdist.engine.storage.store.__version__", "0.1.0"),
    ):
        run_here(job, store, stop_after=0)
    file.write_bytes(geojson(key=range(8, 14)))
    with mock.patch("regdist.engine.running.prepare.__version__", "0.1.0"):
        run_here(job, store, stop_after=0)
    file.write_bytes(geojson(5, key=range(8, 14)))
    with pytest.raises(regdist.InputError, match="shapes data differ"):
        run_here(job, store, stop_after=0)


def centres(shapes):
    return np.array([centre for _, centre in sorted(Atlas(shapes).centres.items())])


def test_projected_coordinates_are_drawn_as_they_are():
    for unit in (1000, 1):
        shapes = {str(x): square(unit * (100 + 20 * x), unit * 200, unit * 20) for x in range(4)}
        np.testing.assert_allclose(np.diff(centres(shapes), axis=0), [[20 * unit, 0]] * 3)


def test_regions_across_the_date_line_stay_neighbours():
    shapes = {str(at): square(west, -17) for at, west in enumerate([178, 179, -180, -179])}
    np.testing.assert_allclose(np.diff(centres(shapes)[:, 0]), np.radians(np.cos(np.radians(16.6))), rtol=0.01)


def test_a_large_neighbour_stays_on_the_map_and_a_far_group_is_one_inset():
    home = {f"{x}{y}": square(x / 4, 50 + y / 4, 0.25) for x in range(7) for y in range(7)} | {"big": square(0, 45, 5)}
    assert not Atlas(home).has_insets
    atlas = Atlas(home | {f"far{x}": square(60 + 2 * x, 0, 2) for x in range(3)})
    assert [name for name, _ in atlas._insets] == ["far0+"]


def test_a_region_does_not_hide_one_inside_it():
    assert list(Atlas({"A": square(1, 51), "B": square(0, 50, 3)}).outlines) == ["B", "A"]


@pytest.mark.parametrize(
    ("name", "level", "table"),
    [("europe-sync", 2, True), ("germany-quarterly", 1, True), ("germany-quarterly", 1, False)],
)
def test_the_european_and_german_jobs(shared, mirror, name, level, table):
    content = (shared / "europe" / f"nuts{level}.geojson").read_bytes()
    mirror.files[f"NUTS_RG_20M_2021_4326_LEVL_{level}.geojson"] = content
    settings = {"data.shapes": "auto"} | ({} if table else {"data.regions": None})
    job = regdist.load_job(ROOT / "jobs" / f"{name}.toml", data=shared, settings=settings)
    with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
        regions = find_study(job.kind).read_inputs(job)["regions"]
    mirror.requests.clear()
    shapes = find_outlines(regions).shapes
    assert mirror.requests == []
    keys = pd.read_csv(shared / "germany" / "regions.csv", index_col="code")["nuts"].to_dict() if level == 1 else {}
    published = {feature["id"]: feature["geometry"] for feature in json.loads(content)["features"]}
    assert shapes == {code: published[keys.get(code, code)] for code in regions.index}
