"""Which fits a grid needs, making each of them, and keeping them as text."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regdist.projection.maths import curves
from regdist.projection.maths.convergence import Convergence, constant_gaps, fit_convergence
from regdist.projection.maths.economy import Economy
from regdist.projection.maths.grid import AUTO, Cell, Grid
from regdist.projection.maths.likelihood import FitError
from regdist.projection.maths.trends import Trend, fit_trend, hold

DRIVERS = ("employment_rate", "hours_per_worker", "investment_share", "depreciation_rate", "tfp")
#: Each regional gap's errors, as appendix B writes them. The employment rate's gap is not estimated.
GAPS = {"employment_rate": None, "hours_per_worker": "independent", "capital_intensity": "ma1", "tfp": "ma1"}
LEAST_RATES = 6  # of depreciation, to fit a trend to
_HEADROOM = 0.05

#: "national" or "regional", a series, and whichever assumptions its fit depends on.
Key = tuple[Any, ...]
#: Text is the reason why there is no fit.
Fit = Trend | Convergence | str


class Options(NamedTuple):
    errors: str
    residual_carry: float
    depreciation_rate: float
    capital_breaks: Sequence[int]
    on_divergence: str


def driver_key(name: str, cell: Cell) -> Key:
    if name == "tfp":
        return "national", name, cell.capital_share, cell.tfp_model
    return ("national", name, cell.employment_rate_limit) if name == "employment_rate" else ("national", name)


def gap_key(name: str, cell: Cell) -> Key:
    return ("regional", name, cell.capital_share) if name == "tfp" else ("regional", name)


def keys_of(cells: Sequence[Cell]) -> list[Key]:
    keys = [driver_key(name, cell) for name in DRIVERS for cell in cells]
    return list(dict.fromkeys(keys + [gap_key(name, cell) for name in GAPS for cell in cells]))


def needed_by(grid: Grid) -> list[Key]:
    """Each fit once, however many cells share it."""
    corner = dict.fromkeys(Cell._fields, slice(0, 1))
    limits = grid.cells(corner | {"employment_rate_limit": slice(None)})
    return keys_of(limits + grid.cells(corner | {"capital_share": slice(None), "tfp_model": slice(None)}))


def resolve_limit(economy: Economy, limit: float | str) -> float:
    return economy.highest_employment_rate[1] + _HEADROOM if limit == AUTO else float(limit)


def limit_problem(economy: Economy, limit: float | str) -> str:
    year, highest = economy.highest_employment_rate
    if resolve_limit(economy, limit) > highest:
        return ""
    return (
        f"employment_rate_limit = {limit} is not above the observed employment rate ({highest:.3f} in {year}), "
        f'so no logistic curve fits. Raise it, or use "{AUTO}"'
    )


def make_fit(key: Key, economy: Economy, options: Options) -> Fit:
    level, name, *assumed = key
    if level == "regional":
        return _fit_gaps(economy.regional_gaps(name, *assumed), GAPS[name])
    if name == "employment_rate" and (problem := limit_problem(economy, *assumed)):
        return problem
    try:
        return _fit_driver(name, assumed, economy, options)
    except FitError as error:
        return f"The national {name} fit{f' for {assumed}' if assumed else ''} failed: {error}"


def _fit_gaps(gaps: np.ndarray, errors: str | None) -> Convergence:
    try:
        return fit_convergence(gaps, errors) if errors else constant_gaps(gaps)
    except FitError as error:  # cells that assume a speed can do without
        return dataclasses.replace(constant_gaps(gaps), speed=np.nan, failure=str(error))


def _fit_driver(name: str, assumed: list[Any], economy: Economy, options: Options) -> Trend:
    series = economy.national_ratio(name, assumed[0] if name == "tfp" else np.nan)
    series, years = series.set_axis(series.index - economy.base_year), economy.ahead
    if name == "tfp" and options.capital_breaks:
        series = _spliced(series, [year - economy.base_year for year in options.capital_breaks])
    match name, assumed:
        case "employment_rate", [limit]:
            curve = curves.saturation(series, resolve_limit(economy, limit))
        case "hours_per_worker", _:
            curve = curves.transition(series)
        case "investment_share", _:
            return fit_trend(series, curves.constant(series), "arma11", years)
        case "depreciation_rate", _:
            return _fit_depreciation(series, economy, options)
        case "tfp", [_, "random-walk"]:
            growth = np.log(series).diff().dropna()
            return fit_trend(growth, curves.constant(growth), "independent", years)
        case _:
            series = series / series[0]
            curve = curves.line(series)
    return fit_trend(series, curve, options.errors, years, options.residual_carry)


def _spliced(tfp: pd.Series, breaks: list[int]) -> pd.Series:
    """Mean growth replaces that of a break's year, when output may jump too, and of the next, which uses the stock."""
    growth = np.log(tfp).diff()
    regular = growth.mask(growth.index.isin([*breaks, *np.add(breaks, 1)]))
    logs = regular.fillna(regular.mean()).cumsum()
    return tfp.iloc[-1] * np.exp(logs - logs.iloc[-1])


def _fit_depreciation(rates: pd.Series, economy: Economy, options: Options) -> Trend:
    if economy.capital_measured_until is None:
        return hold(options.depreciation_rate, economy.ahead)
    # A break in a year's stock shows in the rate of the year before.
    breaks = [year - 1 - economy.base_year for year in options.capital_breaks]
    measured, regular = rates.loc[: economy.capital_measured_until - 1 - economy.base_year], rates.drop(breaks)
    if len(measured) - len(breaks) < LEAST_RATES:
        return hold(float(regular.median()), economy.ahead)
    curve, last = curves.approach(measured, breaks), (regular.index[-1], regular.iloc[-1])
    return fit_trend(measured, curve, "independent", economy.ahead, options.residual_carry, last)


def as_text(fits: Sequence[Fit]) -> str:
    """JSON, which keeps every bit of a float."""
    records = [fit if isinstance(fit, str) else dataclasses.asdict(fit) for fit in fits]
    return json.dumps(records, default=lambda array: {"array": array.tolist()})


def from_text(text: str | bytes) -> list[Fit]:
    records = json.loads(text, object_hook=lambda item: np.array(item["array"], float) if "array" in item else item)
    return [item if isinstance(item, str) else (Trend if "curve" in item else Convergence)(**item) for item in records]
