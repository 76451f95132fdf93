"""The options of `cycles`, and their defaults at each frequency. Lengths are in periods of the data."""

from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from regdist.data.periods import frequency_of
from regdist.errors import InputError
from regdist.options import AnyNumber, Integer, Number, Section, Size

Count = Annotated[Integer, Field(ge=1)]

#: For annual, quarterly and monthly data.
DEFAULTS: dict[str, tuple[Any, Any, Any]] = {
    "window": (1, 2, 5),
    "min_phase": (1, 2, 5),
    "min_cycle": (2, 5, 15),
    "run_length": (1, 2, 3),
    "shortest": (2.0, 6.0, 18.0),
    "longest": (8.0, 32.0, 96.0),
    "truncation": (3, 12, 36),
    "smoothing": (6.25, 1600.0, 129600.0),
    "hamilton_horizon": (2, 8, 24),
    "hamilton_lags": (1, 4, 12),
    "rolling_window": (10, 30, 90),
    "lag": (1, 1, 3),
    "granger_lags": (1, 4, 12),
    "min_periods": (10, 20, 60),
}


class Settings(Section):
    rule: Literal["bry-boschan", "wecker"] = "bry-boschan"
    window: Count | None = None
    min_phase: Count | None = None
    min_cycle: Count | None = None
    run_length: Count | None = None
    hac_lags: Annotated[Integer, Field(ge=0)] | None = None

    filter: Literal["baxter-king", "hodrick-prescott", "christiano-fitzgerald", "hamilton"] = "baxter-king"
    shortest: Annotated[Number, Field(ge=2)] | None = None
    longest: Annotated[AnyNumber, Field(gt=2)] | None = None
    truncation: Annotated[Size, Field(ge=1)] | None = None
    extend: bool = True
    smoothing: Annotated[Number, Field(gt=0)] | None = None
    hamilton_horizon: Count | None = None
    hamilton_lags: Count | None = None

    rolling_window: Annotated[Integer, Field(ge=4)] | None = None
    lag: Count | None = None
    granger_lags: Count | None = None
    adjustment: Literal["holm", "benjamini-hochberg"] = "holm"
    trend_years: Annotated[AnyNumber, Field(ge=4)] = 10.7

    simulations: Annotated[Size, Field(ge=19)] = 1999
    significance: Annotated[Number, Field(gt=0, lt=1)] = 0.05
    min_periods: Annotated[Integer, Field(ge=8)] | None = None

    def at(self, periods: pd.PeriodIndex) -> Any:
        """A copy in which every option left open has this frequency's default."""
        column = "YQM".index(frequency_of(periods))
        defaults = {key: values[column] for key, values in DEFAULTS.items() if getattr(self, key) is None}
        filled: Any = self.model_copy(update=defaults)
        if filled.shortest >= filled.longest:
            raise InputError(
                f"The band is empty: shortest is {filled.shortest:g} periods and longest {filled.longest:g}. "
                "Make longest the greater."
            )
        return filled
