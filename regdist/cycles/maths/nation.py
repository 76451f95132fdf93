"""The nation, and the rest of it, from the regions."""

import numpy as np
import pandas as pd

from regdist.cycles.maths.spans import rows_of
from regdist.errors import InputError

#: What the nation is called where it stands among the regions.
NATION = "(nation)"


def _weighted_growth(levels: pd.DataFrame, sizes: pd.DataFrame | None) -> tuple[np.ndarray, np.ndarray]:
    """(region, period - 1): each region's size a period on, and its size. Both are 0 where a figure is missing."""
    series, before = rows_of(levels), rows_of(levels if sizes is None else sizes.reindex_like(levels))[:, :-1]
    after = before * (series[:, 1:] / series[:, :-1])
    return np.nan_to_num(after), np.where(np.isnan(after), 0, before)


def _ratio(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    return after / np.where(before > 0, before, np.nan)


def sum_regions(levels: pd.DataFrame, sizes: pd.DataFrame | None, source: str) -> pd.Series:
    """The sum, chained so that a region's entry is not growth. With `sizes`, an index that starts at 100."""
    levels = levels.dropna(axis=1, how="all").loc[levels.first_valid_index() : levels.last_valid_index()]
    if sizes is None and levels.notna().all(axis=None):
        return levels.sum(axis=1)
    factors = pd.Series([1, *_ratio(*(part.sum(axis=0) for part in _weighted_growth(levels, sizes)))], levels.index)
    if factors.isna().any():
        raise InputError(
            f"{source}: no region has figures in both {factors.isna().idxmax()} and the period before, so there "
            "is no national series. Choose a start or end that avoids the break."
        )
    chained, fullest = factors.cumprod(), levels.count(axis=1).idxmax()
    return chained * (100 if sizes is not None else levels.loc[fullest].sum() / chained[fullest])


def rest_growth(levels: pd.DataFrame, sizes: pd.DataFrame | None) -> np.ndarray:
    """(region, period - 1): the growth of all the other regions together."""
    return 100 * np.log(_ratio(*(part.sum(axis=0) - part for part in _weighted_growth(levels, sizes))))
