"""Regional averages, cohesion and the network (equations 16-19), from pairs that arrive in slabs."""

import numpy as np

from regdist.sync.maths.pairs import Pairs


class RunningMean:
    """Weighted means by row and period, leaving out NaN.

    Terms are added one by one in order of arrival, so no bit depends on how the pairs are cut into slabs.
    """

    def __init__(self, rows: int, periods: int) -> None:
        self._sums, self._weights = np.zeros((2, rows * periods))
        self._periods = periods

    def add(self, rows: np.ndarray, values: np.ndarray, weights: np.ndarray | float = 1.0) -> None:
        """Add `values` (term, period) to the given row for each term."""
        terms = values.astype(float) * weights
        cells = (rows.astype(np.intp)[:, None] * self._periods + np.arange(self._periods)).ravel()
        absent = np.isnan(terms)
        np.add.at(self._sums, cells, np.where(absent, 0, terms).ravel())
        np.add.at(self._weights, cells, np.where(absent, 0, weights).ravel())

    def result(self) -> np.ndarray:
        means = np.divide(self._sums, self._weights, np.full_like(self._sums, np.nan), where=self._weights > 0)
        return means.reshape(-1, self._periods)


class Averages:
    """Equations 16-18 and the recession probabilities.

    `shares` is (region, period). Each row of `memberships` is one grouping: every region's group number,
    or -1.
    """

    def __init__(self, shares: np.ndarray, memberships: np.ndarray) -> None:
        regions, periods = shares.shape
        self._shares, self._memberships = shares, memberships
        self._means = {
            "aggregate_sync": RunningMean(regions, periods),
            "recession_probability": RunningMean(regions, periods),
            "cohesion": RunningMean(1, periods),
            "group_cohesion": RunningMean(memberships.max(initial=-1) + 1, periods),
        }

    def add(self, pairs: Pairs, sync: np.ndarray, recession: np.ndarray) -> None:
        sides = np.stack([pairs.a, pairs.b], axis=1).ravel()
        self._means["aggregate_sync"].add(sides, sync.repeat(2, axis=0))
        self._means["recession_probability"].add(sides, recession.reshape(len(sides), -1))
        weights = self._shares[pairs.a] * self._shares[pairs.b]
        self._means["cohesion"].add(np.zeros(len(pairs), int), sync, weights)
        for group in self._memberships:
            inside = (group[pairs.a] == group[pairs.b]) & (group[pairs.a] >= 0)
            self._means["group_cohesion"].add(group[pairs.a[inside]], sync[inside], weights[inside])

    def results(self) -> dict[str, np.ndarray]:
        results = {name: mean.result() for name, mean in self._means.items()}
        return results | {"cohesion": results["cohesion"][0]}


def weigh_by_size(pairs: Pairs, sync: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return shares[pairs.a] * shares[pairs.b] * sync


def rescale(weighted: np.ndarray, least: float, most: float) -> np.ndarray:
    """Equation 19, given the extremes over all pairs and periods."""
    return ((weighted - least) / (most - least if most > least else 1)).astype(np.float32)


def centralities(pairs: Pairs, strength: np.ndarray, link: np.ndarray, regions: int) -> np.ndarray:
    """Each region's degree and eigenvector centrality in one period; NaN for a region without a pair.

    The eigenvector is that of all strengths. The links alone often fall into islands, and then have none
    that is unique.
    """
    from scipy.linalg import eigh

    known = ~np.isnan(strength)
    pairs, strength, link = pairs[known], strength[known], link[known]
    present = np.bincount(pairs.a, minlength=regions) + np.bincount(pairs.b, minlength=regions) > 0
    result = np.full((2, regions), np.nan)
    result[0, present] = (np.bincount(pairs.a, link, regions) + np.bincount(pairs.b, link, regions))[present]
    if strength.any():
        upper = np.zeros((regions, regions))
        upper[pairs.a, pairs.b] = strength
        _, vector = eigh(upper, lower=False, overwrite_a=True, subset_by_index=[regions - 1, regions - 1])
        result[1, present] = np.abs(vector[present, 0])
    return result
