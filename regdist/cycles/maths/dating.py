"""Classical cycles: turning points, the phases between them, and their probabilities."""

from typing import Any

import numpy as np
import pandas as pd

from regdist.cycles.maths.spans import Values, by_span, spans_of
from regdist.data.periods import period_starts

PHASES = ["recession", "expansion"]


def date_complete(series: np.ndarray, settings: Any) -> tuple[np.ndarray, np.ndarray]:
    """Turns (1 a peak, -1 a trough) and whether each period is in expansion, for rows without NaN."""
    from regdist.cycles.maths.kernels.phases import date_rows

    run = settings.run_length if settings.rule == "wecker" else 0
    turns, expanding = np.zeros(series.shape, np.int8), np.empty(series.shape, bool)
    rule = (run, settings.window, settings.min_phase, settings.min_cycle)
    date_rows(np.ascontiguousarray(series), rule, turns, expanding)
    return turns, expanding


def date(series: np.ndarray, settings: Any) -> tuple[np.ndarray, np.ndarray]:
    """The same for ragged series, as floats that are NaN outside each one's span."""
    turns, expansion = np.full((2, *series.shape), np.nan)
    for span, rows in by_span(spans_of(series), 1):
        turns[rows, span], expansion[rows, span] = date_complete(series[rows, span], settings)
    return turns, expansion


def list_turns(series: np.ndarray, turns: np.ndarray, codes: pd.Index, periods: pd.PeriodIndex) -> Values:
    """A row for each turn, with the phase that it ends. A region's first turn ends a phase of unknown start."""
    rows, at = np.nonzero(np.abs(turns) == 1)
    complete = np.diff(rows, prepend=-1) == 0
    return {
        "turn": np.arange(len(rows)),
        "turn_region": codes.to_numpy(object)[rows],
        "turn_time": period_starts(periods)[at],
        "turn_kind": np.where(turns[rows, at] > 0, "peak", "trough"),
        "turn_duration": np.where(complete, np.diff(at, prepend=0), np.nan),
        "turn_amplitude": np.where(complete, np.diff(series[rows, at], prepend=0), np.nan),
    }


def describe_phases(table: Values, codes: pd.Index) -> Values:
    """(region, phase): the number, mean duration and mean amplitude of complete phases."""
    cells = pd.MultiIndex.from_product([codes, ["trough", "peak"]])
    phases = pd.DataFrame(table).groupby(["turn_region", "turn_kind"])
    found = {
        "phase_count": phases["turn_duration"].count().reindex(cells, fill_value=0),
        "phase_duration": phases["turn_duration"].mean().reindex(cells),
        "phase_amplitude": phases["turn_amplitude"].mean().reindex(cells),
    }
    return {name: values.to_numpy().reshape(-1, 2) for name, values in found.items()}


def date_one_region(draws: np.ndarray, settings: Any) -> Values:
    """From (draw, period), the share of draws in recession, at a peak and at a trough."""
    turns, expansion = date(draws, settings)
    return {
        "recession_probability": 1 - expansion.mean(axis=0),
        "peak_probability": turns.clip(0, 1).mean(axis=0),
        "trough_probability": (-turns).clip(0, 1).mean(axis=0) + 0.0,  # no negative zero
    }
