"""Fitting a national series to its curve, and carrying it into the future."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from regdist.projection.maths.curves import Curve
from regdist.projection.maths.likelihood import ERRORS, maximize


@dataclass(frozen=True)
class Trend:
    """A fitted series. Its arrays run from its last observation, at time `origin` <= 0, to the horizon."""

    origin: int
    last: float
    curve: np.ndarray
    #: How the curve moves with each standard normal draw of the parameters; then the same for (ar, ma).
    curve_loading: np.ndarray
    arma_loading: np.ndarray
    #: The least share of the last residual that lasts another year.
    carry: float = 0.0
    last_shock: float = 0.0
    sd: float = 0.0
    freedom: int = 1
    #: One-year forecast errors, the last of them at time `sample_end`.
    innovations: np.ndarray = field(default_factory=lambda: np.empty(0))
    sample_end: int = 0
    estimates: dict[str, float] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    at_bound: list[str] = field(default_factory=list)

    @cached_property
    def path(self) -> np.ndarray:
        """The projection from the base year on."""
        return self.draw(np.zeros((1, self.curve_loading.shape[1])), np.zeros((1, len(self.curve) - 1)))[0]

    def draw(self, parameters: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Paths (draw, year) from the base year on, given standardized parameter errors and shocks.

        The curve is linearized in its parameters. They lie along a bent ridge of the likelihood, which
        normal draws of the parameters themselves would leave.
        """
        curve = self.curve + parameters @ self.curve_loading.T
        centre = np.array([self.estimates.get(name, 0.0) for name in ("ar", "ma")])
        ar, ma = np.clip(centre + parameters @ self.arma_loading.T, *ERRORS["ar1"]["ar"]).T
        fading = np.maximum(ar, self.carry) if self.carry else ar
        carried, noise, before = self.last - curve[:, 0], np.zeros(len(curve)), np.zeros(len(curve))
        paths = np.full(curve.shape, self.last)
        for year, shock in enumerate(self.sd * shocks.T, 1):
            # A carried residual already holds the last shock.
            carried = fading * carried + (ma * self.last_shock if year == 1 and not self.carry else 0)
            noise, before = ar * noise + shock + ma * before, shock
            paths[:, year] = curve[:, year] + carried + noise
        return paths[:, -self.origin :]


def fit_trend(
    series: pd.Series, curve: Curve, errors: str, years: int, carry: float = 0.0, last: tuple[int, float] | None = None
) -> Trend:
    """Fit a series indexed by years from the base year, and project it `years` beyond that year.

    The projection starts from `last`, a time and a value; by default, from the end of the series.
    """
    time, values, count = series.index.to_numpy(float), series.to_numpy(), len(curve.bounds)
    found = maximize(lambda parameters: values - curve.at(parameters, time), curve.bounds, curve.starts, errors)
    origin, level = last or (series.index[-1], values[-1])
    ahead, best = np.arange(origin, years + 1.0), np.array(list(found.estimates.values()))[:count]
    steps = np.diag(1e-6 * np.maximum(np.abs(best), 1))
    slopes = [(curve.at(best + step, ahead) - curve.at(best - step, ahead)) / (2 * step.sum()) for step in steps]
    rows = dict(zip(found.estimates, found.uncertainty, strict=True))
    return Trend(
        origin=int(origin),
        last=float(level),
        curve=curve.at(best, ahead),
        curve_loading=np.transpose(slopes) @ found.uncertainty[:count],
        arma_loading=np.array([rows.get(name, np.zeros(len(rows))) for name in ("ar", "ma")]),
        carry=carry,
        last_shock=float(found.last_shock),
        sd=found.sd,
        freedom=found.freedom,
        innovations=found.innovations,
        sample_end=int(series.index[-1]),
        estimates=found.estimates | {"sd": found.sd},
        standard_errors=found.standard_errors,
        at_bound=found.at_bound,
    )


def hold(value: float, years: int) -> Trend:
    """A series that is assumed, not estimated, to stay where it is."""
    return Trend(0, value, np.full(years + 1, value), np.zeros((years + 1, 0)), np.zeros((2, 0)))
