"""Least squares on pairs that arrive in slabs (equations 21 and 22), with errors that allow for dependence.

Memory grows with regions x periods, and never with pairs.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from regdist.sync.maths.pairs import Pairs

ERRORS = ("dyadic", "hac")
#: Dyadic errors rest on many regions on both sides of the pairs.
FEWEST_CLUSTERS = 20
_NEGLIGIBLE = 1e-10


class Slab(NamedTuple):
    pairs: Pairs
    values: np.ndarray  # (pair, period, column): the regressors and then y; a row with a NaN drops out


class Fit(NamedTuple):
    """The constant comes first. A regressor that cannot be estimated has NaN, and a note that says why."""

    coefficients: np.ndarray
    errors: np.ndarray  # (regressor, ERRORS)
    notes: list[str]
    r_squared: float


class Regressions(NamedTuple):
    panel: Fit
    by_period: list[Fit]
    observations: np.ndarray  # by period


class _Solution(NamedTuple):
    """Least squares about the means."""

    slopes: np.ndarray  # 0 where dropped
    inverse: np.ndarray  # of X'X, likewise
    notes: list[str]
    r_squared: float


def regress(slabs: Callable[[], Iterable[Slab]], regions: int, hac_lags: int) -> Regressions:
    """The panel regression with time effects, and one regression for each period."""
    counts, means, products = _moments(slabs)
    # Rounding leaves a trace of variation in a constant, in proportion to its size.
    floors = _NEGLIGIBLE**2 * counts[:, None] * means**2
    panel = _solve(products.sum(axis=0), floors.sum(axis=0), counts.sum(), "does not vary within periods")
    periods = [_solve(*moments, "does not vary") for moments in zip(products, floors, counts, strict=True)]
    slopes = np.array([solution.slopes for solution in periods])

    panel_meat, period_meat = _Meat(regions, 1, means.shape[1]), _Meat(regions, len(means), means.shape[1])
    serial = np.zeros((means.shape[1],) * 2)
    for pairs, values in slabs():
        used, centred = _centred(values, means)
        design = np.concatenate([used[..., None], centred[..., :-1]], axis=-1)
        period_meat.add(pairs, design * (centred[..., -1] - (centred[..., :-1] * slopes).sum(axis=-1))[..., None])
        scores = design * (centred[..., -1] - centred[..., :-1] @ panel.slopes)[..., None]
        panel_meat.add(pairs, scores.sum(axis=1, keepdims=True))
        serial += _newey_west(scores, hac_lags)

    by_period = [
        _with_errors(solution, counts[t], means[t], dyadic, period_meat.own[t])
        for t, (solution, dyadic) in enumerate(zip(periods, period_meat.dyadic(), strict=True))
    ]
    overall = counts @ means / max(counts.sum(), 1)
    return Regressions(_with_errors(panel, counts.sum(), overall, panel_meat.dyadic()[0], serial), by_period, counts)


def _centred(values: np.ndarray, means: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    used = ~np.isnan(values).any(axis=-1)
    return used, np.where(used[..., None], values - means, 0)


def _cross(values: np.ndarray) -> np.ndarray:
    """From (row, period, column) to each period's matrix of products."""
    return np.asarray(values.transpose(1, 2, 0) @ values.transpose(1, 0, 2))


def _moments(slabs: Callable[[], Iterable[Slab]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each period's count, means, and products about the means, pooled slab by slab (Chan et al. 1979)."""
    counts = means = products = np.zeros(1)
    for _, values in slabs():
        used, filled = _centred(values, 0)
        count = used.sum(axis=0)
        mean = filled.sum(axis=0) / np.maximum(count, 1)[:, None]
        share, shift = count / np.maximum(counts + count, 1), mean - means
        between = (counts * share)[:, None, None] * shift[:, :, None] * shift[:, None, :]
        products = products + _cross(_centred(values, mean)[1]) + between
        counts, means = counts + count, means + share[:, None] * shift
    return counts, means, products


def _solve(products: np.ndarray, floors: np.ndarray, count: float, constant_note: str) -> _Solution:
    size = len(products) - 1
    scale = np.sqrt(np.maximum(np.diag(products), np.finfo(float).tiny))
    correlations = products / scale / scale[:, None]
    kept: list[int] = []
    notes = []
    for column in range(size):
        shared = correlations[kept, column]
        if count <= size + 1:
            notes.append("too few observations")
        elif products[column, column] <= floors[column]:
            notes.append(constant_note)
        elif 1 - shared @ np.linalg.solve(correlations[np.ix_(kept, kept)], shared) < _NEGLIGIBLE:
            notes.append("is a combination of the regressors before it")
        else:
            kept.append(column)
            notes.append("")
    inverse, block = np.zeros((size, size)), np.ix_(kept, kept)
    inverse[block] = np.linalg.inv(correlations[block]) / np.outer(scale[kept], scale[kept])
    slopes = inverse @ products[:-1, -1]
    explained = slopes @ products[:-1, -1] / products[-1, -1] if kept and products[-1, -1] else np.nan
    return _Solution(slopes, inverse, ["too few observations" if count <= size + 1 else "", *notes], explained)


class _Meat:
    """The middle of the dyadic sandwich (Aronow, Samii and Assenova 2015).

    It sums the products of scores whose pairs share a region. Summing by region counts a pair with itself
    twice, so those products come off once.
    """

    def __init__(self, regions: int, periods: int, columns: int) -> None:
        self._by_region = np.zeros((regions, periods, columns))
        self.own = np.zeros((periods, columns, columns))

    def add(self, pairs: Pairs, scores: np.ndarray) -> None:
        np.add.at(self._by_region, pairs.a, scores)
        np.add.at(self._by_region, pairs.b, scores)
        self.own += _cross(scores)

    def dyadic(self) -> np.ndarray:
        return np.asarray(_cross(self._by_region) - self.own)


def _newey_west(scores: np.ndarray, lags: int) -> np.ndarray:
    """Products of each pair's scores with its own earlier ones, under Bartlett weights."""
    total, columns = np.zeros((scores.shape[-1],) * 2), scores.shape[-1]
    for lag in range(min(lags + 1, scores.shape[1])):
        product = scores[:, lag:].reshape(-1, columns).T @ scores[:, : scores.shape[1] - lag].reshape(-1, columns)
        total += (1 - lag / (lags + 1)) * (product + product.T) if lag else product
    return total


def _with_errors(solution: _Solution, count: float, means: np.ndarray, *meats: np.ndarray) -> Fit:
    """Go from the fit about the means to the usual constant, and add the sandwich errors."""
    bread = np.zeros((len(means),) * 2)
    bread[0, 0], bread[1:, 1:] = 1 / max(count, 1), solution.inverse
    bread[0, 1:] = -means[:-1] @ solution.inverse
    variances = np.array([np.diag(bread @ meat @ bread.T) for meat in meats]).T
    coefficients = np.array([means[-1] - means[:-1] @ solution.slopes, *solution.slopes])
    dropped = np.array(solution.notes) != ""
    # With few regions, a dyadic variance can come out negative.
    errors = np.sqrt(np.where((variances > 0) & ~dropped[:, None], variances, np.nan))
    return Fit(np.where(dropped, np.nan, coefficients), errors, solution.notes, solution.r_squared)
