"""Each regressor as a function of a slab of pairs, giving (pair, period) or (pair, 1) with NaN where unknown."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regdist.sync.drivers.maths.similarity import overall_similarity
from regdist.sync.maths.pairs import Pairs

Regressor = Callable[[Pairs], np.ndarray]
TRUTH_VALUES = {"true": 1.0, "yes": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "0": 0.0, "": np.nan}


def same_value(column: pd.Series) -> Regressor:
    numbers = np.where(column == "", np.nan, pd.factorize(column)[0])
    return lambda pairs: 1 - np.sign(np.abs(numbers[pairs.a] - numbers[pairs.b]))[:, None]


def both_true(column: pd.Series) -> Regressor:
    truth = column.str.lower().map(TRUTH_VALUES).to_numpy(float)
    return lambda pairs: (truth[pairs.a] * truth[pairs.b])[:, None]


def joint_size(shares: np.ndarray) -> Regressor:
    """The sum of the two regions' shares (region, period)."""
    return lambda pairs: shares[pairs.a] + shares[pairs.b]


def country_shares(shares: np.ndarray, country: pd.Series) -> np.ndarray:
    """For each region, the share of its country."""
    totals = pd.DataFrame(shares).groupby(country.to_numpy()).transform("sum").to_numpy()
    return np.where((country == "").to_numpy()[:, None], np.nan, totals)


def sectoral(shares: np.ndarray) -> Regressor:
    """Equation 20, from sector shares (region, period, sector)."""
    return lambda pairs: overall_similarity(shares[pairs.a], shares[pairs.b])


def from_table(table: pd.DataFrame, regions: pd.Index) -> Regressor:
    """A user's own: the columns `a` and `b` hold codes in order, and the others values by period, or one for all."""
    keys = pd.Index(regions.get_indexer(table["a"]) * len(regions) + regions.get_indexer(table["b"]))
    values = table.drop(columns=["a", "b"]).to_numpy(float)
    padded = np.vstack([values, np.full(values.shape[1], np.nan)])  # where the look-up's -1 lands
    return lambda pairs: padded[keys.get_indexer(pairs.a.astype(np.int64) * len(regions) + pairs.b)]
