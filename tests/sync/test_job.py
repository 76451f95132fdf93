import itertools

import networkx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import regdist
from regdist.sync import estimate_sync
from regdist.sync.variables import PAIR_RESULTS
from tests.support import ROOT, assert_same_bits, run_here, simulated_levels

QUICK = {"burn": 20, "draws": 100}
REGIONS = pd.DataFrame({"code": [f"R{n:02}" for n in range(7)], "country": list("XXXYYYZ")})


def job(output, model=None, **data):
    return {"kind": "sync", "data": {"output": output, **data}, "model": QUICK | (model or {})}


def ragged_levels():
    levels = simulated_levels(7)
    levels.iloc[:12, 1] = levels.iloc[-5:, 2] = levels.iloc[15, 3] = levels.iloc[:28, 6] = np.nan
    return levels


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return run_here(job(ragged_levels(), regions=REGIONS), tmp_path_factory.mktemp("sync") / "cube")


def pair_table(cube, name="sync"):
    return pd.DataFrame(cube[name].values, pd.MultiIndex.from_arrays([cube.region_a.values, cube.region_b.values]))


@pytest.mark.parametrize("method", ["forgetting", "markov-chain", "exact"])
def test_a_known_change_of_synchronization_is_found(method):
    rng = np.random.default_rng(0)
    first, own = np.arange(120) % 8 < 5, (np.arange(120) + 4) % 11 < 7
    second = np.where(np.arange(120) < 60, own, first)
    growth = np.where(np.column_stack([first, second]), 3, -3) + rng.normal(0, 1, (120, 2))
    levels = pd.DataFrame(1e3 * np.exp(growth.cumsum(0) / 100), pd.period_range("1990Q1", periods=120, freq="Q"))
    found = estimate_sync(levels, method=method).isel(pair=0)
    assert found.sync[:59].mean() < 0.3 < 0.7 < found.sync[70:].mean()
    np.testing.assert_allclose(found.regime_growth.sel(statistic="mean"), [[-3, 3], [-3, 3]], atol=0.4)
    np.testing.assert_allclose(found.volatility.sel(statistic="mean"), 1, atol=0.2)
    assert ((found.pair_recession_probability.sel(side="b") > 0.5) == ~second[1:]).mean() > 0.97


def test_averages_match_brute_force(cube):
    sync, levels = pair_table(cube), ragged_levels().iloc[1:]
    shares = levels.div(levels.sum(axis=1), axis=0).reset_index(drop=True)

    def cohesion(members):
        chosen = list(itertools.combinations(members, 2))
        weights = pd.DataFrame([(shares[a] * shares[b]).where(sync.loc[a, b].notna()) for a, b in chosen])
        return (weights * sync.loc[chosen].to_numpy()).sum() / weights.sum()

    np.testing.assert_allclose(cube.cohesion, cohesion(levels.columns), rtol=1e-12)
    np.testing.assert_allclose(cube.group_cohesion.sel(group="country:Y"), cohesion(["R03", "R04", "R05"]))
    assert cube.group_cohesion.sel(group="country:Z").isnull().all()
    for region in levels:
        as_a, as_b = cube.region_a.values == region, cube.region_b.values == region
        np.testing.assert_allclose(cube.aggregate_sync.sel(region=region), sync[as_a | as_b].mean(), rtol=1e-6)
        recession = cube.pair_recession_probability.values
        expected = pd.DataFrame(np.vstack([recession[as_a, 0], recession[as_b, 1]])).mean()
        np.testing.assert_allclose(cube.recession_probability.sel(region=region), expected, rtol=1e-6)


def test_the_network_matches_networkx(cube):
    weighted = cube.sync * cube.weight.sel(region=cube.region_a) * cube.weight.sel(region=cube.region_b)
    strength = (weighted - weighted.min()) / (weighted.max() - weighted.min())
    np.testing.assert_allclose(cube.link_strength, strength, atol=1e-6)
    np.testing.assert_array_equal(cube.link, cube.link_strength >= 0.25)
    for period in (0, 20):
        graph = networkx.Graph()
        graph.add_weighted_edges_from(
            (*pair, s) for pair, s in pair_table(cube, "link_strength")[period].dropna().items()
        )
        expected = pd.Series(networkx.eigenvector_centrality(graph, weight="weight", tol=1e-10, max_iter=1000))
        found = cube.isel(time=period)
        np.testing.assert_allclose(found.eigenvector_centrality, expected.reindex(cube.region.values), atol=1e-6)
        degrees = pd.Series({node: sum(link["weight"] >= 0.25 for link in graph[node].values()) for node in graph})
        np.testing.assert_array_equal(found.degree_centrality, degrees.reindex(cube.region.values))


def test_a_ragged_pair_uses_its_common_span():
    """With `robust`, a series' whole history says what is extreme for it."""
    found = regdist.select_pair(estimate_sync(ragged_levels(), robust=False, **QUICK), "R02", "R01")
    alone = estimate_sync(ragged_levels()[["R01", "R02"]].dropna(), robust=False, **QUICK).isel(pair=0)
    xr.testing.assert_equal(found.sync.dropna("time"), alone.sync)
    assert found.common_periods == 18


def test_a_missing_period_predicts_without_updating():
    found = estimate_sync(ragged_levels()[["R00", "R03"]], alpha=0, **QUICK).sync[0]
    # With no memory, no evidence means even odds. One missing level is two missing growth rates.
    assert list(np.flatnonzero(abs(found - 0.5) < 1e-5)) == [14, 15]


def test_a_short_overlap_gives_nan_and_a_reason(cube):
    found = regdist.select_pair(cube, "R00", "R06")
    assert all(found[name].isnull().all() for name in PAIR_RESULTS if name != "draws")
    assert found.draws == 0
    assert found.skip_reason.item() == "7 growth rates in common; min_periods is 10"
    assert "6 pairs skipped" in cube.attrs["findings"]


def test_a_job_that_would_skip_every_pair_is_refused(tmp_path):
    levels = simulated_levels(3)
    levels.iloc[:12, 0] = levels.iloc[18:, 1:] = np.nan
    with pytest.raises(regdist.InputError, match=r"every pair would be skipped.* 5 growth rates.* lower min_periods"):
        run_here(job(levels, targets="R00"), tmp_path / "cube")
    assert run_here(job(levels, {"min_periods": 5}, targets="R00"), tmp_path / "cube").cohesion.count() == 5


def test_block_size_and_column_order_change_no_bit(cube, tmp_path):
    shuffled = job(ragged_levels().iloc[:, [4, 0, 6, 2, 1, 5, 3]], regions=REGIONS[::-1]) | {"run": {"block_size": 5}}
    assert_same_bits(run_here(shuffled, tmp_path / "cube"), cube)


def test_other_regions_and_periods_change_no_pair(cube):
    more = ragged_levels().reindex(pd.period_range("1970", "2019", freq="Y"))
    more[["A", "R025"]] = simulated_levels(2, 50, seed=5).to_numpy()
    wider = estimate_sync(more, **QUICK).sel(time=cube.time)
    for name in PAIR_RESULTS:
        np.testing.assert_array_equal(
            wider[name][wider.region_a.isin(cube.region) & wider.region_b.isin(cube.region)], cube[name]
        )


@pytest.mark.parametrize("method", ["markov-chain", "exact"])
def test_other_methods_fill_the_same_cube_whatever_their_neighbours(cube, method, tmp_path):
    found = run_here(job(ragged_levels(), {"method": method}, regions=REGIONS), tmp_path / "cube")
    assert found.sizes == cube.sizes
    np.testing.assert_array_equal(found.sync.isnull(), cube.sync.isnull())
    np.testing.assert_array_equal(found.model_stay_probability[:, 0].isnull(), cube.forgetting_factor.isnull())
    assert found.forgetting_factor.isnull().all()
    alone = estimate_sync(ragged_levels()[["R03", "R05"]], method=method, **QUICK)
    np.testing.assert_array_equal(alone.sync[0], regdist.select_pair(found, "R03", "R05").sync)


def test_tight_priors_bind():
    prior = {"means": [-4, 9], "mean_variance": 1e-6, "dependent_stay": [7000, 3000], "recession_stay": [6000, 4000]}
    found = estimate_sync(simulated_levels(2), method="exact", prior=prior, **QUICK).sel(statistic="mean", pair=0)
    np.testing.assert_allclose(found.regime_growth, [[-4, 5], [-4, 5]], atol=0.01)
    np.testing.assert_allclose(found.model_stay_probability.sel(model="dependent"), 0.7, atol=0.01)
    np.testing.assert_allclose(found.stay_probability.sel(regime="recession"), 0.6, atol=0.01)


def test_the_seed_matters(cube):
    assert not np.array_equal(estimate_sync(ragged_levels(), seed=1, **QUICK).sync[0], cube.sync[0], equal_nan=True)


def test_targets_give_the_same_numbers_for_fewer_pairs(cube, tmp_path):
    found = pair_table(run_here(job(ragged_levels(), targets=["R04", "R01"]), tmp_path / "cube"))
    assert len(found) == 11
    pd.testing.assert_frame_equal(found, pair_table(cube).loc[found.index], check_exact=True)


@pytest.mark.parametrize("target", ["Y", {"country": "Y"}])
def test_a_target_group_is_summed_and_set_against_the_rest(target, tmp_path):
    levels = simulated_levels(7)
    found = run_here(job(levels, regions=REGIONS, targets=[target]), tmp_path / "cube")
    summed = levels.drop(columns=["R03", "R04", "R05"]).assign(Y=levels.R03 + levels.R04 + levels.R05)
    np.testing.assert_array_equal(found.sync, estimate_sync(summed, targets="Y", **QUICK).sync)
    np.testing.assert_allclose(found.weight.sel(region="Y"), (summed.Y / summed.sum(axis=1))[1:])
    np.testing.assert_array_equal(found.aggregate_sync.sel(region="R00"), regdist.select_pair(found, "Y", "R00").sync)


@pytest.mark.parametrize(("frequency", "second"), [("Q", "1980-04-01"), ("M", "1980-02-01")])
def test_annual_weights_serve_quarters_and_months(frequency, second, tmp_path):
    sizes = simulated_levels(3, 9, seed=2)
    found = run_here(job(simulated_levels(3, 36, frequency), weights=sizes), tmp_path / "cube")
    assert found.time[0] == np.datetime64(second)
    expected = (sizes.loc["1981"] / sizes.loc["1981"].sum()).to_numpy()
    np.testing.assert_allclose(
        found.weight.sel(time="1981").T, np.tile(expected, (found.time.sel(time="1981").size, 1))
    )


def test_equal_weights_give_the_plain_mean(tmp_path):
    found = run_here(job(ragged_levels().drop(columns="R03"), weights="equal"), tmp_path / "cube")
    np.testing.assert_allclose(found.cohesion, found.sync.mean("pair"), rtol=1e-6)


def test_the_ragged_european_panel_runs(shared, client, tmp_path):
    settings = {"data.output": "europe/gdp_all_regions.csv", "data.end": "2022", "model.burn": 0, "model.draws": 8}
    ragged = regdist.load_job(ROOT / "jobs" / "europe-sync.toml", data=shared, settings=settings)
    with pytest.warns(regdist.DataWarning) as caught:
        found = regdist.run(ragged, tmp_path / "cube", client)
    assert "IE05 +52% in 2015" in str(caught[0].message)
    assert found.sizes["pair"] == 333 * 332 // 2
    np.testing.assert_array_equal(found.sync.count("time"), found.common_periods)


@pytest.mark.slow
def test_the_papers_study_gives_the_known_cohesion(shared, client, tmp_path):
    with pytest.warns(regdist.DataWarning, match=r"ES64 \+42% in 2000"):
        found = regdist.run(
            regdist.load_job(ROOT / "jobs" / "europe-sync.toml", data=shared), tmp_path / "cube", client
        )
    known = pd.read_csv(shared / "known-answers" / "europe_cohesion.csv")
    assert found.sizes["pair"] == 22_578
    np.testing.assert_allclose(found.cohesion, known["cohesion"], atol=0.01)
    assert list(found.eigenvector_centrality.mean("time").to_series().nlargest(2).index) == ["FR10", "ITC4"]


def test_late_figures_inflate_no_other_regions_weight(tmp_path):
    levels = simulated_levels(6)
    late = levels.copy()
    late.iloc[-1, 2:] = np.nan
    whole, ragged = (
        run_here({"kind": "sync", "data": {"output": panel}, "model": {"draws": 200}}, tmp_path / name)
        for name, panel in (("whole", levels), ("ragged", late))
    )
    np.testing.assert_allclose(ragged.weight[:2], whole.weight[:2], rtol=0.05)
    assert ragged.weight[2:, -1].isnull().all()
    assert int(ragged.link[:, :-1].sum()) == pytest.approx(int(whole.link[:, :-1].sum()), rel=0.1)
