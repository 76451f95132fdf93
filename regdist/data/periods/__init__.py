"""Reading and selecting years, quarters and months."""

from regdist.data.periods.calendar import (
    FREQUENCY_NAMES,
    PERIODS_A_YEAR,
    frequency_of,
    period_starts,
    require_period,
    require_span,
    within,
)
from regdist.data.periods.series import check_spacing, is_even, parse_periods, periods_or_none
from regdist.data.periods.spellings import SPELLINGS, is_period, may_be_fiscal, parse_period
from regdist.data.periods.words import month_number, part_of_year

__all__ = [
    "FREQUENCY_NAMES",
    "PERIODS_A_YEAR",
    "SPELLINGS",
    "check_spacing",
    "frequency_of",
    "is_even",
    "is_period",
    "may_be_fiscal",
    "month_number",
    "parse_period",
    "parse_periods",
    "part_of_year",
    "period_starts",
    "periods_or_none",
    "require_period",
    "require_span",
    "within",
]
