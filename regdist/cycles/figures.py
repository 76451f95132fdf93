"""Figures of a `cycles` cube. `regions` chooses the panels; by default they are the 20 largest."""

from regdist.cycles.report.figures import (
    concordance,
    correlations,
    cycles,
    dissimilarity,
    lagged_correlations,
    maps,
    output_gaps,
    recession_probabilities,
    recessions,
    rolling_correlations,
)

__all__ = [
    "concordance",
    "correlations",
    "cycles",
    "dissimilarity",
    "lagged_correlations",
    "maps",
    "output_gaps",
    "recession_probabilities",
    "recessions",
    "rolling_correlations",
]
