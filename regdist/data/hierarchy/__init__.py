"""Regions that contain others, known by their codes, by their figures, and by names that something bears out."""

from regdist.data.hierarchy.codes import count_levels, nuts_level, nuts_levels
from regdist.data.hierarchy.totals import Total, containing_regions, find_totals, totals_among

__all__ = ["Total", "containing_regions", "count_levels", "find_totals", "nuts_level", "nuts_levels", "totals_among"]
