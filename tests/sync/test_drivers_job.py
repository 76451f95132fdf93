import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import zarr

import regdist
from regdist import api
from regdist.sync.drivers import fit_curve
from tests.support import assert_same_bits, run_here, simulated_levels

REGRESSORS = ["both_emu", "same_country", "size_regions", "size_countries", "sectoral", "distance", "trade"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Sixteen regions. R15 and the first two years have no sector data."""
    rng, levels, store = np.random.default_rng(0), simulated_levels(16, 17), tmp_path_factory.mktemp("drivers") / "sync"
    codes, years = levels.columns, range(1983, 1997)
    regions = pd.DataFrame(
        {"code": codes, "country": list("AAAABBBCCCDDDDEE"), "emu": [True] * 10 + [False] * 6, "planet": "Earth"}
    )
    sync = run_here({"kind": "sync", "data": {"output": levels, "regions": regions}, "model": {"draws": 100}}, store)
    index = pd.MultiIndex.from_product(
        [codes[:15], years, ["farms", "mills", "shops"]], names=["region", "year", "sector"]
    )
    sectors = pd.Series(rng.uniform(20, 100, len(index)), index, name="value").reset_index()
    places = rng.random(16)
    distance = pd.DataFrame(abs(places[:, None] - places), codes, codes)
    flows = [
        (b, a, year, rng.random())
        for a, b in zip(sync.region_a.values, sync.region_b.values, strict=True)
        for year in years
    ]
    trade = pd.DataFrame(flows, columns=["region_a", "region_b", "year", "value"])
    keys = {"sync": store, "sectors": sectors, "pairs": {"distance": distance, "trade": trade}}
    return SimpleNamespace(
        levels=levels, regions=regions.set_index("code"), sync=sync, keys=keys, **keys["pairs"], sectors=sectors
    )


def job(data, model=None, **keys):
    return {"kind": "sync-drivers", "data": data.keys | keys, "model": {"hac_lags": 3} | (model or {})}


@pytest.fixture(scope="module")
def cube(data, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("regdist.sync.drivers.job.blocks._SLAB_VALUES", 16 * 25)  # several slabs
        return run_here(job(data), tmp_path_factory.mktemp("drivers") / "cube")


@pytest.fixture(scope="module")
def rows(data):
    """The regression's observations, built one by one."""
    jobs = data.sectors.set_index(["region", "year", "sector"])["value"].unstack()
    shares, sizes = jobs.div(jobs.sum(axis=1), axis=0), data.levels.div(data.levels.sum(axis=1), axis=0)
    trade, found = data.trade.set_index(["region_b", "region_a", "year"])["value"].to_dict(), []
    country, emu = data.regions["country"], data.regions["emu"]
    for a, b, sync in zip(data.sync.region_a.values, data.sync.region_b.values, data.sync.sync.values, strict=True):
        for year in range(1983, 1997) if b != "R15" else ():
            size, own, other = (
                sizes.iloc[year - 1980],
                shares.loc[(a, year)].to_numpy(),
                shares.loc[(b, year)].to_numpy(),
            )
            countries = size[country == country[a]].sum() + size[country == country[b]].sum()
            values = [
                emu[a] and emu[b],
                country[a] == country[b],
                size[a] + size[b],
                countries,
                np.minimum(own, other).sum(),
            ]
            mills = 2 * min(own[1], other[1]) / (own[1] + other[1])
            found.append([a, b, year, sync[year - 1981], mills, *values, data.distance.loc[a, b], trade[a, b, year]])
    frame = pd.DataFrame(found, columns=["a", "b", "year", "sync", "mills", *REGRESSORS])
    return frame.astype(dict.fromkeys(["sync", *REGRESSORS], float))


def dyadic_errors(fit, rows):
    a, b = (
        rows[["a"]].map(lambda code: int(code[1:])).to_numpy(),
        rows[["b"]].map(lambda code: int(code[1:])).to_numpy(),
    )
    related = (a == a.T) | (a == b.T) | (b == a.T) | (b == b.T)
    scores, bread = fit.model.exog * np.asarray(fit.resid)[:, None], fit.normalized_cov_params
    variances = np.diag(bread @ scores.T @ related @ scores @ bread)
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def test_the_panel_regression_matches_statsmodels_and_direct_dyadic_errors(cube, rows):
    # Time effects that sum to zero leave the usual constant.
    effects = pd.get_dummies(rows["year"], dtype=float)
    design = np.column_stack(
        [np.ones(len(rows)), rows[REGRESSORS], effects.iloc[:, 1:].sub(effects.iloc[:, 0], axis=0)]
    )
    options = {"groups": pd.factorize(rows["a"] + rows["b"])[0], "maxlags": 3, "use_correction": False}
    fit = sm.OLS(rows["sync"].to_numpy(), design).fit(cov_type="hac-panel", cov_kwds=options)
    assert list(cube.regressor.values) == ["constant", *REGRESSORS]
    np.testing.assert_allclose(cube.coefficient, fit.params[:8], rtol=1e-8)
    np.testing.assert_allclose(cube.standard_error.sel(errors="hac"), fit.bse[:8], rtol=1e-8)
    np.testing.assert_allclose(cube.standard_error.sel(errors="dyadic"), dyadic_errors(fit, rows)[:8], rtol=1e-7)
    within = rows["sync"] - rows.groupby("year")["sync"].transform("mean")
    assert cube.r_squared == pytest.approx(1 - fit.ssr / (within**2).sum())


def test_each_periods_regression_matches_statsmodels(cube, rows):
    for year, part in rows.groupby("year"):
        fit = sm.OLS(part["sync"].to_numpy(), sm.add_constant(part[REGRESSORS].to_numpy())).fit(cov_type="HC0")
        found = cube.sel(time=f"{year}-01-01")
        np.testing.assert_allclose(found.period_coefficient, fit.params, rtol=1e-7)
        np.testing.assert_allclose(found.period_standard_error.T, [dyadic_errors(fit, part), fit.bse], rtol=1e-6)
        assert found.period_r_squared == pytest.approx(fit.rsquared)


def test_similarities_and_curves_are_those_of_the_rows(cube, rows):
    found, part = cube.sel(time="1990-01-01"), rows[rows["year"] == 1990]
    np.testing.assert_allclose(found.similarity.dropna("pair"), part["sectoral"], rtol=1e-6)
    np.testing.assert_allclose(found.sector_similarity.sel(sector="mills").dropna("pair"), part["mills"], rtol=1e-6)
    for estimator in cube.estimator.values:
        overall, mills = (
            fit_curve(part[x], part["sync"], at=cube.at_similarity, estimator=estimator) for x in ("sectoral", "mills")
        )
        curves = found.sel(estimator=estimator)
        np.testing.assert_allclose(curves.expected_sync, overall, atol=1e-8)
        np.testing.assert_allclose(curves.sync_difference, overall - part["sync"].mean(), atol=1e-8)
        np.testing.assert_allclose(
            curves.sector_sync_difference.sel(sector="mills"), mills - part["sync"].mean(), atol=1e-8
        )


def test_what_drops_out_is_counted(cube):
    assert list(cube.observations.values) == [0, 0] + [105] * 14
    assert cube.unit_root_pairs.values.tolist() == [[120, 120], [105, 105]]
    assert "1 region without sector data dropped out: R15" in cube.attrs["findings"]
    assert "2 periods without sector data dropped out: 1981, 1982" in cube.attrs["findings"]


def test_regressors_that_cannot_be_estimated_are_named(data, cube, tmp_path):
    more = job(data, {"same": ["country", "planet"]}, pairs=data.keys["pairs"] | {"miles": 0.62 * data.distance})
    found = run_here(more, tmp_path / "cube")
    notes = found.regressor_note.to_series()
    assert notes[notes != ""].to_dict() == {
        "same_planet": "does not vary within periods",
        "miles": "is a combination of the regressors before it",
    }
    assert "not estimated: does not vary" in found.attrs["findings"]
    np.testing.assert_allclose(found.coefficient.dropna("regressor"), cube.coefficient, rtol=1e-7)


def test_resume_on_a_cluster_with_another_block_size(data, client, tmp_path):
    small = job(data) | {"run": {"block_size": 3}}
    run_here(small, tmp_path / "resumed", stop_after=2)
    assert_same_bits(regdist.run(small, tmp_path / "resumed", client), run_here(job(data), tmp_path / "whole"))


def test_the_input_cube_may_move_or_be_made_again(data, tmp_path):
    first, out = shutil.copytree(data.keys["sync"], tmp_path / "first"), tmp_path / "cube"
    run_here(job(data, sync=first), out, stop_after=1)
    assert run_here(job(data, sync=first.rename(tmp_path / "moved")), out).mean_sync.notnull().any()
    keys = {"output": data.levels, "regions": data.regions.reset_index()}
    run_here({"kind": "sync", "data": keys, "model": {"draws": 100}}, first)
    assert api.plan_work(job(data, sync=first), out, overwrite=False).finished


def test_an_input_cube_whose_numbers_changed_in_place_is_another_job(data, tmp_path):
    source = shutil.copytree(data.keys["sync"], tmp_path / "sync")
    run_here(job(data, sync=source), tmp_path / "cube", stop_after=0)
    zarr.open_array(source / "sync", mode="r+")[-1, -1] = 0.123
    with pytest.raises(regdist.InputError, match="the sync data differ"):
        run_here(job(data, sync=source), tmp_path / "cube")


def test_an_input_cube_with_a_damaged_table_is_named(data, tmp_path):
    source = shutil.copytree(data.keys["sync"], tmp_path / "sync")
    (source / "_regdist" / "inputs" / "regions.json").write_text("{")
    with pytest.raises(regdist.RunError, match=r"copy of regions in .*sync is damaged"):
        run_here(job(data, sync=source), tmp_path / "cube")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: job(data, sync="absent.zarr"), "Run the sync job first"),
        (lambda data: job(data, {"same": ["contry"]}), "Did you mean 'country'"),
        (lambda data: job(data, {"both": ["country"]}), "is 'A' for R00. Write true or false"),
        (lambda data: job(data, sectors=data.levels), "needs a column 'sector'"),
        (lambda data: job(data, sectors=data.sectors.assign(value=-1)), "R00 is negative in 1983, sector farms"),
        (lambda data: job(data, sectors=data.sectors.eval("year = year + 50")), "has no period from 1981 to 1996"),
        (lambda data: job(data, pairs={"gap": data.distance.cumsum()}), "two different figures"),
        (lambda data: job(data, pairs={"gap": data.levels}), "has no pair of the cube's regions"),
        (lambda data: job(data, pairs={"sectoral": data.distance}), "Choose another"),
    ],
)
def test_bad_input(data, change, words, tmp_path):
    with pytest.raises(regdist.InputError, match=words):
        run_here(change(data), tmp_path / "cube")


def test_a_total_among_the_sectors_is_refused_until_it_is_excluded(data, tmp_path):
    total = data.sectors.groupby(["region", "year"], as_index=False)["value"].sum().assign(sector="all")
    sectors = pd.concat([data.sectors, total], ignore_index=True)
    with pytest.raises(regdist.InputError, match=r'Set exclude_sectors = \["all"\]'):
        run_here(job(data, sectors=sectors), tmp_path / "cube")
    run_here(job(data, sectors=sectors, exclude_sectors=["all"]), tmp_path / "cube", stop_after=0)
    assert list(regdist.open(tmp_path / "cube", unfinished=True).sector.values) == ["farms", "mills", "shops"]


def test_a_summed_target_sums_its_sectors_and_has_no_dyadic_errors(data, tmp_path):
    keys = {"output": data.levels, "regions": data.regions.reset_index(), "targets": [{"country": "A"}]}
    run_here({"kind": "sync", "data": keys, "model": {"draws": 100}}, tmp_path / "sync")
    cube = run_here(job(data, sync=tmp_path / "sync", pairs={}), tmp_path / "cube")
    jobs = data.sectors.query("year == 1990").pivot(index="region", columns="sector", values="value")
    own, other = jobs.iloc[:4].sum(), jobs.loc["R04"]
    expected = 1 - 0.5 * (own / own.sum() - other / other.sum()).abs().sum()
    assert regdist.select_pair(cube, "A", "R04").similarity.sel(time="1990").values == pytest.approx(expected, rel=1e-5)
    assert cube.standard_error.sel(errors="dyadic").isnull().all()
    assert cube.standard_error.sel(errors="hac", regressor="sectoral") > 0
    assert "With under 20 targets" in cube.attrs["findings"]


def test_overlapping_sectors_are_named(data, tmp_path):
    wide = data.sectors.pivot(index=["region", "year"], columns="sector", values="value")
    wide = wide.set_axis(["A", "B-E", "F"], axis=1).assign(C=lambda table: 0.7 * table["B-E"])
    wide = wide.assign(industry=wide["B-E"] + wide["F"], everything=wide[["A", "B-E", "F"]].sum(axis=1)).round(2)
    sectors = wide.rename_axis(columns="sector").stack().rename("value").reset_index()
    with pytest.raises(regdist.InputError, match=r'exclude_sectors = \["industry", "everything", "C"\]'):
        run_here(job(data, sectors=sectors), tmp_path / "cube")


def test_a_total_with_some_unallocated_employment_is_refused(data, tmp_path):
    totals = (1.015 * data.sectors.groupby(["region", "year"])["value"].sum()).reset_index().assign(sector="economy")
    with pytest.raises(regdist.InputError, match="'economy' is the sum of the others"):
        run_here(job(data, sectors=pd.concat([data.sectors, totals], ignore_index=True)), tmp_path / "cube")


def test_a_pair_table_outside_the_cubes_span_is_refused(data, tmp_path):
    with pytest.raises(regdist.InputError, match="covers 2018 to 2018, and the cube 1981 to 1996"):
        run_here(job(data, pairs={"trade": data.trade.query("year == 1990").assign(year=2018)}), tmp_path / "cube")
