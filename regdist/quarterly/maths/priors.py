"""From a sample to a model, under the paper's prior or the one centred on the nation. Growth is in percent."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of
from regdist.quarterly.maths.model import CoefficientPrior, Model, VolatilityPrior
from regdist.quarterly.maths.regression import unexplained_sd
from regdist.quarterly.maths.sample import YEAR_WEIGHTS, Sample

_PERCENT = 100.0  # the paper's priors are for growth as a fraction
_SPARSE_SD = np.sqrt(6)  # of a Dirichlet-Laplace variable with a = 1/2
_LEAST_SD = 0.01  # points a quarter, for a series that never departs from its mean

# Prior standard deviations under prior = "national".
LOADING = 0.1  # a region's response to national growth, around 1
DRIFT = 0.5  # its mean growth less the nation's, in units of its variation
PERSISTENCE = 0.1  # the response to its own past, common to all regions
OWN_LAG = 0.05  # its own departure from that
COMMON_INDICATOR = 0.5  # the response to an indicator, common to all regions, in units of a typical region's variation
OWN_INDICATOR = 0.1  # its own departure from that, in units of its shocks
REST = 0.15  # all other terms of an equation together, in units of its shocks

DECAY = 0.5  # of the common persistence, from one lag to the next
TURBULENCE = 0.01  # the rise in a region's variance, per squared standard deviation of national growth
STEP = 0.04  # the inverse-gamma scale of a region's log-variance steps: about 0.1 a quarter


class _Series(NamedTuple):
    """The observed series: macro, then the nation."""

    names: list[str]
    values: np.ndarray  # (lags + quarter, series)
    mean: float  # of national growth
    sd: float


def build_model(sample: Sample, prior: str, lags: int) -> Model:
    model = (_paper_model if prior == "paper" else _national_model)(sample, _observed(sample, lags), lags)
    # A change of units alters the last bits of the data, which a chain would amplify into different draws.
    data = {name: getattr(model, name).round(6) for name in ("data", "indicators", "annual")}
    return replace(
        model,
        **data,
        cross=_coarse(model.cross),
        presample=(model.presample[0].round(6), _coarse(model.presample[1])),
        coefficients=CoefficientPrior(*map(_coarse, model.coefficients)),
        volatility=VolatilityPrior(*map(_coarse, model.volatility))._replace(offset=model.volatility.offset.round(6)),
    )


def _coarse(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32).astype(values.dtype)


def _observed(sample: Sample, lags: int) -> _Series:
    """Macro series take the spread of national growth, so that their units cannot matter."""
    quarters = pd.period_range(sample.quarters[1] - lags, sample.quarters[-1])
    national, macro = sample.national_growth.reindex(quarters), sample.macro.reindex(quarters)
    macro = macro.loc[:, macro.iloc[lags:].std() > 0]  # an early vintage may see nothing of a series
    mean, sd = national.iloc[lags:].mean(), max(national.iloc[lags:].std(), _LEAST_SD)
    values = np.column_stack([sd * (macro - macro.mean()) / macro.std(), national])
    values[:lags] = np.where(np.isnan(values[:lags]), np.nanmean(values, axis=0), values[:lags])
    return _Series([*macro.columns, "the nation"], values, mean, sd)


def _paper_model(sample: Sample, observed: _Series, lags: int) -> Model:
    """Section 3.2: every coefficient is Dirichlet-Laplace around zero."""
    names, annual = [*observed.names, *sample.annual.columns], growth_of(sample.annual).to_numpy()
    series, first = len(names), len(observed.names)
    indicators = _beside_zeros(observed.sd * sample.standard_indicators(relative=False), first)
    lagged = np.ones((series, lags + 1, series))
    lagged[:, -1] = np.tri(series, k=-1)
    own = _beside_zeros(np.ones((1, series - first, indicators.shape[2])), first)[0]
    scale = _flatten(lagged, np.full(series, _PERCENT), own)
    cross = _beside_zeros(sample.shares[1:], first)
    cross[:, first - 1] = -1
    ones = np.ones(series)
    return Model(
        names,
        lags,
        np.column_stack([observed.values, np.full((len(observed.values), series - first), np.nan)]),
        indicators,
        annual,
        cross,
        np.zeros(len(cross)),
        (1000, 0.001 * _PERCENT**2),
        (observed.mean * ones, np.r_[ones[:first], observed.sd**2 + _shock_sd(annual) ** 2]),
        CoefficientPrior(np.zeros_like(scale), scale, scale > 0, np.zeros((0, *scale.shape))),
        VolatilityPrior(np.log(_PERCENT**2) * ones, 10 * ones, 5 * ones, 0.01 * ones, np.zeros(cross.shape)),
    )


def _national_model(sample: Sample, observed: _Series, lags: int) -> Model:
    """The regions' series are their growth less the nation's, so zero means "one for one with the nation".

    The first series is a diffuse shock that all regions share. It takes up equation 5, which would otherwise count
    as evidence, every quarter, that the regions' own shocks are small. A part of the nation has neither: the
    equation then binds that shock alone, and no region responds to it.
    """
    names, annual = ["the regions' common shock", *observed.names, *sample.annual.columns], _relative_growth(sample)
    first, regional = 1 + len(observed.names), _shock_sd(annual)
    sd = np.r_[10 * regional.max(), np.full(first - 1, observed.sd), regional]
    shocks = np.r_[sd[:first], np.maximum(unexplained_sd(sample), _LEAST_SD)]
    data = np.full((len(observed.values), len(names)), np.nan)
    data[:lags, 0], data[:, 1:first] = 0, observed.values
    indicators = _beside_zeros(sample.standard_indicators(relative=True), first)
    cross = _beside_zeros(sample.shares[1:] * sample.complete, first)
    cross[:, 0] = not sample.complete
    coefficients = _national_coefficients(sd, shocks, first, lags, indicators.shape[2], observed.mean)
    coefficients.mean[first:, lags * len(names)] = sample.complete  # the response to the common shock
    return Model(
        names,
        lags,
        data,
        indicators,
        annual,
        cross,
        np.zeros(len(cross)),
        (1, 1e-4),
        (np.r_[np.zeros(first), annual.mean(axis=0) / 4], sd**2),
        coefficients,
        _national_volatility(shocks, first, data[lags:, first - 1]),
        relative=True,
    )


def _national_coefficients(
    sd: np.ndarray, shocks: np.ndarray, first: int, lags: int, indicators: int, growth: float
) -> CoefficientPrior:
    """`sd` and `shocks` are the rough sizes of each series and of its shocks, and `first` is the first region."""
    series, nation = len(sd), first - 1
    regions, observed = np.arange(first, series), np.arange(1, first)
    age = np.maximum(np.arange(lags, -1, -1), 1)[:, None]

    shares = np.r_[0, np.full(first - 1, 1 / (first - 1)), np.full(len(regions), 1 / len(regions))] / age**2
    lagged = REST / _SPARSE_SD * np.sqrt(shares / shares.sum()) * shocks[:, None, None] / sd
    # Macro series and the nation are seen every quarter, and can afford looser priors on each other.
    lagged[1:first, :, 1:first] = 0.2 / _SPARSE_SD / age / np.sqrt(first - 1)
    lagged[observed, :-1, observed] = 0.4 / _SPARSE_SD / age[:-1, 0]
    lagged[1:first, -1, 1:first] = 0.5 / _SPARSE_SD
    lagged[:, -1] *= np.tri(series, k=-1)
    # Through each other's current growth the regions could cancel the common shock, and equation 5 would reward that.
    lagged[0] = lagged[:, -1, first:] = 0
    sparse = lagged > 0
    lagged[regions, -1, nation], lagged[regions, -2, regions] = LOADING, OWN_LAG
    sparse[regions, -1, nation] = sparse[regions, -2, regions] = False

    constant = np.r_[
        0, np.full(first - 1, 2 * (sd[nation] + abs(growth))), np.hypot(DRIFT * sd[first:], LOADING * growth)
    ]
    own = np.zeros((series, indicators))
    own[first:] = OWN_INDICATOR * shocks[first:, None]
    scale = _flatten(lagged, constant, own)

    patterns = np.zeros((1 + indicators, *scale.shape))
    for lag in range(1, lags + 1):
        patterns[0, regions, (lags - lag) * series + regions] = PERSISTENCE * DECAY ** (lag - 1)
    for number in range(indicators):
        patterns[1 + number, first:, number - indicators] = COMMON_INDICATOR * np.median(sd[first:])
    return CoefficientPrior(np.zeros_like(scale), scale, _flatten(sparse, constant < 0, own < 0), patterns)


def _national_volatility(sd: np.ndarray, first: int, national: np.ndarray) -> VolatilityPrior:
    """Annual figures say little about when a region's shocks were large, so its volatility moves slowly."""
    counts = [1, first - 1, len(sd) - first]  # the common shock's is fixed; observed series may move fast
    surprise = np.nan_to_num(national - np.nanmedian(national))
    typical = max(1.4826 * np.nanmedian(np.abs(national - np.nanmedian(national))), _LEAST_SD)
    offset = np.zeros((len(national), len(sd)))
    offset[:, first:] = np.log1p(TURBULENCE * (surprise / typical) ** 2)[:, None]
    return VolatilityPrior(
        np.log(sd**2),
        np.repeat([1e-6, 4, 1], counts),
        np.repeat([1e3, 3, 5], counts),
        np.repeat([1e-5, 0.2, STEP], counts),
        offset,
    )


def _relative_growth(sample: Sample) -> np.ndarray:
    return np.diff(sample.relative_annual, axis=0)


def _shock_sd(annual: np.ndarray) -> np.ndarray:
    """The size of independent quarterly shocks that would make annual growth vary as it does."""
    return np.maximum(annual.std(axis=0, ddof=1) / np.linalg.norm(YEAR_WEIGHTS), _LEAST_SD)


def _beside_zeros(regional: np.ndarray, first: int) -> np.ndarray:
    """From (quarter, region, ...) to (quarter, series, ...)."""
    return np.concatenate([np.zeros((len(regional), first, *regional.shape[2:])), regional], axis=1)


def _flatten(lagged: np.ndarray, constant: np.ndarray, own: np.ndarray) -> np.ndarray:
    return np.column_stack([lagged.reshape(len(lagged), -1), constant, own])
