"""The job files, on the German data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regdist
from tests.projection.support import assert_accounting_adds_up, assert_identities, assert_no_jump
from tests.support import ROOT, run_here


def run(name, shared, tmp_path):
    job = regdist.load_job(ROOT / "jobs" / f"germany-{name}.toml", data=shared, settings={"model.simulations": 0})
    return run_here(job, tmp_path / "cube.zarr")


def test_the_backtest_beats_extending_past_growth(shared, tmp_path):
    cube = run("backtest", shared, tmp_path)
    assert cube.trend_rmse == pytest.approx(0.884, abs=0.001)
    assert cube.backtest_rmse < 0.88
    assert "capital_intensity error correction diverges" in cube.caution.item()


@pytest.mark.parametrize("name", ["projection", pytest.param("outlook", marks=pytest.mark.slow)])
def test_every_cell_obeys_the_identities(name, shared, tmp_path):
    cube = run(name, shared, tmp_path)
    assert_identities(cube)
    assert_accounting_adds_up(cube.national_accounting, cube.capital_share)
    for table in (cube.accounting, cube.group_accounting):
        assert_accounting_adds_up(table.drop_sel(period="1995-2010", errors="ignore"), cube.capital_share)
    assert_no_jump(cube)
    if name == "projection":
        past = cube.observed_national_accounting.sel(capital_share=0.3, period="1995-2010")
        table_1 = [1.2, 1.5, 0.8, 0.0, -0.2, 0.7, -0.5, 1.3, 0.7, 0.0, 1.2]
        assert_allclose(past[:11], table_1, atol=0.15)
        assert np.isfinite(cube.spread_share).all()
