"""The nation, and the rest of it, from the regions."""

import numpy as np
import pandas as pd

from regdist.errors import InputError

#: What the nation is called where it stands among the regions.
NATION = "(nation)"


def _mean_growth(levels: pd.DataFrame, sizes: pd.DataFrame) -> pd.Series:
    """Gross growth of the regions present in a period and the one before, weighted by their sizes then."""
    factors = levels / levels.shift()
    weights = sizes.shift().where(factors.notna())
    return (weights * factors).sum(axis=1, min_count=1) / weights.sum(axis=1, min_count=1)


def sum_regions(levels: pd.DataFrame, sizes: pd.DataFrame | None, source: str) -> pd.Series:
    """The sum, chained so that a region's entry is not growth. With `sizes`, an index that starts at 100."""
    levels = levels.dropna(axis=1, how="all").loc[levels.first_valid_index() : levels.last_valid_index()]
    if sizes is None and levels.notna().all(axis=None):
        return levels.sum(axis=1)
    factors = _mean_growth(levels, levels if sizes is None else sizes.loc[levels.index, levels.columns])
    factors.iloc[0] = 1
    if factors.isna().any():
        raise InputError(
            f"{source}: no region has figures in both {factors.isna().idxmax()} and the period before, so there "
            "is no national series. Choose a start or end that avoids the break."
        )
    chained, fullest = factors.cumprod(), levels.count(axis=1).idxmax()
    return chained * (100 if sizes is not None else levels.loc[fullest].sum() / chained[fullest])


def rest_growth(levels: pd.DataFrame, sizes: pd.DataFrame | None) -> np.ndarray:
    """(region, period - 1): the growth of all the other regions together."""
    sizes = levels if sizes is None else sizes
    factors = [_mean_growth(levels.drop(columns=code), sizes.drop(columns=code)) for code in levels]
    return 100 * np.log(np.array(factors)[:, 1:])
