"""Figures of a `projection` cube. `cell` gives values of the grid's assumptions; the rest are the baseline's."""

from regdist.projection.report.figures import (
    backtest,
    factors,
    maps,
    national_fan,
    productivity,
    regional_fans,
    scenarios,
    sensitivity,
)

__all__ = ["backtest", "factors", "maps", "national_fan", "productivity", "regional_fans", "scenarios", "sensitivity"]
