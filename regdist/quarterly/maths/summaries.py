"""From an estimate to the figures that are published. Keys are the names of cube variables."""

import numpy as np
import pandas as pd

from regdist.quarterly.maths.benchmarking import accumulate, benchmark
from regdist.quarterly.maths.model import Estimate
from regdist.quarterly.maths.sample import Sample, annualize
from regdist.quarterly.variables import QUANTILES

_VALUES_AT_ONCE = 2**21


def growth_from(levels: np.ndarray) -> np.ndarray:
    """Of (..., quarter, region) levels. The first quarter is NaN."""
    return 100 * np.diff(np.log(levels), axis=-2, prepend=np.nan)


def quantiles_of(draws: np.ndarray) -> np.ndarray:
    """Over the first axis, into a last one. A full sort is several times as fast as `np.quantile`'s partitions."""
    ordered = np.moveaxis(draws, 0, -1).copy()
    ordered.sort()
    places = np.array(QUANTILES) * (len(draws) - 1)
    below = places.astype(int)
    return ordered[..., below] + (places - below) * (ordered[..., below + 1] - ordered[..., below])


def summarize(sample: Sample, estimate: Estimate, keep_draws: int) -> dict[str, np.ndarray]:
    """Every draw is benchmarked like the mean, so that the bands belong to the published series."""
    annual, draws = np.ascontiguousarray(sample.annual), np.concatenate(estimate.draws)
    level, kept = benchmark(estimate.growth[:, 1:], annual), np.arange(keep_draws) * len(draws) // max(keep_draws, 1)
    size = max(1, _VALUES_AT_ONCE // draws[..., 0].size)
    parts = [
        _bands(benchmark(draws[..., 1 + at : 1 + at + size], annual[:, at : at + size]), len(annual), kept)
        for at in range(0, annual.shape[1], size)
    ]
    results = {
        name: np.concatenate([part[name] for part in parts], -1 if name == "level_draws" else -2) for name in parts[0]
    }
    growth, volatility = growth_from(level), _from_second_quarter(estimate.volatility)
    results |= {
        "level": level,
        "growth": growth,
        "annualized_growth": annualize(growth),
        "nowcast": _next_year(level, len(annual)),
        "volatility": volatility[:, 1:],
        "national_volatility": volatility[:, 0],
        "indicator_effect": estimate.indicator_effects,
    }
    return results | _national(sample, estimate.growth[:, :1], draws[..., 0], growth)


def _bands(levels: np.ndarray, years: int, kept: np.ndarray) -> dict[str, np.ndarray]:
    growth = growth_from(levels)
    return {
        "level_draws": levels[kept],
        "level_quantile": quantiles_of(levels),
        "growth_quantile": quantiles_of(growth),
        "annualized_growth_quantile": quantiles_of(annualize(growth)),
        "nowcast_quantile": quantiles_of(_next_year(levels, years)),
    }


def _next_year(levels: np.ndarray, years: int) -> np.ndarray:
    """Annual growth in the first year without an annual figure; NaN if the quarters end before it does."""
    last, following = levels[..., 4 * years - 4 : 4 * years, :], levels[..., 4 * years : 4 * years + 4, :]
    if following.shape != last.shape:
        return np.full_like(last[..., 0, :], np.nan)
    return 100 * np.log(following.sum(axis=-2) / last.sum(axis=-2))


def _national(sample: Sample, mean: np.ndarray, draws: np.ndarray, regional: np.ndarray) -> dict[str, np.ndarray]:
    given = sample.national.loc[sample.quarters[0] :].to_numpy()
    seen = len(given)
    level = np.r_[given, given[-1] * np.exp(accumulate(mean[seen - 1 :])[1:, 0] / 100)]
    growth = growth_from(level[:, None])
    bands = np.vstack([np.repeat(growth[:seen], len(QUANTILES), axis=1), quantiles_of(draws[:, seen - 1 :])])
    annualized, history = annualize(growth)[:, 0], slice(4 * len(sample.annual))
    return {
        "national_level": level,
        "national_growth": growth[:, 0],
        "national_growth_quantile": bands,
        "national_annualized_growth": annualized,
        "national_correlation": correlations(annualize(regional)[history], annualized[history, None]),
        "cross_sectional_error": growth[:, 0] - (regional * sample.shares).sum(axis=1),
    }


def correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Column by column, over the rows that both have. NaN where either does not vary."""
    both = np.isfinite(first + second)
    left, right = (pd.DataFrame(np.where(both, side, np.nan)) for side in (first, second))
    left, right = left - left.mean(), right - right.mean()
    return ((left * right).sum() / np.sqrt((left**2).sum() * (right**2).sum())).to_numpy()


def _from_second_quarter(values: np.ndarray) -> np.ndarray:
    return np.vstack([np.full_like(values[:1], np.nan), values])


def split_r_hat(draws: np.ndarray) -> np.ndarray:
    """Of (chain, draw, ...) values. The halves count as chains, so one chain is enough."""
    from arviz_stats.base import array_stats

    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]]).astype(float)
    return array_stats.rhat(halves, chain_axis=0, draw_axis=1, method="identity")


def diagnose_chains(estimate: Estimate, log_variances: np.ndarray) -> dict[str, np.ndarray]:
    """`log_variances` is (chain, draw, region): the slowest quantity that the bands depend on."""
    from arviz_stats.base import array_stats

    def effective(draws: np.ndarray) -> np.ndarray:
        return array_stats.ess(draws.astype(float), chain_axis=0, draw_axis=1, method="mean")

    growth = estimate.draws[..., 1:]
    return {
        "r_hat": _from_second_quarter(split_r_hat(growth)),
        "effective_sample_size": _from_second_quarter(effective(growth)),
        "volatility_r_hat": split_r_hat(log_variances),
        "volatility_effective_sample_size": effective(log_variances),
    }
