"""Business cycles and their co-movement (Norman and Walker 2004; Lehmann and Wikman 2023)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.cycles.classical import date_draws, date_turning_points, measure_concordance
    from regdist.cycles.growth_cycles import correlate_cycles, extract_cycle, fit_long_run_trend
    from regdist.cycles.linkages import measure_dissimilarity, run_granger_tests, run_unit_root_tests

__all__ = [
    "correlate_cycles",
    "date_draws",
    "date_turning_points",
    "extract_cycle",
    "fit_long_run_trend",
    "measure_concordance",
    "measure_dissimilarity",
    "run_granger_tests",
    "run_unit_root_tests",
]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "classical": ["date_draws", "date_turning_points", "measure_concordance"],
        "growth_cycles": ["correlate_cycles", "extract_cycle", "fit_long_run_trend"],
        "linkages": ["measure_dissimilarity", "run_granger_tests", "run_unit_root_tests"],
    },
)
