"""Pooled error correction of the regions' gaps from the nation (appendix B)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from regdist.data.levels import require_positive
from regdist.data.panel import as_panel
from regdist.errors import InputError, suggest
from regdist.projection.maths.likelihood import FREE, FitError, maximize

_LEAST_YEARS = 4
_NO_GAP = 1e-9


@dataclass(frozen=True)
class Convergence:
    speed: float
    standard_error: float
    ma: float
    ma_standard_error: float
    sd: float
    freedom: int
    last_gap: np.ndarray  # by region
    last_shock: np.ndarray
    failure: str = ""

    @property
    def diverges(self) -> bool:
        return abs(1 - self.speed) > 1 + _NO_GAP


def fit_convergence(gaps: np.ndarray, errors: str) -> Convergence:
    """`gaps` are log differences from the nation, by (year, region)."""
    change, before = np.diff(gaps, axis=0), gaps[:-1]
    if np.abs(before).max() < _NO_GAP:  # as when every region is given the national hours per worker
        return constant_gaps(gaps)
    start = -(change * before).sum() / (before**2).sum()
    found = maximize(lambda speed: change + speed[0] * before, {"speed": FREE}, [[start]], errors)
    estimate, error = found.estimates, found.standard_errors
    coefficients = estimate["speed"], error["speed"], estimate.get("ma", 0.0), error.get("ma", np.nan)
    return Convergence(*coefficients, found.sd, found.freedom, gaps[-1], found.last_shock)


def constant_gaps(gaps: np.ndarray) -> Convergence:
    """Gaps that are expected to stay as they are, with shocks as large as their past changes."""
    change = np.diff(gaps, axis=0)
    sd = float(np.sqrt((change**2).mean()))
    return Convergence(0.0, np.nan, 0.0, np.nan, sd, change.size, gaps[-1], np.zeros(gaps.shape[1]))


def half_life(speed: np.ndarray | float) -> np.ndarray:
    """Years until half of a gap is gone; infinite if it never closes.

    >>> half_life(np.array([0.5, 0.02, 0.0, -0.01])).round(1).tolist()
    [1.0, 34.3, inf, inf]
    """
    kept = np.abs(1 - np.asarray(speed))
    with np.errstate(divide="ignore"):
        return np.where(kept >= 1, np.inf, np.log(0.5) / np.log(kept))


def estimate_convergence(
    regional: pd.DataFrame, national: pd.Series, *, errors: Literal["ma1", "independent"] = "ma1"
) -> pd.Series:
    """Estimate the common speed at which regions close their gaps from the nation.

    With `gap[i, t] = ln regional[i, t] - ln national[t]`, appendix B of Holtemöller, Irrek and Schultz (2012) is
    `gap[i, t] - gap[i, t-1] = -speed * gap[i, t-1] + e[i, t] + ma * e[i, t-1]`, here by maximum likelihood.
    `errors="independent"` sets `ma` to 0, which is least squares.

    `regional` has periods down and regions across, and `national` the same periods; both are positive levels
    of a ratio such as output per hour. The result holds `speed` (negative if the regions diverge), its
    `standard_error`, the `half_life` in periods, `ma` and the shocks' `sd`.

    >>> years = range(2000, 2020)
    >>> gaps = 0.9 ** np.arange(20)[:, None] * [-0.3, 0.1, 0.2]
    >>> regional = pd.DataFrame(50 * np.exp(gaps), years, ["east", "north", "south"])
    >>> fit = estimate_convergence(regional, pd.Series(50.0, years))
    >>> print(f"{fit.speed:.3f} a year, half gone in {fit.half_life:.1f} years")
    0.100 a year, half gone in 6.6 years
    """
    if errors not in ("ma1", "independent"):
        raise InputError(f"errors cannot be {errors!r}. {suggest(errors, ['ma1', 'independent'])}")
    regions = as_panel(regional, "regional")
    nation = as_panel(pd.DataFrame(national).set_axis(["the nation"], axis=1), "national").reindex(regions.index)
    for source, panel in (("regional", regions), ("national", nation)):
        require_positive(panel, source, "level")
        if (missing := panel.isna().stack()).any():
            period, column = missing.idxmax()
            raise InputError(f"{source} has no figure for {column} in {period}. Fill it in, or shorten the sample.")
    if len(regions) < _LEAST_YEARS:
        raise InputError(f"regional has {len(regions)} periods. Give at least {_LEAST_YEARS}.")
    try:
        fit = fit_convergence(np.log(regions.to_numpy() / nation.to_numpy()), errors)
    except FitError as error:
        raise InputError(f"regional: {error}.") from None
    life = float(half_life(fit.speed))
    return pd.Series(
        {"speed": fit.speed, "standard_error": fit.standard_error, "half_life": life, "ma": fit.ma, "sd": fit.sd}
    )
