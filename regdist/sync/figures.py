"""Figures of a `sync` cube. Each takes what `regdist.open` returns, and gives a matplotlib figure."""

from regdist.sync.report.clusters import cluster_map
from regdist.sync.report.figures import (
    cohesion,
    convergence,
    group_cohesion,
    heat_map,
    maps,
    network,
    pair,
    recessions,
    regions,
)

__all__ = [
    "cluster_map",
    "cohesion",
    "convergence",
    "group_cohesion",
    "heat_map",
    "maps",
    "network",
    "pair",
    "recessions",
    "regions",
]
