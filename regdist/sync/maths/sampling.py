"""Sampling the pairs of a ragged panel, each over its own span."""

import numpy as np
import pandas as pd

from regdist.numerics.lanes import WIDTH
from regdist.numerics.streams import stream_state
from regdist.sync.maths.chains import sample_lanes
from regdist.sync.maths.pairs import Pairs
from regdist.sync.maths.screening import screen_panel
from regdist.sync.settings import Settings
from regdist.sync.variables import FIXED_LABELS, PAIR_RESULTS

# Pairs x periods: enough to spread numpy's cost for a call or, as chains finish, to keep the lanes full.
_AT_ONCE, _AT_ONCE_WITH_PRECISION = 2**13, 2**16


def sample_pairs(growth: pd.DataFrame, pairs: Pairs, settings: Settings, seed: int) -> dict[str, np.ndarray]:
    """The per-pair variables. They are NaN outside a pair's span, and for a pair with too little overlap."""
    regions, sides = np.unique(np.stack([pairs.a, pairs.b], axis=1), return_inverse=True)
    series, codes = screen_panel(growth.iloc[:, regions], robust=settings.robust), growth.columns.to_numpy()[regions]
    sizes = {"pair": len(pairs), "time": len(growth), "quantile": len(settings.quantiles)}
    sizes |= {dim: len(labels) for dim, labels in FIXED_LABELS.items()}
    results = {
        name: np.full([sizes[dim] for dim in variable.dims], 0 if name == "draws" else np.nan, variable.dtype)
        for name, variable in PAIR_RESULTS.items()
    }
    common = ~np.isnan(series.growth[sides]).any(axis=1)
    first = common.argmax(axis=1)
    length = len(growth) - common[:, ::-1].argmax(axis=1) - first
    usable = common.sum(axis=1) >= settings.min_periods
    at_once = _AT_ONCE if settings.precision is None else _AT_ONCE_WITH_PRECISION
    # Lanes share a length, so that a pair's chain owes nothing to its neighbours or to the panel's span.
    for periods in np.unique(length[usable]):
        alike = np.flatnonzero(usable & (length == periods))
        pools = -(-len(alike) * periods // at_once)
        together = WIDTH * -(-len(alike) // (WIDTH * pools))
        for chosen in np.split(alike, range(together, len(alike), together)):
            span = first[chosen, None] + np.arange(periods)
            states = np.array([stream_state(seed, *pair) for pair in codes[sides[chosen]]])
            for name, values in sample_lanes(series.take(sides[chosen], span), states, settings).items():
                dims = PAIR_RESULTS[name].dims
                if "time" in dims:
                    axis = dims.index("time")
                    np.moveaxis(results[name], axis, 1)[chosen[:, None], span] = np.moveaxis(values, axis, 1)
                else:
                    results[name][chosen] = values
    return results
