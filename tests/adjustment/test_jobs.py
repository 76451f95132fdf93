"""`adjust` in jobs: every kind of input, the store, resuming, Dask and the report."""

import json

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist import api
from regdist.engine.running import adjusting
from regdist.engine.storage import tables
from tests.quarterly.small import economy
from tests.support import assert_same_bits, command, run_here, simulated_levels

CLEAN = simulated_levels(3, 40, "Q")


def seasonal(panel, size=0.1):
    pattern = np.array([1, -0.5, 0.3, -0.8])[panel.index.quarter - 1]
    return panel * np.exp(size * np.outer(pattern, 1 + np.arange(panel.shape[1])))


GIVEN = seasonal(CLEAN)


def adjusted(table, **options):
    return {"path": table, "adjust": True} | options


def sync(output=None, **data):
    return {"kind": "sync", "data": {"output": output or adjusted(GIVEN)} | data, "model": {"burn": 20, "draws": 50}}


def inputs_of(job, tmp_path):
    return {name: tables.decode(raw) for name, raw in api.plan_work(job, tmp_path / "none", False).inputs.items()}


def by_sector(panels):
    long = pd.concat({name: panel.stack() for name, panel in panels.items()}, names=["sector", "period", "region"])
    return long.rename("value").reset_index()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("adjusted") / "cube.zarr"
    run_here(sync(), path)
    return path


def test_a_job_is_the_job_on_the_adjusted_figures(store, tmp_path):
    by_hand = regdist.seasonally_adjust(GIVEN)
    assert_same_bits(regdist.open(store), run_here(sync({"path": by_hand}), tmp_path / "cube"))
    kept = regdist.read_adjusted(store)
    for column, panel in (("given", GIVEN), ("adjusted", by_hand)):
        assert kept.pivot(index="period", columns="series", values=column).to_numpy().tolist() == panel.values.tolist()
    assert set(kept["input"] + " " + kept["method"]) == {"data.output robust"}
    with pytest.raises(regdist.InputError, match="adjusted no input"):
        regdist.read_adjusted(tmp_path / "cube")


def test_the_warning_names_the_key(tmp_path):
    with pytest.warns(regdist.DataWarning, match="looks seasonal.*adjust = true"):
        inputs_of(sync({"path": seasonal(CLEAN, 0.03)}), tmp_path)


def test_resuming_adjusts_nothing(store, tmp_path, monkeypatch):
    run_here(sync(), tmp_path / "cube", stop_after=1)
    monkeypatch.setattr(adjusting, "adjust_series", None)
    assert_same_bits(run_here(sync(), tmp_path / "cube"), regdist.open(store))


def test_a_lost_copy_is_made_again(store, tmp_path):
    run_here(sync(), tmp_path / "cube")
    (tmp_path / "cube/_regdist/inputs/adjusted-1.json").unlink()
    with pytest.raises(regdist.RunError, match="adjusted-1"):
        regdist.read_adjusted(tmp_path / "cube")
    assert regdist.verify(tmp_path / "cube")
    run_here(sync(), tmp_path / "cube")
    assert regdist.read_adjusted(tmp_path / "cube").equals(regdist.read_adjusted(store))


def test_other_figures_or_no_adjustment_make_another_job(store):
    changed = GIVEN.copy()
    changed.iloc[7, 1] += 1
    with pytest.raises(regdist.InputError, match=r"unadjusted-1 data differ \(R01, 1981Q4"):
        run_here(sync(adjusted(changed)), store)
    with pytest.raises(regdist.InputError, match=r"data.output is .*adjust = true"):
        run_here(sync({"path": CLEAN}), store)


def test_each_series_is_a_task_on_the_cluster(store, client, tmp_path, monkeypatch):
    monkeypatch.setattr(adjusting, "adjust_series", None)  # here, but not on the workers
    assert_same_bits(regdist.run(sync(), tmp_path / "cube", client), regdist.open(store))


def test_the_report_shows_both_series(store, tmp_path):
    assert command("report", store, "-o", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in ("Robust structural model", "data.output, as given and as adjusted", "read_adjusted", "adjust = true"):
        assert text in page


def test_regions_left_out_are_not_adjusted_but_the_nation_is(tmp_path):
    output = GIVEN.assign(NEW=GIVEN["R00"][-6:], N=GIVEN.sum(axis=1))
    job = {"kind": "cycles", "data": {"output": adjusted(output), "only": list(GIVEN), "national_code": "N"}}
    inputs = inputs_of(job, tmp_path)
    assert list(inputs["adjusted-1"]) == ["N", *GIVEN]
    assert np.log(inputs["national"].iloc[:, 0] / CLEAN.sum(axis=1)).std() < 0.015


def test_a_quarterly_jobs_inputs(tmp_path):
    data = economy(regions=3)
    macro = seasonal(data["macro"].assign(gas=data["macro"]["oil"].to_numpy()[::-1]))
    changes = {
        "national": adjusted(seasonal(data["national"])),
        "indicators": {"jobs": adjusted(seasonal(data["indicators"]["jobs"]))},
        "macro": [adjusted(macro, columns=["oil"]), adjusted(macro, columns=["gas"])],
    }
    found = inputs_of({"kind": "quarterly", "data": data | changes}, tmp_path)
    clean = inputs_of({"kind": "quarterly", "data": data}, tmp_path)
    assert (found["indicator-jobs"] - clean["indicator-jobs"]).std().max() < 0.4
    assert {entry["input"]: len(entry["series"]) for entry in found["seasonal-adjustment"]} == {
        "data.national": 1,
        "data.macro[0]": 1,
        "data.macro[1]": 1,
        "data.indicators.jobs": 3,
    }


def test_sectors_and_pairs(store, tmp_path):
    sectors = {"farms": GIVEN, "mills": seasonal(simulated_levels(3, 40, "Q", seed=1), -0.1)}
    trade = GIVEN.set_axis(pd.MultiIndex.from_arrays([["R00", "R00", "R01"], ["R01", "R02", "R02"]]), axis=1)
    trade = trade.stack([0, 1]).rename_axis(["period", "region_a", "region_b"]).rename("value").reset_index()
    data = {"sync": store, "sectors": adjusted(by_sector(sectors)), "pairs": {"trade": adjusted(trade)}}
    inputs = inputs_of({"kind": "sync-drivers", "data": data}, tmp_path)
    expected = regdist.seasonally_adjust(GIVEN)[1:]
    np.testing.assert_array_equal(inputs["sector-0"], expected)
    np.testing.assert_array_equal(inputs["pairs-trade"].iloc[:, 2:].T, expected)

    with_total = adjusted(by_sector(sectors | {"total": sum(sectors.values())}))
    inputs = inputs_of({"kind": "cycles", "data": {"output": CLEAN, "sectors": with_total}}, tmp_path)
    assert {entry["input"] for entry in inputs["seasonal-adjustment"]} == {
        "data.sectors, sector farms",
        "data.sectors, sector mills",
    }


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (sync(adjusted(GIVEN, adjust="true")), r"data.output.adjust: 'true' is no method. Write true \(without"),
        (sync(adjusted(GIVEN, adjust=1)), "is no method"),
        (sync(adjusted(simulated_levels())), "data.output is annual"),
        (sync({"path": CLEAN}, regions=adjusted(pd.DataFrame({"code": list(CLEAN)}))), "data.regions.adjust"),
        (sync(adjusted(GIVEN.mask(GIVEN.iloc[9, 1] == GIVEN, 0))), "R01 is 0 in 1982Q2"),
        (sync(adjusted(100 * GIVEN / GIVEN.iloc[5])), "is an index"),
        (sync() | {"run": {"max_regions": 2}}, "the limit is 2"),
    ],
)
def test_refusals(job, message, tmp_path):
    with pytest.raises(regdist.InputError, match=message):
        inputs_of(job, tmp_path)


def test_a_job_that_adjusts_nothing_is_as_it_was(tmp_path):
    run_here(sync({"path": CLEAN}), tmp_path / "cube")
    cube = run_here(sync({"path": CLEAN, "adjust": False}), tmp_path / "cube")
    assert set(json.loads(cube.attrs["input_hashes"])) == {"output", "weights", "regions"}


def test_a_subtotal_is_known_by_the_given_figures(tmp_path):
    output = pd.concat([GIVEN[["R00", "R01"]].sum(axis=1), GIVEN], axis=1)
    output.columns = ["Coast", "Bay", "Cape", "Hills"]
    assert list(inputs_of(sync(adjusted(output), exclude_totals=True), tmp_path)["output"]) == ["Bay", "Cape", "Hills"]
