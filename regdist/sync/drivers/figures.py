"""Figures of a `sync-drivers` cube."""

from regdist.sync.drivers.report.figures import coefficients, curves, density, sector_curves

__all__ = ["coefficients", "curves", "density", "sector_curves"]
