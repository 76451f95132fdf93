"""What synchronization looks like by chance: bands from panels whose regions are shifted apart in time.

All pairs of all surrogates would multiply a job's cost. So each surrogate estimates a random sample of its pairs,
a few for each region, and the variance that this sampling adds to an average is taken out again, as in a survey.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage, special

from regdist.numerics.streams import stream_state
from regdist.sync.maths.pairs import Pairs
from regdist.sync.settings import Settings
from regdist.sync.variables import NULL_QUANTILES

_PARTNERS = 6  # of each region, in each average that it enters
_BURN, _DRAWS = 80, 160  # their error is small beside the spread of the null
_WINDOW = 15  # periods that share an estimate of the sampling's part in the variance
# The pooled histogram's edges are close both near 0.5 and near 0 and 1, where a null may pile up.
_EDGES = special.expit(np.sinh(np.linspace(-4.8, 4.8, 513)) / 4)


@dataclass(frozen=True)
class Design:
    """`shares` and `memberships` are as for `Averages`."""

    growth: pd.DataFrame
    pairs: Pairs
    shares: np.ndarray
    memberships: np.ndarray

    def chances(self) -> np.ndarray:
        """Each pair's chance of being sampled: the most that any average asks for, in any period."""
        present, (a, b) = self.growth.notna().to_numpy().T, (self.pairs.a, self.pairs.b)
        sizes, everyone = np.nan_to_num(self.shares) * present, np.zeros(len(present), int)
        degree = np.bincount(a, minlength=len(present)) + np.bincount(b, minlength=len(present))
        need = 1 / np.minimum(degree[a], degree[b])
        for group, size in [(everyone, 1.0 * present), (everyone, sizes), *((row, sizes) for row in self.memberships)]:
            reach = np.zeros(len(present))
            for members in (group == number for number in np.unique(group[group >= 0])):
                share = size[members] / np.maximum(size[members].sum(axis=0), 1e-300)
                concentration = (share**2).sum(axis=0)
                paired = np.count_nonzero(share, axis=0) > 1
                spread = np.sqrt(np.maximum(concentration * (1 - concentration), 1e-300))
                reach[members] = (share / spread)[:, paired].max(axis=1, initial=0)
            need = np.maximum(need, reach[a] * reach[b] * (group[a] == group[b]))
        return np.minimum(1, _PARTNERS * need)

    def terms(self, pairs: Pairs) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The averages that pairs enter: which pairs, into which rows, and with what weights by period.

        The rows are the regions, then cohesion, then the groups.
        """
        regions, every = len(self.shares), np.arange(len(pairs))
        joint = np.nan_to_num(self.shares[pairs.a] * self.shares[pairs.b])
        yield every, pairs.a, np.ones_like(joint)
        yield every, pairs.b, np.ones_like(joint)
        yield every, np.full(len(pairs), regions), joint
        for group in self.memberships:
            inside = every[(group[pairs.a] == group[pairs.b]) & (group[pairs.a] >= 0)]
            yield inside, regions + 1 + group[pairs.a[inside]], joint[inside]


def short_chains(settings: Settings) -> Settings:
    changes = {"burn": min(settings.burn, _BURN), "draws": min(settings.draws, _DRAWS)}
    return settings.model_copy(update=changes | {"precision": None, "quantiles": []})


def shift_apart(growth: pd.DataFrame, seed: int, number: int) -> np.ndarray:
    """Each region's growth rates, rotated by a lag of its own among the periods that it has."""
    shifted = growth.to_numpy().copy()
    for series, code in zip(shifted.T, growth.columns, strict=True):
        if count := np.count_nonzero(present := ~np.isnan(series)):
            series[present] = np.roll(series[present], stream_state(seed, "shift", number, code)[0] % count)
    return shifted


def sample_surrogates(
    design: Design, chances: np.ndarray, numbers: range, settings: Settings, seed: int
) -> dict[str, np.ndarray]:
    """The surrogates' averages, and sums over them of all else that `null_bands` needs."""
    from regdist.sync.maths.sampling import sample_pairs

    growth, (regions, periods) = design.growth, design.shares.shape
    draws = (np.random.default_rng(stream_state(seed, "pairs", number)).random(len(chances)) for number in numbers)
    samples = [np.flatnonzero(draw < chances) for draw in draws]
    # Side by side as one panel, so that the lanes are full.
    panel = pd.DataFrame(
        np.hstack([shift_apart(growth, seed, number) for number in numbers]),
        growth.index,
        [f"surrogate {number} of {code}" for number in numbers for code in growth.columns],
    )
    chosen, counts = design.pairs[np.concatenate(samples)], list(map(len, samples))
    offsets = np.repeat(regions * np.arange(len(numbers)), counts)
    sync = sample_pairs(panel, Pairs(chosen.a + offsets, chosen.b + offsets), short_chains(settings), seed)["sync"]

    parts = zip(samples, np.split(sync, np.cumsum(counts)[:-1]), strict=True)
    found = [_estimate(design, design.pairs[sample], chances[sample], values) for sample, values in parts]
    means, *variances = np.stack(found, axis=1)
    pair, period = np.nonzero(~np.isnan(sync))
    cells = period * (len(_EDGES) - 1) + np.searchsorted(_EDGES[1:-1], sync[pair, period])
    pooled = np.bincount(cells, 1 / chances[np.concatenate(samples)][pair], periods * (len(_EDGES) - 1))
    return {
        "means": means.astype(np.float32),
        "variances": np.nansum(variances, axis=1),
        "counts": np.count_nonzero(~np.isnan(variances[0]), axis=0),
        "pooled": pooled.reshape(periods, -1),
    }


def _estimate(design: Design, pairs: Pairs, chances: np.ndarray, sync: np.ndarray) -> np.ndarray:
    """By row and period: Hájek's mean, its variance from sampling, and its variance if all pairs were independent."""
    rows = len(design.shares) + 2 + design.memberships.max(initial=-1)
    chosen, row, weight = map(np.concatenate, zip(*design.terms(pairs), strict=True))
    chance, values = chances[chosen, None], np.nan_to_num(sync[chosen]).astype(float)
    weight = weight * ~np.isnan(sync[chosen]) / chance
    cells = (row[:, None] * sync.shape[1] + np.arange(sync.shape[1])).ravel()

    def total(terms: np.ndarray) -> np.ndarray:
        return np.bincount(cells, terms.ravel(), rows * sync.shape[1]).reshape(rows, -1)

    with np.errstate(invalid="ignore", divide="ignore"):
        share = weight / total(weight)[row]
        mean = np.where(total(weight) > 0, total(share * values), np.nan)
        freedom = 1 - total(share**2)
        squares = (share * (values - mean[row])) ** 2 / np.where(freedom > 1e-9, freedom, np.nan)[row]
    return np.array([mean, total(squares * (1 - chance)), total(squares * chance)])


def null_bands(parts: Iterable[Mapping[str, np.ndarray]], regions: int) -> dict[str, np.ndarray]:
    """The quantiles of each measure over all surrogates."""
    means, sums = [], dict[str, np.ndarray]()
    for part in parts:
        means.append(part["means"])
        sums = {name: sums.get(name, 0) + part[name] for name in ("variances", "counts", "pooled")}
    averages = np.concatenate(means)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a period without pairs has no band
        centre, spread = np.nanmean(averages, axis=0), np.nanvar(averages, axis=0, ddof=1)
        sampling, least, spread = (
            ndimage.convolve1d(np.nan_to_num(values), np.ones(_WINDOW), mode="constant")
            for values in (*sums["variances"] / sums["counts"], spread)
        )
        kept = np.sqrt(np.clip(np.nan_to_num(np.maximum(spread - sampling, least) / spread), 0, 1))
    bands = centre[..., None] + kept[..., None] * (_quantiles(averages) - centre[..., None])
    return {
        "sync_null": np.array([_pooled_quantiles(counts) for counts in sums["pooled"]]),
        "aggregate_sync_null": bands[:regions],
        "cohesion_null": bands[regions],
        "group_cohesion_null": bands[regions + 1 :],
    }


def _quantiles(values: np.ndarray) -> np.ndarray:
    """Along axis 0, without NaN, at Weibull's positions: a new draw falls below one with just that probability."""
    ordered, count = np.sort(np.moveaxis(values, 0, -1)), np.count_nonzero(~np.isnan(values), axis=0)[..., None]
    position = np.clip(np.array(NULL_QUANTILES) * (count + 1) - 1, 0, np.maximum(count - 1, 0))
    below, above = (np.take_along_axis(ordered, at.astype(int), -1) for at in (np.floor(position), np.ceil(position)))
    return np.asarray(below + position % 1 * (above - below))


def _pooled_quantiles(counts: np.ndarray) -> np.ndarray:
    if not counts.any():
        return np.full(len(NULL_QUANTILES), np.nan)
    return np.interp(NULL_QUANTILES, np.append(0, counts.cumsum()) / counts.sum(), _EDGES)
