"""Bands for unrelated regions, and clusters of related ones."""

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.sync import estimate_sync, find_clusters
from regdist.sync.maths.surrogates import shift_apart
from tests.support import assert_same_bits, run_here

pytestmark = pytest.mark.filterwarnings("ignore::regdist.DataWarning")

CHAIN = {"burn": 80, "draws": 160}
MEASURES = ["sync", "aggregate_sync", "cohesion", "group_cohesion"]


def cycling(cycles, periods=60, seed=0):
    """A region for each entry of `cycles`, which numbers the chain that it follows."""
    rng = np.random.default_rng(seed)
    low = np.zeros((periods + 20, max(cycles) + 1), bool)
    for t in range(1, len(low)):
        low[t] = rng.random(low.shape[1]) < np.where(low[t - 1], 0.75, 0.12)
    growth = np.where(low[20:, cycles], -2, 3) + rng.normal(0, rng.uniform(1, 2, len(cycles)), (periods, len(cycles)))
    levels = rng.lognormal(8, 0.7, len(cycles)) * np.exp(growth.cumsum(axis=0) / 100)
    return pd.DataFrame(
        levels, pd.period_range("1990Q1", periods=periods, freq="Q"), [f"R{n:02}" for n in range(len(cycles))]
    )


def job(levels, **model):
    regions = pd.DataFrame({"code": levels.columns, "half": np.arange(levels.shape[1]) * 2 // levels.shape[1]})
    return {"kind": "sync", "data": {"output": levels, "regions": regions}, "model": CHAIN | model}


def outside(cube, name):
    """The shares below and above the band."""
    low, high = (cube[f"{name}_null"].sel(null_quantile=quantile) for quantile in (0.05, 0.95))
    count = (cube[name] + high).count()
    return [float((cube[name] < low).sum() / count), float((cube[name] > high).sum() / count)]


def exceeded(regions, panels, surrogates, folder):
    cubes = (
        run_here(job(cycling(range(regions), seed=seed), surrogates=surrogates), folder / str(seed))
        for seed in range(panels)
    )
    return np.mean([[outside(cube, name) for name in MEASURES] for cube in cubes], axis=0)


def test_unrelated_regions_leave_the_band_about_a_tenth_of_the_time(tmp_path):
    shares = exceeded(6, 6, 40, tmp_path).sum(axis=1)
    assert 0.07 < shares[0] < 0.13
    assert 0.05 < shares[1:].mean() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(("regions", "panels"), [(6, 100), (30, 60)])
def test_every_band_is_calibrated(regions, panels, tmp_path):
    shares = exceeded(regions, panels, 60, tmp_path)
    np.testing.assert_allclose(shares.sum(axis=1), 0.1, atol=0.03)


PLANTED = [0] * 5 + [1] * 4 + [2] * 3 + [3]


@pytest.fixture(scope="module")
def planted_job():
    return job(cycling(PLANTED, 120), surrogates=20, cluster_spans=["1990:2019", "2000:"])


@pytest.fixture(scope="module")
def planted(planted_job, tmp_path_factory):
    return run_here(planted_job, tmp_path_factory.mktemp("chance") / "cube")


def test_a_shared_cycle_is_more_than_chance(planted):
    above = planted.sync > planted.sync_null.sel(null_quantile=0.95)
    assert above[(planted.region_b <= "R04").values].mean() > 0.5
    assert above[(planted.region_b == "R12").values].mean() < 0.1
    np.testing.assert_allclose(planted.share_above_null, above.mean("pair"), rtol=1e-6)
    assert outside(planted.sel(group="half:0"), "group_cohesion")[1] > 0.8


def test_planted_clusters_are_recovered(planted):
    assert planted.span.values.tolist() == ["1990Q2:2019Q4", "2000Q1:2019Q4"]
    assert planted.cluster.values.tolist() == [[1] * 5 + [2] * 4 + [3] * 3 + [0]] * 2
    assert (planted.cluster_stability[0, :-1] > 0.9).all()
    mates = planted.sync[((planted.region_a == "R00") & (planted.region_b <= "R04")).values]
    assert planted.cluster_sync[0, 0] == pytest.approx(float(mates.mean()))
    assert "3 clusters of 5, 4, 3 regions. 12 of these 12 memberships are stable" in planted.attrs["findings"]


def test_clusters_of_unrelated_regions_are_not_stable():
    found = find_clusters(estimate_sync(cycling(range(12), 120), **CHAIN), clusters=3)
    assert found.cluster_stability.mean() < 0.6


def test_clusters_found_afterwards_are_the_jobs(planted):
    found = find_clusters(planted, spans=["1990:2019", "2000:"])
    for name in found.data_vars:
        np.testing.assert_array_equal(found[name], planted[name])


def test_blocks_and_a_resume_change_no_bit(planted, planted_job, tmp_path):
    other = planted_job | {"run": {"block_size": 7}}
    run_here(other, tmp_path / "cube", stop_after=14)
    assert_same_bits(run_here(other, tmp_path / "cube"), planted)


def test_a_surrogate_keeps_each_series_own_span_and_dynamics():
    growth = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["A", "B"])
    growth.iloc[:5, 1] = np.nan
    shifted = pd.DataFrame(shift_apart(growth, 0, 1), columns=growth.columns)
    assert shifted.isna().equals(growth.isna())
    assert not shifted.equals(growth)
    for code in growth:
        np.testing.assert_allclose(*(abs(np.fft.rfft(panel[code].dropna())) for panel in (shifted, growth)))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"surrogates": 5}, "needs at least 20"),
        ({"clusters": 4}, "6 regions cannot form 4 clusters"),
        ({"cluster_spans": "1950:1960"}, "has no growth rates"),
    ],
)
def test_what_cannot_be_found_is_refused(model, words, tmp_path):
    with pytest.raises(regdist.InputError, match=words):
        run_here(job(cycling(range(6)), **model), tmp_path / "cube")
    assert not (tmp_path / "cube").exists()
