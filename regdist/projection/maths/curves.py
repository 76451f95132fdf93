"""The national model's trend curves (equations 7, 8, 11, 12 and 14), with their bounds and starting values.

Time is in years from the base year. A series is indexed by that time.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from regdist.projection.maths.likelihood import FREE, Bounds


class Curve(NamedTuple):
    at: Callable[[np.ndarray, np.ndarray], np.ndarray]  # (parameters, time)
    bounds: dict[str, Bounds]
    starts: Sequence[Sequence[float]]


def constant(series: pd.Series) -> Curve:
    return Curve(lambda p, t: np.full(len(t), p[0]), {"mean": FREE}, [[series.mean()]])


def line(series: pd.Series) -> Curve:
    start = np.polyfit(series.index, series, 1)[::-1]
    return Curve(lambda p, t: p[0] + p[1] * t, {"intercept": FREE, "slope": FREE}, [list(start)])


def saturation(series: pd.Series, limit: float) -> Curve:
    """Equation 7: limit / (1 + exp(intercept + slope t))."""
    start = np.polyfit(series.index, -logit(series / limit), 1)[::-1]
    bounds = {"intercept": (-12.0, 12.0), "slope": (-1.0, 1.0)}
    return Curve(lambda p, t: limit * expit(-p[0] - p[1] * t), bounds, [list(start)])


def transition(series: pd.Series) -> Curve:
    """Equation 8, as limit + drop / (1 + exp(rate (t - midpoint))).

    A short sample cannot tell where a trend will end. So the limit stays within a quarter of what was
    observed, and the steepest year is not in the future.
    """
    first, high = float(series.index[0]), series.max()
    bounds = {
        "limit": (0.75 * series.min(), 1.25 * high),
        "drop": (-2 * high, 2 * high),
        "rate": (0.01, 0.5),
        "midpoint": (first - 30, 0.0),
    }

    def at(p: np.ndarray, t: np.ndarray) -> np.ndarray:
        return p[0] + p[1] * expit(-p[2] * (t - p[3]))

    shapes = list(itertools.product((0.02, 0.05, 0.1, 0.2, 0.4), np.linspace(first - 20, -1, 8)))
    return Curve(at, bounds, _search_shapes(series, at, bounds, shapes))


def approach(series: pd.Series, breaks: Sequence[int]) -> Curve:
    """Equation 12, as limit + distance exp(-rate (t - first)), with an impulse at each of `breaks`.

    The printed curve can only rise towards its limit or fall without end; this one may also fall towards it.
    """
    regular, first = series.drop(list(breaks)), float(series.index[0])
    size = regular.abs().max()
    bounds = {"limit": (0.5 * max(regular.min(), 0), 2 * size), "distance": (-2 * size, 2 * size), "rate": (0.01, 1.0)}

    def at(p: np.ndarray, t: np.ndarray) -> np.ndarray:
        impulses = sum(height * (t == when) for height, when in zip(p[3:], breaks, strict=False))
        return p[0] + p[1] * np.exp(-p[2] * (t - first)) + impulses

    starts = _search_shapes(regular, at, bounds, [(rate,) for rate in (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)])
    heights = [series[when] - regular.mean() for when in breaks]
    dummies = {f"impulse_{number + 1}": FREE for number in range(len(breaks))}
    return Curve(at, bounds | dummies, [[*start, *heights] for start in starts])


def _search_shapes(
    series: pd.Series,
    at: Callable[[np.ndarray, np.ndarray], np.ndarray],
    bounds: dict[str, Bounds],
    shapes: Sequence[tuple[float, ...]],
) -> list[list[float]]:
    """The three best starts. Given its shape, a curve is linear in its first two parameters."""
    time, values = series.index.to_numpy(float), series.to_numpy()
    low, high = np.array(list(bounds.values())).T
    starts = []
    for shape in shapes:
        design = np.column_stack([np.ones(len(time)), at(np.array([0, 1, *shape]), time)])
        starts.append(np.clip([*np.linalg.lstsq(design, values)[0], *shape], low, high))
    return [list(start) for start in sorted(starts, key=lambda start: ((values - at(start, time)) ** 2).sum())[:3]]
