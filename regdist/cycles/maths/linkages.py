"""Why regions might move together, as plain functions: spillovers and industrial structure."""

import pandas as pd
import xarray as xr

from regdist.cycles.maths import causality
from regdist.cycles.maths.nation import rest_growth
from regdist.cycles.maths.sample import Sample
from regdist.cycles.maths.sectors import krugman, relate, sector_shares, shares_for, split_sectors
from regdist.cycles.maths.spans import stack
from regdist.cycles.settings import Settings
from regdist.cycles.variables import VARIABLES
from regdist.data.arrays import PanelLike, to_panel
from regdist.data.parsing.cells import cells_of
from regdist.data.weights import align_weights, refuse_index
from regdist.errors import InputError
from regdist.options import validated
from regdist.variables import labelled


def run_granger_tests(
    levels: PanelLike,
    *,
    weights: PanelLike | str | None = None,
    granger_lags: int | None = None,
    adjustment: str = "holm",
    min_periods: int | None = None,
) -> xr.Dataset:
    """Test whether one region's past growth helps to predict another's (Norman and Walker 2004, section 3.2).

    `other`'s growth is regressed on a constant and `granger_lags` of its own and of `region`'s, and `granger_f`
    tests the latter. `rest_granger_*(region, direction)` pairs each region with the sum of the others. If the
    levels cannot be summed, give `weights`: a panel of sizes, or "equal". P-values are also adjusted for the
    number of tests, by "holm" or "benjamini-hochberg".

    >>> import numpy as np
    >>> shocks = np.random.default_rng(0).normal(2, 1, (61, 2))
    >>> growth = np.column_stack([shocks[1:, 0], shocks[:-1, 0] + shocks[1:, 1]])
    >>> levels = pd.DataFrame(500 * np.exp(growth.cumsum(0) / 100), range(1960, 2020), ["leader", "trailer"])
    >>> (run_granger_tests(levels).granger_adjusted_p_value < 0.01).values.tolist()
    [[False, True], [False, False]]
    """
    sample = Sample.read_pairs(levels, granger_lags=granger_lags, adjustment=adjustment, min_periods=min_periods)
    sizes = None
    if weights is None:
        refuse_index(sample.levels, "levels", 'Give weights: a panel of sizes, or "equal".')
    elif isinstance(weights, str) and weights == "equal":
        sizes = sample.levels * 0 + 1
    else:
        sizes = align_weights(to_panel(weights, "weights"), sample.levels, "weights")
    found = stack(causality.granger_row(sample.growth, row, sample.settings) for row in sample.rows)
    found |= causality.granger_against_rest(sample.growth, rest_growth(sample.levels, sizes), sample.settings)
    for family in ("granger", "rest_granger"):
        found[f"{family}_adjusted_p_value"] = causality.adjust(found[f"{family}_p_value"], adjustment)
    return sample.dataset(found)


def run_unit_root_tests(levels: PanelLike) -> xr.Dataset:
    """Test each series for a unit root, by statsmodels' augmented Dickey-Fuller and KPSS tests.

    The log level is tested about a linear trend, and growth about a constant. The result has
    `unit_root_statistic`, `unit_root_p_value` and `unit_root_lags`, by (region, test, form).

    >>> import numpy as np
    >>> growth = np.random.default_rng(0).normal(2, 2, 100)
    >>> gdp = pd.Series(500 * np.exp(growth.cumsum() / 100), range(1920, 2020))
    >>> (run_unit_root_tests(gdp).unit_root_p_value.sel(test="adf") < 0.05).values.tolist()
    [[False, True]]
    """
    sample = Sample.read(levels).needing(8)
    return sample.dataset(stack(map(causality.unit_root_row, sample.series)))


def measure_dissimilarity(
    sectors: pd.DataFrame, *, correlation: xr.DataArray | None = None, simulations: int = 1999, seed: int = 0
) -> xr.Dataset:
    """Compute Krugman's index, `sum(|share_i - share_j|)` over sectors (Norman and Walker 2004, equation 8).

    `sectors` is a wide or long table of sizes by period and region, with a column `sector`. Shares are averaged
    over its periods. The result has `sector_share(region, sector)` and `dissimilarity(region, other)`. Given
    `correlation(region, other)`, it also has Figure A1's line and Mantel's permutation test of it.

    >>> jobs = pd.DataFrame({"year": 2020, "sector": ["farms", "mills"], "north": [10, 30], "south": [30, 10]})
    >>> measure_dissimilarity(jobs).dissimilarity.values.tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    shares, found = sector_shares(split_sectors(cells_of(sectors, "sectors"), "sectors"), "sectors"), {}
    if correlation is not None:
        if not isinstance(correlation, xr.DataArray) or set(correlation.dims) != {"region", "other"}:
            raise InputError("correlation is not a DataArray by region and other. Take it from correlate_cycles.")
        shares = shares_for(shares, pd.Index(correlation["region"].to_numpy()), "sectors")
        matrix = correlation.sel(other=list(shares.index)).transpose("region", "other").to_numpy()
        settings = validated(Settings, {"simulations": simulations}, "options")
        found = relate(krugman(shares.to_numpy()), matrix, settings.simulations, seed)
    labels = {"region": shares.index, "other": shares.index, "sector": shares.columns}
    return labelled(VARIABLES, labels | {"sector_share": shares, "dissimilarity": krugman(shares.to_numpy())} | found)
