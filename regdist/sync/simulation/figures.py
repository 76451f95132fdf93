"""Figures of a `sync-simulation` cube."""

from regdist.sync.simulation.report.figures import scores

__all__ = ["scores"]
