"""Synchronization in this process, without a cluster or a store."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from regdist.data.ignored import find_ignored
from regdist.data.levels import check_levels, growth_of
from regdist.data.panel import as_panel
from regdist.data.periods import period_starts
from regdist.data.seasons import warn_of_seasons
from regdist.errors import InputError, counted, suggest
from regdist.options import Ignore, validated
from regdist.sync.maths.pairs import Pairs, count_common, list_pairs, skip_reasons
from regdist.sync.maths.screening import screen_panel
from regdist.sync.settings import LEAST_PERIODS, Settings
from regdist.sync.variables import FIXED_LABELS, VARIABLES
from regdist.variables import labelled

if TYPE_CHECKING:
    import xarray as xr


class _Options(Settings):
    ignore: Ignore


def estimate_sync(
    levels: pd.DataFrame,
    *,
    targets: Iterable[str] | None = None,
    method: str = "forgetting",
    alpha: float | str = "metropolis",
    burn: int = 1000,
    draws: int = 6000,
    quantiles: Sequence[float] = (0.25, 0.5, 0.75),
    min_periods: int = 10,
    prior: Mapping[str, Any] | None = None,
    seed: int = 0,
    robust: bool = True,
    precision: float | None = None,
    ignore: Any = (),
) -> "xr.Dataset":
    """Estimate every pair's synchronization by Gadea-Rivas, Gómez-Loscos and Leiva-Leon (2017).

    Each region's growth switches between two means. `sync` is the weight of the model in which the two
    switch together (D) against the one in which they switch independently (I). By default its log odds follow
    `odds[t] = alpha * odds[t-1] + ln f_D[t] - ln f_I[t]`, where f is a model's predictive likelihood. With the
    methods "markov-chain" and "exact", a hidden chain picks the model, and `sync` is its smoothed probability.

    `levels` has periods down and regions across, and the options are the `sync` job's keys. The result
    holds that job's per-pair variables and its marks of extreme periods, with the very same numbers.

    >>> cycle = np.tile([3, 3, 3, 3, -3, -3], 5)[:, None]
    >>> growth = cycle + np.random.default_rng(0).normal(0, 0.5, (30, 2))
    >>> levels = pd.DataFrame(500 * np.exp(growth.cumsum(0) / 100), range(1990, 2020), ["north", "south"])
    >>> result = estimate_sync(levels)
    >>> result.sync.shape, bool(result.sync.mean() > 0.8)
    ((1, 29), True)
    """
    from regdist.sync.maths.sampling import sample_pairs

    chain = {"alpha": alpha, "burn": burn, "draws": draws, "prior": prior or {}, "robust": robust, "ignore": ignore}
    others = {"method": method, "quantiles": list(quantiles), "min_periods": min_periods, "precision": precision}
    settings = validated(_Options, chain | others, "estimate_sync")
    panel = as_panel(levels, "levels").sort_index(axis=1)
    ignored = find_ignored(panel, settings.ignore, panel.columns, "ignore")
    check_panel(panel, ignored, "levels", min_periods)
    targets = None if targets is None else [targets] if isinstance(targets, str) else list(targets)
    for target in targets or []:
        if target not in panel:
            raise InputError(f"targets: levels has no region {target!r}. {suggest(target, panel.columns)}")
    growth, pairs = growth_of(panel).mask(ignored), list_pairs(panel.columns, targets)
    require_a_pair(growth, targets, "levels", min_periods)
    values = label_pairs(growth, pairs, settings) | label_regions(growth, ignored, settings)
    values |= sample_pairs(growth, pairs, settings, seed)
    return labelled(VARIABLES, values, frequency=panel.index.freqstr)


def check_panel(levels: pd.DataFrame, ignored: pd.DataFrame, source: str, min_periods: int) -> None:
    if levels.shape[1] < 2:
        raise InputError(f"{source} has one region, {levels.columns[0]}, and a pair needs two. Add another.")
    if len(levels) <= min_periods:
        raise InputError(
            f"{source} has {counted(len(levels), 'period')} ({levels.index[0]} to {levels.index[-1]}), and a "
            f"pair needs {min_periods + 1}. Give a longer sample, or lower min_periods."
        )
    check_levels(levels, source, ignored)
    warn_of_seasons(levels, source)


def require_a_pair(growth: pd.DataFrame, targets: Iterable[str] | None, source: str, min_periods: int) -> None:
    if (most := count_common(growth, list_pairs(growth.columns, targets)).max()) < min_periods:
        fix = f"Give regions that overlap for longer{', or lower min_periods' if most >= LEAST_PERIODS else ''}."
        raise InputError(
            f"{source}: every pair would be skipped. Without gaps and what is ignored, none has more than "
            f"{counted(most, 'growth rate')} in common, and {min_periods} are needed. {fix}"
        )


def label_pairs(growth: pd.DataFrame, pairs: Pairs, settings: Settings) -> dict[str, Any]:
    """The per-pair variables' coordinates, and what is known before sampling."""
    codes, common = growth.columns.to_numpy(object), count_common(growth, pairs)
    return FIXED_LABELS | {
        "time": period_starts(growth.index),
        "quantile": settings.quantiles,
        "region_a": codes[pairs.a],
        "region_b": codes[pairs.b],
        "common_periods": common,
        "skip_reason": skip_reasons(common, settings.min_periods),
    }


def label_regions(growth: pd.DataFrame, ignored: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    """How each region's growth is treated."""
    screened = screen_panel(growth, robust=settings.robust)
    return {
        "region": list(growth.columns),
        "extreme": screened.extremeness > 0,
        "parameter_weight": np.where(np.isnan(screened.growth), np.nan, screened.weight),
        "smoothing": screened.smoothing,
        "ignored": ignored.to_numpy().T,
    }
