import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regdist
from regdist.report.maps import Atlas, lambert
from regdist.sync import figures
from tests.support import command, run_here, simulated_levels

HOSTILE = ["<script>alert(1)</script>", "=1+1", r"$\frac{$", "\x1b[31mred", "_under", "{=2+2}"]


def square(west, south, side=2.0):
    ring = [[west, south], [west + side, south], [west + side, south + side], [west, south + side], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder, levels = tmp_path_factory.mktemp("report"), simulated_levels().set_axis(HOSTILE, axis=1)
    features = [{"id": code, "geometry": square(2 * at, 50)} for at, code in enumerate(HOSTILE)]
    (folder / "shapes.json").write_text(json.dumps({"features": features}))
    regions = pd.DataFrame({"code": HOSTILE, "<b>": HOSTILE[:3] * 2})
    data = {"output": levels, "regions": regions, "shapes": folder / "shapes.json"}
    run_here(
        {"kind": "sync", "data": data, "model": {"draws": 100, "surrogates": 20, "clusters": 2}}, folder / "cube.zarr"
    )
    assert (
        command("report", folder / "cube.zarr", "-o", folder / "cube.html", "--figures", folder / "figures").status == 0
    )
    return folder / "cube.zarr"


def test_every_figure_is_saved(store):
    saved = {path.stem: path.read_bytes()[:4] for path in (store.parent / "figures").glob("*.pdf")}
    assert saved == dict.fromkeys(figures.__all__, b"%PDF")


def test_a_browser_loads_the_page_without_an_error_or_a_request(store):
    playwright = pytest.importorskip("playwright.sync_api")
    if (browser := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        pytest.skip("Chromium is not installed")
    quiet = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
    flags = [*quiet.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]
    address, events = store.with_suffix(".html").as_uri(), []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser, args=flags).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda found: events.append(str(found)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(address)
        assert events == [address]
        assert page.evaluate("[document.scripts.length, [...document.images].every(i => i.naturalWidth > 0)]") == [
            0,
            True,
        ]
        assert HOSTILE[0] in page.inner_text("body")


def test_names_stay_text_on_terminals_and_in_spreadsheets(store, tmp_path):
    for arguments in (
        ["status"],
        ["query", "cohesion", "--sel", "\x1b=1"],
        ["query", "weight"],
        ["query", "weight", "--format=csv"],
    ):
        result = command(arguments[0], store, *arguments[1:])
        assert "\x1b" not in result.out + result.err
    assert "\n'=1+1,'=1+1,1981," in result.out
    command("query", store, "sync", "--sel", "time=1990", "--matrix", "-o", tmp_path / "matrix.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "matrix.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert [cell.value for cell in cells].count("=1+1") == 2


def test_a_figure_draws_the_cubes_numbers(store):
    cube = regdist.open(store)
    (axes,) = figures.pair(cube, "=1+1", "_under").axes
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), regdist.select_pair(cube, "=1+1", "_under").sync)
    np.testing.assert_array_equal(axes.lines[0].get_xdata(), range(1981, 2016))


def test_the_projection_keeps_areas():
    for west, south in [(10, 50), (-20, 28), (25, 68)]:
        x, y = lambert(np.array(square(west, south, 0.1)["coordinates"][0]), np.array([10, 50])).T
        on_sphere = np.radians(0.1) * (np.sin(np.radians(south + 0.1)) - np.sin(np.radians(south)))
        assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(on_sphere, rel=1e-4)


def test_an_overseas_region_does_not_shrink_the_map():
    home = {f"{x}-{y}": square(2 * x, 44 + 2 * y) for x in range(5) for y in range(5)}

    def width(shapes):
        return np.ptp(np.concatenate([outline.vertices for outline in Atlas(shapes).outlines.values()])[:, 0])

    assert width(home | {"Réunion": square(55, -21)}) == pytest.approx(width(home), rel=0.02)
