"""Regions that contain others, known by their codes, by their figures, and by names that something bears out."""

from regdist.data.hierarchy.codes import nuts_level, nuts_levels
from regdist.data.hierarchy.sums import find_total
from regdist.data.hierarchy.totals import containing_regions, find_totals

__all__ = ["containing_regions", "find_total", "find_totals", "nuts_level", "nuts_levels"]
