"""Who moves with whom: clusters of regions, by their mean synchronization over a span."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from regdist.data.periods import require_span, within
from regdist.errors import InputError, counted
from regdist.numerics.streams import stream_state
from regdist.options import validated
from regdist.sync.maths.pairs import Pairs
from regdist.sync.settings import ClusterSettings
from regdist.sync.variables import CLUSTERS, VARIABLES
from regdist.variables import labelled

if TYPE_CHECKING:
    import xarray as xr

_RUNS = 10  # of neighbouring periods, which are resampled whole because synchronization persists
_LEAST_RUNS, _RESAMPLES = 3, 100
_VALUES_A_SLAB = 2**22


def find_clusters(
    cube: "xr.Dataset", *, clusters: int | str = "auto", spans: str | Sequence[str] = (), seed: int = 0
) -> "xr.Dataset":
    """Cluster the regions of a `sync` cube, or of what `estimate_sync` returns, without sampling again.

    The options and the result are those of a job with `model.clusters` and `model.cluster_spans`.
    """
    settings = validated(ClusterSettings, {"clusters": clusters, "cluster_spans": spans}, "find_clusters")
    if not {"sync", "region"} <= set(cube.variables) or set(cube["sync"].dims) != {"pair", "time"}:
        raise InputError("find_clusters needs sync by pair and time. Give it a whole cube of that kind.")
    regions = pd.Index(cube["region"].to_numpy(), dtype=object)
    pairs = Pairs(*(regions.get_indexer(cube[side].to_numpy().astype(object)) for side in ("region_a", "region_b")))
    require_every_pair(pairs, len(regions), settings, "find_clusters")
    periods = pd.DatetimeIndex(cube["time"].to_numpy()).to_period(cube.attrs["frequency"])
    chosen, found = resolve_spans(settings, periods, "spans"), []
    for name, span in chosen.items():
        sync, step = cube["sync"].transpose("pair", "time")[:, span], max(1, _VALUES_A_SLAB // len(periods))
        slabs = (sync[start : start + step].to_numpy() for start in range(0, len(pairs), step))
        found.append(cluster_span(pairs, slabs, len(regions), settings, stream_state(seed, "clusters", name)))
    values: dict[str, Any] = {name: [each[name] for each in found] for name in found[0]}
    return labelled(VARIABLES | CLUSTERS, values | {"span": list(chosen), "region": regions})


def require_every_pair(pairs: Pairs, regions: int, settings: ClusterSettings, place: str) -> None:
    if min(pairs.a.min(), pairs.b.min()) < 0 or 2 * len(pairs) != regions * (regions - 1):
        raise InputError(f"{place}: clusters need every pair of the regions. Estimate them without targets.")
    if regions < 3:
        raise InputError(f"{place}: two regions are one pair, and have no clusters. Add regions.")
    if isinstance(settings.clusters, int) and 2 * settings.clusters > regions:
        raise InputError(
            f"{place}: {counted(regions, 'region')} cannot form {settings.clusters} clusters of two or more. "
            'Ask for fewer, or for "auto".'
        )


def resolve_spans(settings: ClusterSettings, periods: pd.PeriodIndex, place: str) -> dict[str, slice]:
    """Each span's positions, under the name of its first and last period."""
    spans = {}
    for text in settings.cluster_spans or [f"{periods[0]}:"]:
        inside = np.flatnonzero(within(periods, *require_span(text, place)))
        if not len(inside):
            raise InputError(f"{place}: {text} has no growth rates. Choose from {periods[0]} to {periods[-1]}.")
        spans[f"{periods[inside[0]]}:{periods[inside[-1]]}"] = slice(int(inside[0]), int(inside[-1]) + 1)
    return spans


def cluster_span(
    pairs: Pairs, slabs: Iterable[np.ndarray], regions: int, settings: ClusterSettings, stream: np.ndarray
) -> dict[str, np.ndarray]:
    """The variables by region, from the span's `sync`, which arrives in slabs of pairs."""
    sums, counts = map(np.concatenate, zip(*map(_sum_runs, slabs), strict=True))
    runs, wanted = sums.shape[1], settings.clusters if isinstance(settings.clusters, int) else None

    def matrix(times: np.ndarray) -> np.ndarray:
        """Mean synchronization, with each run counted so many times."""
        total, count = (sum(part[:, run] * float(times[run]) for run in range(runs)) for part in (sums, counts))
        means = np.full((regions, regions), np.nan)
        with np.errstate(invalid="ignore"):
            means[pairs.a, pairs.b] = means[pairs.b, pairs.a] = np.divide(total, count)
        return means

    means = matrix(np.ones(runs))
    cluster, kept = assign(means, wanted), np.full((_RESAMPLES, regions), np.nan)
    resamples = np.random.default_rng(stream).multinomial(runs, np.full(runs, 1 / runs), _RESAMPLES)
    for number, times in enumerate(resamples if runs >= _LEAST_RUNS else ()):
        resampled = matrix(times)
        known = (cluster > 0) & ~np.isnan(resampled).all(axis=1)
        kept[number, known] = companions_kept(cluster, assign(resampled, wanted))[known]
    together = (cluster[:, None] == cluster) & (cluster > 0)
    return {
        "cluster": cluster,
        "cluster_stability": _mean(kept.T),
        "cluster_sync": _mean(np.where(together, means, np.nan)),
        "outside_sync": _mean(np.where(together, np.nan, means)),
    }


def _sum_runs(sync: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    runs = min(_RUNS, sync.shape[1])
    starts = np.arange(runs) * sync.shape[1] // runs
    sums = np.add.reduceat(np.nan_to_num(sync), starts, axis=1, dtype=float)
    return sums.astype(np.float32), np.add.reduceat(~np.isnan(sync), starts, axis=1, dtype=np.uint16)


def _mean(values: np.ndarray) -> np.ndarray:
    return np.asarray(pd.DataFrame(values).mean(axis=1))


def assign(means: np.ndarray, wanted: int | None) -> np.ndarray:
    """Clusters by average linkage, numbered from the largest. A region that joins none gets 0.

    Unless a number is wanted, two groups join while their mean synchronization is above both 0.5 and that of
    all pairs: more likely one cycle than two, and closer than a cycle that everyone shares would make them.

    >>> assign(np.array([[np.nan, .4, .4, .3], [.4, np.nan, .9, .3], [.4, .9, np.nan, .3], [.3, .3, .3, np.nan]]), None)
    array([0, 1, 1, 0])
    """
    from scipy.cluster import hierarchy

    cluster, known = np.zeros(len(means), int), np.flatnonzero(~np.isnan(means).all(axis=1))
    if len(known) < 2:
        return cluster
    upper = means[np.ix_(known, known)][np.triu_indices(len(known), 1)]
    usual = np.nanmean(upper)
    # A pair without an estimate counts as an average one, which neither joins nor parts.
    tree = hierarchy.linkage(np.maximum(1 - np.where(np.isnan(upper), usual, upper), 0), "average")
    if wanted is None:
        least, joins = 2, int(np.count_nonzero(tree[:, 2] < 1 - max(0.5, usual) - 1e-9))
    else:
        least, joins = _joins_for(tree, wanted)
    branch = hierarchy.fcluster(tree, joins - 0.5, "monocrit", monocrit=np.arange(len(tree), dtype=float))
    names, first, sizes = np.unique(branch, return_index=True, return_counts=True)
    for number, at in enumerate(np.lexsort((first, -sizes))[: np.count_nonzero(sizes >= least)], 1):
        cluster[known[branch == names[at]]] = number
    return cluster


def _joins_for(tree: np.ndarray, wanted: int) -> tuple[int, int]:
    """The least size that counts, and the most joins that leave `wanted` clusters of it, or as near as there are.

    A plain cut would spend the clusters on a few odd regions, and leave all the rest as one.
    """
    regions = len(tree) + 1
    for least in range(max(2, regions // (5 * wanted)), 1, -1):
        large = np.append(np.ones(regions), tree[:, 3]) >= least
        standing = np.cumsum(large[regions:] - large[tree[:, :2].astype(int)].sum(axis=1))
        if standing.max() >= wanted:
            break
    return least, int(np.flatnonzero(standing == min(wanted, standing.max()))[-1]) + 1


def companions_kept(cluster: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Jaccard's index of each region's companions in two clusterings: those in both, over those in either.

    >>> companions_kept(np.array([1, 1, 1, 0]), np.array([2, 2, 0, 2])).round(2).tolist()
    [0.33, 0.33, 0.0, 0.0]
    """
    table = np.zeros((cluster.max() + 1, other.max() + 1))
    np.add.at(table, (cluster, other), 1)
    here, there = (table.sum(axis=1)[cluster] - 1) * (cluster > 0), (table.sum(axis=0)[other] - 1) * (other > 0)
    both = (table[cluster, other] - 1) * (cluster > 0) * (other > 0)
    return np.asarray(both / np.maximum(here + there - both, 1))
