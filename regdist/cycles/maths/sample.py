"""A checked panel with its settings: what every method starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from regdist.cycles.maths.causality import DIRECTIONS, UNIT_ROOT_LABELS
from regdist.cycles.maths.dating import PHASES
from regdist.cycles.maths.filters import low_frequency_gaps, periods_needed
from regdist.cycles.maths.spans import Values, blank_short, refuse_gaps, rows_of
from regdist.cycles.settings import Settings
from regdist.cycles.variables import VARIABLES
from regdist.data.arrays import PanelLike, to_panel
from regdist.data.levels import require_positive, warn_of_logs
from regdist.data.periods import PERIODS_A_YEAR, frequency_of, period_starts
from regdist.data.seasons import warn_of_seasons
from regdist.errors import InputError
from regdist.options import validated
from regdist.variables import labelled

FIXED_LABELS = {"phase": PHASES, "direction": DIRECTIONS} | UNIT_ROOT_LABELS


@dataclass(frozen=True)
class Sample:
    levels: pd.DataFrame
    settings: Any
    log: bool = True

    @classmethod
    def read(cls, levels: PanelLike, *, log: bool = True, **options: Any) -> Self:
        """From the arguments of a plain function."""
        panel = to_panel(levels, "levels")
        settings = validated(Settings, options, "options").at(panel.index)
        if log:
            require_positive(panel, "levels", "level")
            warn_of_logs(panel, "levels")
            warn_of_seasons(panel, "levels")
        refuse_gaps(panel, "levels")
        return cls(panel, settings, log)

    @classmethod
    def read_pairs(cls, levels: PanelLike, **options: Any) -> Self:
        sample = cls.read(levels, **options)
        return cls(ready_for_pairs(sample.levels, "levels", sample.settings), sample.settings)

    def needing(self, periods: int) -> Self:
        return type(self)(blank_short(self.levels, "levels", periods), self.settings, self.log)

    @property
    def codes(self) -> pd.Index:
        return self.levels.columns

    @property
    def periods(self) -> pd.PeriodIndex:
        return self.levels.index

    @property
    def rows(self) -> range:
        return range(len(self.codes))

    @cached_property
    def series(self) -> np.ndarray:
        """(region, period): 100 times the logs, so that differences are in percent."""
        return 100 * np.log(rows_of(self.levels)) if self.log else rows_of(self.levels)

    @cached_property
    def growth(self) -> np.ndarray:
        return np.diff(self.series)

    @cached_property
    def gaps(self) -> np.ndarray:
        return low_frequency_gaps(self.series, self.settings.trend_years * PERIODS_A_YEAR[frequency_of(self.periods)])

    def trends(self) -> Values:
        return {"trend": self.levels.to_numpy() * np.exp(-self.gaps.T / 100), "output_gap": self.gaps.T}

    def dataset(self, values: Values) -> xr.Dataset:
        """Results, with the labels of the dimensions that they use."""
        labels = FIXED_LABELS | {"time": period_starts(self.periods), "region": self.codes, "other": self.codes}
        dims = {dim for name in values for dim in VARIABLES[name].dims}
        used = {dim: labels[dim] for dim in labels if dim in dims}
        return labelled(VARIABLES, used | values, frequency=self.periods.freqstr)


def ready_for_pairs(levels: pd.DataFrame, source: str, settings: Any) -> pd.DataFrame:
    if levels.shape[1] < 2:
        raise InputError(f"{source} holds only {levels.columns[0]}, and co-movement needs two regions. Add another.")
    fix = ", or lower min_periods" if settings.min_periods >= periods_needed(settings) else " for this filter"
    return blank_short(levels, source, max(settings.min_periods, periods_needed(settings)), fix)
