import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from statsmodels.tsa.stattools import adfuller, grangercausalitytests, kpss

from regdist import DataWarning, InputError
from regdist.cycles import measure_dissimilarity, run_granger_tests, run_unit_root_tests
from tests.cycles.support import ragged, walks


def peer(cause, effect, lags):
    growth = 100 * np.log(pd.concat([effect, cause], axis=1)).diff().dropna()
    return grangercausalitytests(growth.to_numpy(), [lags])[lags][0]["ssr_ftest"][:2]


@pytest.mark.parametrize("lags", [1, 4])
def test_granger_tests_match_statsmodels(lags):
    levels = ragged(walks(common=1))
    found = run_granger_tests(levels, granger_lags=lags)
    for cause, effect in itertools.permutations(levels, 2):
        pair, (f, p) = found.sel(region=cause, other=effect), peer(levels[cause], levels[effect], lags)
        assert float(pair.granger_f) == pytest.approx(f, rel=1e-6)
        assert float(pair.granger_p_value) == pytest.approx(p, rel=1e-8)
    assert np.isnan(np.diag(found.granger_p_value)).all()


def test_the_rest_of_the_nation_is_the_sum_of_the_others():
    levels = walks(common=1)
    own, rest = levels["R02"], levels.drop(columns="R02").sum(axis=1)
    expected = [peer(own, rest, 4)[1], peer(rest, own, 4)[1]]
    np.testing.assert_allclose(run_granger_tests(levels).rest_granger_p_value.sel(region="R02"), expected)
    index = 100 * levels / levels.iloc[0]
    np.testing.assert_allclose(run_granger_tests(index, weights=levels).rest_granger_p_value[2], expected)
    with pytest.raises(InputError, match="levels is an index"):
        run_granger_tests(index)


def test_p_values_are_adjusted_over_all_ordered_pairs():
    levels, off = walks(5), ~np.eye(5, dtype=bool)
    levels["R01"] *= levels["R00"].shift().bfill() / 1000
    holm = run_granger_tests(levels)
    p = holm.granger_p_value.values[off]
    expected = np.maximum.accumulate(np.sort(p) * np.arange(20, 0, -1)).clip(max=1)
    np.testing.assert_allclose(holm.granger_adjusted_p_value.values[off][p.argsort()], expected)
    false_discoveries = run_granger_tests(levels, adjustment="benjamini-hochberg").granger_adjusted_p_value
    np.testing.assert_allclose(false_discoveries.values[off], stats.false_discovery_control(p))


def test_collinear_regions_have_no_test():
    levels = walks(3)
    levels["R01"] = 2 * levels["R00"]
    found = run_granger_tests(levels).granger_p_value
    assert found.sel(region="R00").isnull().values.tolist() == [True, True, False]


def test_unit_root_tests_are_statsmodels_on_each_span():
    levels = ragged(walks())
    found, y = run_unit_root_tests(levels).sel(region="R00"), 100 * np.log(levels["R00"].dropna().to_numpy())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = [[tuple(test(y, regression="ct")), tuple(test(np.diff(y)))] for test in (adfuller, kpss)]
    for at, name in enumerate(["unit_root_statistic", "unit_root_p_value", "unit_root_lags"]):
        np.testing.assert_allclose(found[name], [[result[at] for result in row] for row in expected], rtol=1e-6)


SECTORS = pd.DataFrame(
    [(2000, "farms", 2, 0, 5), (2000, "mills", 2, 0, 5), (2000, "shops", 4, 3, 0)],
    columns=["year", "sector", "A", "B", "C"],
)
KRUGMAN = [[0, 1, 1], [1, 0, 2], [1, 2, 0]]


def test_krugmans_index_from_wide_and_long_tables():
    np.testing.assert_allclose(measure_dissimilarity(SECTORS).dissimilarity, KRUGMAN)
    long = SECTORS.melt(["year", "sector"], var_name="region")
    np.testing.assert_allclose(measure_dissimilarity(long).dissimilarity, KRUGMAN)


def test_a_total_is_no_sector():
    def with_total(name):
        return pd.concat([SECTORS, pd.DataFrame([(2000, name, 8, 3, 10)], columns=SECTORS.columns)], ignore_index=True)

    np.testing.assert_allclose(measure_dissimilarity(with_total("Total")).dissimilarity, KRUGMAN)
    with pytest.warns(DataWarning, match="sector A-U is the sum of the others"):
        np.testing.assert_allclose(measure_dissimilarity(with_total("A-U")).dissimilarity, KRUGMAN)


@pytest.mark.parametrize("name", ["All other industries", "Total services"])
def test_a_sector_is_not_taken_for_a_total_by_its_first_word(name):
    sectors = pd.DataFrame({"year": 2000, "sector": ["farms", "mills", name], "A": [10, 30, 60], "B": [15, 5, 80]})
    assert measure_dissimilarity(sectors).dissimilarity.max() == pytest.approx(0.5)


def test_bad_sectors_are_named():
    with pytest.raises(InputError, match="column called 'sector'"):
        measure_dissimilarity(SECTORS.rename(columns={"sector": "branch"}))
    with pytest.raises(InputError, match="mills is negative for A in 2000"):
        measure_dissimilarity(SECTORS.assign(A=[2, -2, 4]))
    with pytest.raises(InputError, match="no region has a figure for every sector"):
        measure_dissimilarity(SECTORS.assign(year=[2000, 2000, 2001]))


def test_the_line_matches_scipy_and_mantels_test_full_enumeration():
    rng, codes, upper = np.random.default_rng(1), list("ABCDE"), np.triu_indices(5, 1)
    table = pd.DataFrame(rng.uniform(1, 9, (4, 5)), columns=codes).assign(year=2000, sector=list("wxyz"))
    matrix = np.corrcoef(rng.normal(size=(5, 12)))
    found = measure_dissimilarity(table, correlation=xr.DataArray(matrix, {"region": codes, "other": codes}))
    distances = found.dissimilarity.values
    line = stats.linregress(distances[upper], matrix[upper])
    assert float(found.dissimilarity_slope) == pytest.approx(line.slope)
    assert float(found.dissimilarity_intercept) == pytest.approx(line.intercept)
    every = [np.corrcoef(distances[np.ix_(o, o)][upper], matrix[upper])[0, 1] for o in itertools.permutations(range(5))]
    exact = np.mean(np.abs(every) >= abs(line.rvalue) - 1e-12)
    assert float(found.dissimilarity_p_value) == pytest.approx(exact, abs=0.04)
