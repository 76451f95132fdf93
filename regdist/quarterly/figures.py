"""Figures of a `quarterly` cube. `regions` chooses the panels; by default they are the 20 largest."""

from regdist.quarterly.report.figures import annualized_growth, growth, levels, maps, revisions, volatility

__all__ = ["annualized_growth", "growth", "levels", "maps", "revisions", "volatility"]
