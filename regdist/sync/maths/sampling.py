"""Packing pairs into SIMD lanes, running the sampler, and unpacking its results."""

import numpy as np
import pandas as pd

from regdist.numerics.lanes import WIDTH
from regdist.numerics.streams import stream_state
from regdist.sync.maths import posterior
from regdist.sync.maths.kernels import alpha, exact, forgetting, markov_chain
from regdist.sync.maths.kernels.model import Hyperparameters
from regdist.sync.maths.kernels.tally import Tally, new_tally
from regdist.sync.maths.pairs import Pairs
from regdist.sync.settings import SWITCH_PRIORS, Settings
from regdist.sync.variables import FIXED_LABELS, PAIR_RESULTS

_PERIODS_AT_ONCE = 2**13  # pairs x periods; enough to spread numpy's cost for a call
_RULES = {"metropolis": forgetting.METROPOLIS, "regression": forgetting.REGRESSION}


def sample_pairs(growth: pd.DataFrame, pairs: Pairs, settings: Settings, seed: int) -> dict[str, np.ndarray]:
    """The per-pair variables. They are NaN outside a pair's span, and for a pair with too little overlap."""
    series, codes = growth.to_numpy().T, growth.columns.to_numpy()
    sizes = {"pair": len(pairs), "time": len(growth), "quantile": len(settings.quantiles)}
    sizes |= {dim: len(labels) for dim, labels in FIXED_LABELS.items()}
    results = {
        name: np.full([sizes[dim] for dim in variable.dims], np.nan, variable.dtype)
        for name, variable in PAIR_RESULTS.items()
    }
    common = ~np.isnan(series[pairs.a] + series[pairs.b])
    first = common.argmax(axis=1)
    length = len(growth) - common[:, ::-1].argmax(axis=1) - first
    usable = common.sum(axis=1) >= settings.min_periods
    # Lanes share a length, so that a pair's chain owes nothing to its neighbours or to the panel's span.
    for periods in np.unique(length[usable]):
        alike = np.flatnonzero(usable & (length == periods))
        together = WIDTH * max(1, _PERIODS_AT_ONCE // (WIDTH * periods))
        for chosen in np.split(alike, range(together, len(alike), together)):
            sides, span = (np.stack([pairs.a[chosen], pairs.b[chosen]], 1), first[chosen, None] + np.arange(periods))
            states = np.array([stream_state(seed, *codes[pair]) for pair in sides])
            found = sample_lanes(series[sides[:, :, None], span[:, None, :]], states, settings)
            for name, values in found.items():
                dims = PAIR_RESULTS[name].dims
                if "time" in dims:
                    axis = dims.index("time")
                    np.moveaxis(results[name], axis, 1)[chosen[:, None], span] = np.moveaxis(values, axis, 1)
                else:
                    results[name][chosen] = values
    return results


def sample_lanes(growth: np.ndarray, states: np.ndarray, settings: Settings) -> dict[str, np.ndarray]:
    """One chain for each lane of `growth` (lane, side, period), from its stream in `states` (lane, 4)."""
    sets = np.resize(np.arange(len(growth)), (-(-len(growth) // WIDTH), WIDTH))  # spare lanes repeat pairs
    data, prior_means, centre = pack(growth[sets.ravel()], settings.prior.means)
    by_set = (np.split(rows, len(sets), axis=-1) for rows in (data, prior_means, states[sets.ravel()].T))
    tallies = [_sample_set(settings, *map(np.ascontiguousarray, parts)) for parts in zip(*by_set, strict=True)]
    return {name: values[: len(growth)] for name, values in posterior.summarise(tallies, centre, settings).items()}


def _sample_set(settings: Settings, data: np.ndarray, prior_means: np.ndarray, states: np.ndarray) -> Tally:
    tally = new_tally(len(data), posterior.count_batches(settings.draws), histogram=bool(settings.quantiles))
    shared = (
        data,
        prior_means,
        hyperparameters(settings),
        states.astype(np.uint32),
        settings.burn,
        settings.draws,
        tally,
    )
    if settings.method != "forgetting":
        {"markov-chain": markov_chain, "exact": exact}[settings.method].sample(*shared)
    elif isinstance(settings.alpha, str):
        forgetting.sample(*shared, _RULES[settings.alpha], alpha.PRIOR_MEAN)
    else:
        forgetting.sample(*shared, forgetting.FIXED, settings.alpha)
    return tally


def hyperparameters(settings: Settings) -> Hyperparameters:
    prior, (independent, dependent) = settings.prior, SWITCH_PRIORS[settings.method]
    regimes = (*prior.recession_stay, *prior.expansion_stay)
    switch = (*(prior.independent_stay or independent), *(prior.dependent_stay or dependent))
    return Hyperparameters(1 / prior.mean_variance, prior.error_scale, prior.error_dof, regimes, switch)


def pack(growth: np.ndarray, means: tuple[float, float] | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The kernels' data and prior means, and the mean growth taken out to spare float32's digits."""
    observed = np.broadcast_to(~np.isnan(growth).any(axis=1, keepdims=True), growth.shape)
    centre = _mean_where(growth, observed)
    if means is None:  # footnote 32: the regimes' prior means are those of the falls and of the rises
        low, high = _mean_where(growth, observed & (growth < 0)), _mean_where(growth, observed & (growth > 0))
    else:
        low, high = np.full_like(centre, means[0]), np.full_like(centre, means[0] + means[1])
    prior = np.stack([low - centre, high - low], axis=-1).reshape(len(growth), 4)
    data = np.concatenate([np.where(observed, growth - centre[..., None], 0), observed[:, :1]], axis=1)
    return np.ascontiguousarray(data.T, np.float32), np.ascontiguousarray(prior.T, np.float32), centre


def _mean_where(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.where(chosen, values, 0).sum(axis=-1) / np.maximum(chosen.sum(axis=-1), 1)
