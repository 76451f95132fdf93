"""Fan charts: quantiles of GDP over draws of the parameters and of future shocks.

Every cell meets the same standardized draws, so that fans differ by their assumptions and not by chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from regdist.numerics.streams import stream_state
from regdist.projection.maths.accounting import sum_regions
from regdist.projection.maths.economy import Economy
from regdist.projection.maths.fits import DRIVERS, GAPS, driver_key
from regdist.projection.maths.grid import Cell
from regdist.projection.maths.likelihood import matrix_root
from regdist.projection.maths.paths import Model, gap_choice, run_kernel
from regdist.projection.maths.trends import Trend

_VALUES_A_CALL = 2**17
_LEAST_COMMON_YEARS = 6
_FLOOR = 1e-6


@dataclass(frozen=True)
class Draws:
    count: int
    seed: int
    regional: np.ndarray  # (draw, year, gap, region), standard normal

    def normal(self, size: int, *key: str) -> np.ndarray:
        """(draw, size). A longer size adds columns and changes none."""
        return _generator(self.seed, *key).standard_normal((size, self.count)).T

    def sd_ratio(self, freedom: int, *key: str) -> np.ndarray:
        """The true standard deviation over its estimate."""
        return np.sqrt(freedom / chdtri(freedom, _generator(self.seed, *key, "sd").random(self.count)))


def make_draws(economy: Economy, count: int, seed: int) -> Draws:
    codes = economy.regional["gdp"].columns
    regional = np.empty((count, economy.ahead, len(GAPS), len(codes)), np.float32)
    for position, code in enumerate(codes):
        normal = _generator(seed, "region", code).standard_normal((economy.ahead, len(GAPS), count))
        regional[..., position] = normal.transpose(2, 0, 1)
    return Draws(count, seed, regional)


def simulate_gdp(model: Model, cell: Cell, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """National (draw, year) and regional (draw, year, region) GDP after the base year."""
    central, economy = model.arguments([cell]), model.economy
    drawn = {"drivers": _draw_drivers(model, cell, draws), "dynamics": _draw_dynamics(model, cell, draws)}
    drawn |= {name: np.repeat(central[name], draws.count, axis=0) for name in ("capital_share", "gaps", "pushes")}
    national = np.empty((draws.count, economy.ahead))
    regional = np.empty((*national.shape, draws.regional.shape[-1]))
    size = max(1, _VALUES_A_CALL // regional[0].size)
    for rows in (slice(first, first + size) for first in range(0, draws.count, size)):
        part = {name: values[rows] for name, values in drawn.items()} | {"shocks": draws.regional[rows].astype(float)}
        national[rows], regional[rows] = (paths[:, 0] for paths in run_kernel(central | part))
    possible = (regional > 0).all(axis=(1, 2))
    return (national, regional) if possible.all() else (national[possible], regional[possible])


def draw_fans(
    model: Model, cell: Cell, draws: Draws | None, quantiles: Sequence[float], groups: Sequence[Sequence[int]]
) -> dict[str, np.ndarray]:
    """One cell's quantiles over all years. A failed cell, which has no `draws`, has only its past."""
    past, ahead = model.economy.past["gdp"], model.economy.ahead
    national, regional = (
        simulate_gdp(model, cell, draws) if draws else (np.empty((0, ahead)), np.empty((0, ahead, past.shape[1])))
    )
    fans = {
        "gdp_quantile": (past, regional),
        "national_gdp_quantile": (past.sum(axis=-1), national),
        "group_gdp_quantile": (sum_regions(past, groups), sum_regions(regional, groups)),
    }
    return {"simulations_used": np.array(len(national), np.int32)} | {
        name: np.concatenate([np.repeat(before[..., None], len(quantiles), -1), _quantiles(paths, quantiles)])
        for name, (before, paths) in fans.items()
    }


def _quantiles(paths: np.ndarray, quantiles: Sequence[float]) -> np.ndarray:
    """As `np.quantile` along the first axis, which is several times slower than a sort."""
    if not len(paths):
        return np.full((*paths.shape[1:], len(quantiles)), np.nan)
    ordered = np.moveaxis(paths, 0, -1).copy()
    ordered.sort()
    position = np.multiply(quantiles, len(paths) - 1)
    below, above = ordered[..., np.floor(position).astype(int)], ordered[..., np.ceil(position).astype(int)]
    return below + position % 1 * (above - below)


def _generator(seed: int, *key: str) -> np.random.Generator:
    return np.random.default_rng(stream_state(seed, "projection", *key))


def _draw_drivers(model: Model, cell: Cell, draws: Draws) -> np.ndarray:
    keys = [driver_key(name, cell) for name in DRIVERS]
    trends: list[Trend] = [model.fits[key] for key in keys]
    lead, ahead = max(-trend.origin for trend in trends), model.economy.ahead
    # Shocks to series that end before the base year come from a stream of their own.
    normal = [np.hstack([draws.normal(lead, name, "lead"), draws.normal(ahead, name, "shocks")]) for name in DRIVERS]
    paths = []
    for name, key, trend, weights in zip(DRIVERS, keys, trends, matrix_root(_correlations(trends)), strict=True):
        shocks = sum(weight * values[:, lead + trend.origin :] for weight, values in zip(weights, normal, strict=True))
        ratio = draws.sd_ratio(trend.freedom, name)[:, None]
        parameters = draws.normal(trend.curve_loading.shape[1], name, "parameters")
        levels = model.levels_of(key, trend.draw(ratio * parameters, ratio * shocks))
        most = 1 - _FLOOR if name in ("investment_share", "depreciation_rate") else np.inf
        paths.append(np.clip(levels, _FLOOR * model.driver(key), most))
    return np.stack(paths, axis=1)


def _correlations(trends: Sequence[Trend]) -> np.ndarray:
    """Of the national shocks, over the years that all have: hours and TFP fall together in a recession."""
    fitted = [number for number, trend in enumerate(trends) if np.any(trend.innovations)]
    ends = [trends[number].sample_end for number in fitted]
    samples = [trends[number].innovations[: min(ends) - end or None] for number, end in zip(fitted, ends, strict=True)]
    matrix, years = np.eye(len(trends)), min(map(len, samples), default=0)
    if years >= _LEAST_COMMON_YEARS:
        common = np.array([sample[-years:] / np.linalg.norm(sample[-years:]) for sample in samples])
        matrix[np.ix_(fitted, fitted)] = common @ common.T
    return matrix


def _draw_dynamics(model: Model, cell: Cell, draws: Draws) -> np.ndarray:
    dynamics = np.empty((draws.count, len(GAPS), 3))
    for position, name in enumerate(GAPS):
        adjustment = model.adjustment(gap_choice(name, cell))
        fit, normal = adjustment.fit, draws.normal(2, name, "convergence")
        errors = np.nan_to_num([fit.standard_error if adjustment.estimated else 0, fit.ma_standard_error])
        # A drawn speed may not diverge, any more than an estimated one.
        dynamics[:, position, :2] = np.clip([adjustment.speed, fit.ma] + errors * normal, [0, -1], [2, 1])
        dynamics[:, position, 2] = fit.sd * draws.sd_ratio(fit.freedom, name, "convergence")
    return dynamics
