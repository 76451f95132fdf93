"""Business cycles and their co-movement (Norman and Walker 2004; Lehmann and Wikman 2023)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.cycles.maths.classical import date_draws, date_turning_points, measure_concordance
    from regdist.cycles.maths.growth_cycles import correlate_cycles, extract_cycle, fit_long_run_trend
    from regdist.cycles.maths.linkages import measure_dissimilarity, run_granger_tests, run_unit_root_tests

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
        "cycles.maths.classical": ["date_draws", "date_turning_points", "measure_concordance"],
        "cycles.maths.growth_cycles": ["correlate_cycles", "extract_cycle", "fit_long_run_trend"],
        "cycles.maths.linkages": ["measure_dissimilarity", "run_granger_tests", "run_unit_root_tests"],
    },
)
