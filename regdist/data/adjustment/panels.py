"""Adjusting a panel, series by series."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regdist.data.adjustment.outcome import Outcome
from regdist.data.adjustment.series import Method
from regdist.data.levels import index_base
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.errors import InputError, listing, warn

#: Calls `adjust_series` on each series, wherever it likes.
Spread: TypeAlias = Callable[[list[pd.Series], Method], list[Outcome]]
_SOUND_YEARS = 5


@dataclass(frozen=True)
class Adjustment:
    given: pd.DataFrame
    adjusted: pd.DataFrame
    method: Method
    #: For each series, the `form`, `breaks` and `problem` of its outcome.
    notes: dict[str, dict[str, Any]]

    def check(self, source: str) -> None:
        """Say what was left empty or is rough, and refuse a table of which nothing is left."""
        problems: dict[str, list[str]] = {}
        for name, note in self.notes.items():
            if note["problem"]:
                problems.setdefault(note["problem"], []).append(name)
        if problems:
            reasons = "; ".join(f"{listing(names)} ({problem})" for problem, names in list(problems.items())[:3])
            other = ", or set adjust = true" if any(problem.startswith("X-13") for problem in problems) else ""
            fix = f"Give longer series or adjusted ones{other}."
            if self.adjusted.isna().all(axis=None):
                raise InputError(f"{source} cannot be seasonally adjusted: {reasons}. {fix}")
            warn(f"{source}: these series cannot be seasonally adjusted, and are left empty: {reasons}. {fix}")
        years = self.adjusted.count() / PERIODS_A_YEAR[frequency_of(self.given.index)]
        if len(short := years.index[(years > 0) & (years < _SOUND_YEARS)]):
            warn(f"{source} has under {_SOUND_YEARS} years of {listing(short)}, so the seasonal adjustment is rough.")


def method_of(adjust: bool | str) -> Method:
    return "x13" if adjust == "x13" else "robust"


def adjust_panel(panel: pd.DataFrame, method: Method, source: str, spread: Spread) -> Adjustment:
    if frequency_of(panel.index) == "Y":
        raise InputError(f"{source} is annual, so it has no seasons. Do not adjust it, or give quarters or months.")
    outcomes = dict(zip(panel.columns, spread([panel[name] for name in panel], method), strict=True))
    adjusted = pd.DataFrame(np.transpose([found.values for found in outcomes.values()]), panel.index, panel.columns)
    notes = {
        name: {"form": found.form, "breaks": found.breaks, "problem": found.problem} for name, found in outcomes.items()
    }
    return Adjustment(panel, _on_same_base(adjusted, panel), method, notes)


def _on_same_base(adjusted: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """An index keeps its base. That is how it is known for one, and kept from serving as the regions' sizes."""
    if (base := index_base(given)) is None:
        return adjusted
    period = base.partition(" = ")[0]
    rows = (given.index.astype(str) == period) | (given.index.year.astype(str) == period)
    scale = given.loc[rows].mean() / adjusted.loc[rows].mean()
    return adjusted * scale.where((scale > 0) & (given.min() > 0), 1)
