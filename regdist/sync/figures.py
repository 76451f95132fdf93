"""Figures of a `sync` cube. Each takes what `regdist.open` returns, and gives a matplotlib figure."""

from regdist.sync.report.figures import cohesion, convergence, group_cohesion, heat_map, maps, network, pair, recessions

__all__ = ["cohesion", "convergence", "group_cohesion", "heat_map", "maps", "network", "pair", "recessions"]
