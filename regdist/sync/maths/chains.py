"""Running many chains in SIMD lanes, each for as long as it needs."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from regdist.numerics.lanes import WIDTH
from regdist.sync.maths.kernels import alpha, batches, exact, forgetting, markov_chain
from regdist.sync.maths.kernels.parameters import POSITION_ROWS
from regdist.sync.maths.kernels.tally import Leg, Tally, new_tally
from regdist.sync.maths.kernels.totals import Totals, new_totals, read_out
from regdist.sync.maths.packing import hyperparameters, pack
from regdist.sync.maths.posterior import summarise
from regdist.sync.maths.screening import Screened
from regdist.sync.settings import DOUBTFUL_R_HAT, Settings

_RULES = {"metropolis": forgetting.METROPOLIS, "regression": forgetting.REGRESSION}
_PART = 50  # draws between two looks at the chains' errors

#: Data, priors, random streams and positions: by pair on the first axis, or by lane on the last.
Chains = list[np.ndarray]
Run = Callable[[Chains, Leg], None]


def sample_lanes(pairs: Screened, states: np.ndarray, settings: Settings) -> dict[str, np.ndarray]:
    """One chain for each of `pairs` (pair, side, period), from its stream in `states` (pair, 4)."""
    packed, quantiles = pack(pairs, settings), np.array(settings.quantiles, float)
    (count, periods, _), draws = packed.data.shape, settings.draws
    (sample, own), hyper = _sampler(settings), hyperparameters(settings, pairs.periods_a_year)
    chains = [packed.data, packed.priors, states.astype(np.uint32), np.zeros((count, POSITION_ROWS), np.float32)]
    tally, totals = new_tally(periods, histogram=bool(len(quantiles))), new_totals(count + 1, periods, len(quantiles))

    def run(lanes: Chains, leg: Leg) -> None:
        sample(*lanes, hyper, leg, tally, *own)

    if settings.precision is None or draws <= batches.LEAST * _PART:
        parts = batches.SEGMENTS * (5 if draws >= 100 else 1)
        ended = _run_in_sets(chains, run, Leg(True, settings.sweeps_burnt, draws, parts))
    else:
        list(_run_in_sets(chains, run, Leg(True, settings.sweeps_burnt, 0, 0)))
        leg = Leg(False, 0, draws - draws % _PART, draws // _PART, settings.precision, DOUBTFUL_R_HAT)
        ended = _run_and_refill(chains, run, leg, tally)
    for lane, pair in ended:
        read_out(tally, lane, quantiles, totals, min(pair, count))  # spare lanes share a spare row
    return summarise(Totals(*(part[:count] for part in totals)), packed, settings)


def _run_in_sets(chains: Chains, run: Run, leg: Leg) -> Iterator[tuple[int, int]]:
    """Run every chain for the same leg. Yields each lane that has ended, with its pair."""
    count = len(chains[0])
    for start in range(0, count, WIDTH):
        run(lanes := _deal(chains, start), leg)
        for part, dealt in zip(chains[2:], lanes[2:], strict=True):
            part[start : start + WIDTH] = dealt.T[: count - start]
        yield from enumerate(range(start, start + WIDTH))


def _run_and_refill(chains: Chains, run: Run, leg: Leg, tally: Tally) -> Iterator[tuple[int, int]]:
    """The same, but a lane whose chain is finished takes the next pair at once."""
    count, lanes, pairs, waiting = len(chains[0]), _deal(chains, 0), list(range(WIDTH)), WIDTH
    while min(pairs) < count:
        run(lanes, leg)
        for lane in tally.finished.nonzero()[0].tolist():
            yield lane, pairs[lane]
            pairs[lane], waiting = waiting, waiting + 1
            for part, dealt in zip(chains, lanes, strict=True):
                dealt[..., lane] = part[pairs[lane] % count]


def _deal(chains: Chains, start: int) -> Chains:
    """Pairs from `start` on, by lane. Spare lanes repeat the first pairs."""
    chosen = np.arange(start, start + WIDTH) % len(chains[0])
    return [np.ascontiguousarray(np.moveaxis(part[chosen], 0, -1)) for part in chains]


def _sampler(settings: Settings) -> tuple[Callable[..., None], tuple[Any, ...]]:
    """The method's kernel, and the arguments that are its own."""
    if settings.method != "forgetting":
        return {"markov-chain": markov_chain, "exact": exact}[settings.method].sample, ()
    if isinstance(settings.alpha, str):
        return forgetting.sample, (_RULES[settings.alpha], alpha.PRIOR_MEAN)
    return forgetting.sample, (forgetting.FIXED, settings.alpha)
