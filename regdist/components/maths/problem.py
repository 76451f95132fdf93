"""From panels and settings to the model that is estimated, with every check of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regdist.components.maths.model import Model
from regdist.components.settings import Settings
from regdist.data.levels import check_levels, growth_of
from regdist.data.periods import FREQUENCY_NAMES, PERIODS_A_YEAR, frequency_of, parse_period, period_starts, within
from regdist.data.seasons import average_to, warn_of_seasons
from regdist.data.weights import align_weights, refuse_index, shares_of
from regdist.errors import InputError, counted, listing, suggest, warn

LEAST_GROWTH_RATES = 12
_LEAST_IN_REGIME = 4


@dataclass(frozen=True)
class Problem:
    model: Model
    settings: Settings
    periods: pd.PeriodIndex
    codes: pd.Index
    levels: np.ndarray  # (measure, period, region)
    weight: np.ndarray  # (region,), summing to 1

    @property
    def periods_a_year(self) -> int:
        return PERIODS_A_YEAR[frequency_of(self.periods)]

    @property
    def reference(self) -> int:
        """The region whose output has a loading of 1: by default, the largest."""
        chosen = self.settings.reference
        return int(self.weight.argmax() if chosen is None else self.codes.get_loc(chosen))

    @property
    def lengths(self) -> tuple[int, int]:
        """The last horizon of the responses, and the number of horizons in their sums."""
        settings = self.settings
        return settings.horizon or 5 * self.periods_a_year, settings.cumulative_periods or 2 * self.periods_a_year

    @property
    def attrs(self) -> dict[str, Any]:
        chosen = {"reference": self.codes[self.reference], "cumulative_periods": self.lengths[1]}
        return {"frequency": self.periods.freqstr, "lag": self.settings.lag} | chosen

    def labels(self) -> dict[str, Any]:
        settings, regimes = self.settings, self.model.regimes
        spans = [self.periods[1:][regimes == regime] for regime in range(regimes[-1] + 1)]
        known = {
            "time": period_starts(self.periods),
            "region": list(self.codes),
            "other": list(self.codes),
            "measure": ["output", "hours"][: len(self.levels)],
            "regime": [f"{span[0]} to {span[-1]}" for span in spans],
            "order": np.arange(settings.common_order) + 1,
            "component": ["common", "own"],
            "horizon": np.arange(self.lengths[0] + 1),
            "start": np.arange(settings.starts),
            "level": self.levels,
            "weight": self.weight,
        }
        bootstrap = {"quantile": settings.quantiles, "replication": np.arange(settings.bootstrap)}
        return known | (bootstrap if settings.bootstrap else {})


def pose(output: pd.DataFrame, hours: pd.DataFrame | None, weight: list[float], settings: Settings) -> Problem:
    """`hours` is already aligned with `output`."""
    panels = [output] if hours is None else [output, hours]
    growth = np.ascontiguousarray(np.hstack([growth_of(panel) for panel in panels]))
    regimes = _regimes(output.index[1:], settings.break_after)
    model = Model(growth, regimes, output.shape[1], settings.common_order, settings.shrinkage)
    return Problem(model, settings, output.index, output.columns, np.stack(panels), np.array(weight))


def _regimes(periods: pd.PeriodIndex, breaks: list[str]) -> np.ndarray:
    regimes = np.zeros(len(periods), np.int64)
    for text in breaks:
        regimes += ~within(periods, None, parse_period(text))
    if np.bincount(regimes, minlength=len(breaks) + 1).min() < _LEAST_IN_REGIME:
        raise InputError(
            f"break_after: {listing(breaks)} leaves a trend fewer than {_LEAST_IN_REGIME} growth rates, which run "
            f"from {periods[0]} to {periods[-1]}. Choose breaks well inside that span, and well apart."
        )
    return regimes


def check_output(output: pd.DataFrame, source: str, settings: Settings, has_hours: bool) -> None:
    if output.shape[1] < 2:
        raise InputError(f"{source} holds only {output.columns[0]}, and a common cycle needs two regions. Add another.")
    _check_measure(output, source)
    _regimes(output.index[1:], settings.break_after)
    for key, codes in (("reference", [settings.reference]), ("disconnect", settings.disconnect)):
        for code in codes:
            if code is not None and code not in output:
                raise InputError(f"{key}: there is no region {code!r} in the model. {suggest(code, output.columns)}")
    if settings.lag and not has_hours:
        raise InputError("lag is the delay of hours behind output, and there are no hours. Give them, or remove lag.")
    if not settings.shrinkage and 4 * output.shape[1] > len(output):
        warn(
            f"{source}: each region's cycle is regressed on {output.shape[1]} others with only {len(output)} "
            "periods. Set shrinkage, to 100 for example, or choose fewer regions."
        )


def _check_measure(levels: pd.DataFrame, source: str) -> None:
    rates = (levels.notna() & levels.shift().notna()).sum()
    if rates.min() < LEAST_GROWTH_RATES:
        raise InputError(
            f"{source}: {rates.idxmin()} has {counted(rates.min(), 'growth rate')} in the sample, and the model needs "
            f"{LEAST_GROWTH_RATES}. Give a longer sample, or exclude the region."
        )
    if (steady := growth_of(levels.where(levels > 0)).std() < 1e-6).any():
        raise InputError(f"{source}: growth never varies in {steady.idxmax()}, so it has no cycle. Exclude the region.")
    check_levels(levels, source)
    warn_of_seasons(levels, source)


def align_hours(hours: pd.DataFrame, output: pd.DataFrame, lag: int, source: str) -> pd.DataFrame:
    """Beside each period of output, the hours of `lag` periods later, averaged to its frequency."""
    if len(absent := output.columns.difference(hours.columns)):
        raise InputError(f"{source} has no figures for {listing(absent)}. Add them, or exclude those regions.")
    own, wanted = frequency_of(hours.index), frequency_of(output.index)
    if PERIODS_A_YEAR[own] > PERIODS_A_YEAR[wanted]:
        hours = average_to(hours, wanted, source)
    if hours.index.freq != output.index.freq:
        raise InputError(
            f"{source} is {FREQUENCY_NAMES[own]} ({hours.index.freqstr}), unlike the output ({output.index.freqstr}). "
            "Give both for the same periods."
        )
    hours = hours[output.columns].reindex(output.index + lag)
    _check_measure(hours, source)
    return hours.set_axis(output.index)


def mean_shares(output: pd.DataFrame, weights: pd.DataFrame | str | None, sources: tuple[str, str]) -> list[float]:
    """`sources` names the output and the weights."""
    if weights is None:
        refuse_index(output, sources[0], 'Give weights: a table of sizes, or "equal".')
        sizes = output
    else:
        sizes = output * 0 + 1 if isinstance(weights, str) else align_weights(weights, output, sources[1])
    complete = sizes.dropna()
    return shares_of(complete if len(complete) else sizes.mean().to_frame().T).mean().tolist()
