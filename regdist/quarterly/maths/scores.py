"""How close estimates come to the truth, and how much they change between vintages (section 4.4)."""

import numpy as np
import pandas as pd

from regdist.quarterly.maths.sample import annualize
from regdist.quarterly.maths.summaries import correlations
from regdist.quarterly.variables import BANDS


def score(truth: np.ndarray, growth: np.ndarray, quantiles: np.ndarray | None) -> dict[str, np.ndarray]:
    """One estimator's (quarter, region) growth against the truth, wherever that is known."""
    squares = pd.DataFrame((growth - truth) ** 2)
    inside = np.full((len(BANDS), *truth.shape), np.nan)
    if quantiles is not None:
        hits = [(quantiles[..., low] <= truth) & (truth <= quantiles[..., high]) for low, high in BANDS.values()]
        inside = np.where(np.isnan(truth), np.nan, hits)
    return {
        "truth_error": np.sqrt(squares.mean().to_numpy()),
        "truth_correlation": correlations(growth, truth),
        "truth_coverage": np.column_stack([pd.DataFrame(band).mean() for band in inside]),
        "overall_error": np.sqrt(squares.mean(axis=None)),
        "overall_coverage": np.array([pd.Series(band.ravel()).mean() for band in inside]),
    }


def stability(growth: np.ndarray) -> np.ndarray:
    """Table 3, as (region, measure), from (vintage, quarter, region) growth that is NaN after each vintage's years.

    A quarter counts if two vintages or more estimate it. The signal is the last vintage's standard deviation.
    """
    (range_, sd), (annual_range, annual_sd) = _variation(growth), _variation(annualize(growth))
    return np.column_stack([range_, annual_range, sd, annual_sd, sd / np.nanstd(growth[-1], axis=0, ddof=1)])


def _variation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    compared = values[:, (np.isfinite(values).sum(axis=0) > 1).all(axis=1)]
    ranges = np.nanmax(compared, axis=0) - np.nanmin(compared, axis=0)
    return ranges.mean(axis=0), np.nanstd(compared, axis=0, ddof=1).mean(axis=0)
