"""Running many chains in SIMD lanes, each for as long as it needs."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from regdist.numerics.lanes import WIDTH
from regdist.sync.maths import posterior
from regdist.sync.maths.kernels import alpha, exact, forgetting, markov_chain
from regdist.sync.maths.kernels.parameters import POSITION_ROWS
from regdist.sync.maths.kernels.tally import Leg, Tally, new_tally
from regdist.sync.maths.packing import hyperparameters, pack
from regdist.sync.maths.screening import Screened
from regdist.sync.settings import DOUBTFUL_R_HAT, Settings

_RULES = {"metropolis": forgetting.METROPOLIS, "regression": forgetting.REGRESSION}
_BATCHES = 5 * posterior.SEGMENTS
_LEAST_DRAWS = 300  # from fewer, a chain's own estimate of its error is too small


def sample_lanes(pairs: Screened, states: np.ndarray, settings: Settings) -> dict[str, np.ndarray]:
    """One chain for each of `pairs` (pair, side, period), from its stream in `states` (pair, 4).

    All chains run the same leg. Those that are not yet precise are then dealt afresh into full sets of lanes.
    """
    packed, count, legs = pack(pairs, settings), len(states), list(plan_legs(settings))
    (sample, own), hyper = _sampler(settings), hyperparameters(settings, pairs.periods_a_year)
    streams, positions = states.astype(np.uint32), np.zeros((count, POSITION_ROWS), np.float32)
    room = max(leg.batch + leg.batches for leg in legs)
    tally = new_tally(count + 1, packed.data.shape[1], room, histogram=bool(settings.quantiles))
    active, sizes, results = np.arange(count), np.zeros(0, int), dict[str, np.ndarray]()
    for number, leg in enumerate(legs, 1):
        if leg.batch < len(sizes):
            sizes = _join_batches(tally, active, sizes)
        # Spare lanes repeat pairs, and count into a spare row.
        sets = np.resize(active, (-(-len(active) // WIDTH), WIDTH))
        rows = np.where(np.arange(sets.size) < len(active), sets.ravel(), count).reshape(sets.shape)
        lanes = [np.ascontiguousarray(np.moveaxis(part[sets], 1, -1)) for part in (*packed[:2], streams, positions)]
        for arguments in zip(*lanes, rows, strict=True):
            sample(*arguments, hyper, leg, tally, *own)
        streams[sets], positions[sets] = (np.moveaxis(part, -1, 1) for part in lanes[2:])
        sizes = np.append(sizes, np.diff(-(-np.arange(leg.batches + 1) * leg.draws // leg.batches)))

        done = active if number == len(legs) else _precise(tally, active, sizes, settings.precision)
        for name, values in posterior.summarise(tally, done, sizes, packed, settings).items() if len(done) else ():
            if name not in results:
                results[name] = np.empty((count, *values.shape[1:]), values.dtype)
            results[name][done] = values
        if not len(active := np.setdiff1d(active, done, assume_unique=True)):
            break
    return results


def plan_legs(settings: Settings) -> Iterator[Leg]:
    """With a precision, a chain is judged each time that it has grown by a tenth to a fifth, up to `draws`."""
    draws = settings.draws
    doublings = 0 if settings.precision is None else max(0, (draws // _LEAST_DRAWS).bit_length() - 1)
    batches = _BATCHES if draws >= 100 else posterior.SEGMENTS
    yield Leg(settings.sweeps_burnt, draws >> doublings, 0, batches)
    for left in range(doublings, 0, -1):
        ends = np.linspace(draws >> left, draws >> (left - 1), batches // posterior.SEGMENTS + 1).round()
        for step, length in enumerate(np.diff(ends)):
            yield Leg(0, int(length), batches + step * posterior.SEGMENTS, posterior.SEGMENTS)


def _sampler(settings: Settings) -> tuple[Callable[..., None], tuple[Any, ...]]:
    """The method's kernel, and the arguments that are its own."""
    if settings.method != "forgetting":
        return {"markov-chain": markov_chain, "exact": exact}[settings.method].sample, ()
    if isinstance(settings.alpha, str):
        return forgetting.sample, (_RULES[settings.alpha], alpha.PRIOR_MEAN)
    return forgetting.sample, (forgetting.FIXED, settings.alpha)


def _join_batches(tally: Tally, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Batches grow with the chain, so that their means stay independent even where it mixes slowly."""
    sums, half = tally.sync[:, rows], len(sizes) // 2
    tally.sync[:, rows, :half], tally.sync[:, rows, half:] = sums[:, :, 0::2] + sums[:, :, 1::2], 0
    return sizes[0::2] + sizes[1::2]


def _precise(tally: Tally, rows: np.ndarray, sizes: np.ndarray, precision: float | None) -> np.ndarray:
    rows = rows[posterior.monte_carlo_error(tally, rows, sizes) < precision]
    return rows[posterior.worst_r_hat(tally, rows, sizes) <= DOUBTFUL_R_HAT]
