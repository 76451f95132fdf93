"""The conjugate draws given the regime paths (equations 35, 38 and 39)."""

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import Floats, any_lane, full, load, maximum, sqrt, store, where
from regdist.numerics.random_lanes import beta, gamma_pair, normal_pair
from regdist.sync.maths.kernels.model import (
    Chain,
    ChainPrior,
    Chains,
    GrowthPrior,
    Hyperparameters,
    Means,
    Parameters,
    Precision,
)
from regdist.sync.maths.kernels.paths import COMMON, A, B, DataSums, Moves, PathSums, draw_path, sum_paths

_TRIES = 100

#: The two numbers that a method samples besides `Parameters`.
Own = tuple[Floats, Floats]
POSITION_ROWS = 15


@inline
def prior_chain(prior: ChainPrior) -> Chain:
    """The chain at its prior mean."""
    return Chain(full(prior[1] / (prior[0] + prior[1])), full(prior[3] / (prior[2] + prior[3])))


@step
def draw_chain(state: np.ndarray, moves: Moves, prior: ChainPrior) -> Chain:
    return Chain(
        beta(state, moves.leave_low + prior[1], moves.stay_low + prior[0]),
        beta(state, moves.leave_high + prior[3], moves.stay_high + prior[2]),
    )


@inline
def read_means(rows: np.ndarray) -> Means:
    return Means(load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3))


@inline
def read_prior(rows: np.ndarray) -> GrowthPrior:
    return GrowthPrior(read_means(rows), load(rows, 4), load(rows, 5), load(rows, 6), load(rows, 7))


@step
def begin(
    position: np.ndarray, fresh: bool, data: DataSums, prior: GrowthPrior, hyper: Hyperparameters, own: Own
) -> tuple[Parameters, Own]:
    """Where `pause` left the chain.

    A fresh one has the prior means, uncorrelated errors that each have their series' whole variance, and `own`.
    """
    if fresh:
        precision = Precision(1 / (data.aa / data.periods + 1e-3), full(0.0), 1 / (data.bb / data.periods + 1e-3))
        chain = prior_chain(hyper.regimes)
        return Parameters(prior.means, precision, Chains(chain, chain, chain)), own
    precision = Precision(load(position, 4), load(position, 5), load(position, 6))
    chains = Chains(
        Chain(load(position, 7), load(position, 8)),
        Chain(load(position, 9), load(position, 10)),
        Chain(load(position, 11), load(position, 12)),
    )
    return Parameters(read_means(position), precision, chains), (load(position, 13), load(position, 14))


@step
def pause(position: np.ndarray, parameters: Parameters, own: Own) -> None:
    means, precision, (a, b, common) = parameters
    for row, value in enumerate(means[:] + precision[:] + a[:] + b[:] + common[:] + own):
        store(position, row, value)


@step
def draw_regimes(
    state: np.ndarray,
    data: np.ndarray,
    chances: np.ndarray,
    filtered: np.ndarray,
    chains: Chains,
    prior: ChainPrior,
    paths: np.ndarray,
) -> Chains:
    """Draw the three regime paths, each from its own filtered probabilities, and then their chains."""
    return Chains(
        draw_chain(state, draw_path(data, chances, filtered, A, chains.a, paths), prior),
        draw_chain(state, draw_path(data, chances, filtered, B, chains.b, paths), prior),
        draw_chain(state, draw_path(data, chances, filtered, COMMON, chains.common, paths), prior),
    )


@step
def draw_growth(
    state: np.ndarray,
    data: np.ndarray,
    sums: DataSums,
    paths: np.ndarray,
    current: Parameters,
    prior: GrowthPrior,
    hyper: Hyperparameters,
) -> tuple[Means, Precision]:
    """Draw the regimes' means, and then the errors' precision."""
    path = sum_paths(data, paths)
    means = _draw_means(state, sums, path, current, prior)
    return means, _draw_precision(state, sums, path, means, prior, hyper.error_dof)


@inline
def _draw_means(
    state: np.ndarray, data: DataSums, path: PathSums, parameters: Parameters, priors: GrowthPrior
) -> Means:
    """Draw from the normal posterior until both gaps are positive; keep the current means if they never are."""
    current, (aa, ab, bb) = parameters.means, parameters.precision
    prior, weight_a, weight_b = priors.means, priors.mean_precision_a, priors.mean_precision_b
    # The Cholesky factor of the weights + X'PX, with reciprocals r on its diagonal. Each pivot is at least
    # the prior's weight in exact arithmetic; saying so protects it from rounding.
    r0 = 1 / sqrt(weight_a + aa * data.periods)
    l10, l20, l30 = aa * path.high_a * r0, ab * data.periods * r0, ab * path.high_b * r0
    r1 = 1 / sqrt(weight_a + maximum(aa * path.high_a - l10 * l10, 0))
    l21, l31 = (ab * path.high_a - l20 * l10) * r1, (ab * path.high_both - l30 * l10) * r1
    r2 = 1 / sqrt(weight_b + maximum(bb * data.periods - l20 * l20 - l21 * l21, 0))
    l32 = (bb * path.high_b - l30 * l20 - l31 * l21) * r2
    r3 = 1 / sqrt(weight_b + maximum(bb * path.high_b - l30 * l30 - l31 * l31 - l32 * l32, 0))

    w0 = (weight_a * prior.low_a + aa * data.a + ab * data.b) * r0
    w1 = (weight_a * prior.gap_a + aa * path.a_in_high_a + ab * path.b_in_high_a - l10 * w0) * r1
    w2 = (weight_b * prior.low_b + ab * data.a + bb * data.b - l20 * w0 - l21 * w1) * r2
    w3 = (weight_b * prior.gap_b + ab * path.a_in_high_b + bb * path.b_in_high_b - l30 * w0 - l31 * w1 - l32 * w2) * r3

    due = full(True)
    for _ in range(_TRIES):
        z0, z1 = normal_pair(state, due)
        z2, z3 = normal_pair(state, due)
        gap_b = (w3 + z3) * r3
        low_b = (w2 + z2 - l32 * gap_b) * r2
        gap_a = (w1 + z1 - l21 * low_b - l31 * gap_b) * r1
        low_a = (w0 + z0 - l10 * gap_a - l20 * low_b - l30 * gap_b) * r0
        taken = due & (gap_a > 0) & (gap_b > 0)
        current = Means(
            where(taken, low_a, current.low_a),
            where(taken, gap_a, current.gap_a),
            where(taken, low_b, current.low_b),
            where(taken, gap_b, current.gap_b),
        )
        due = due & ~taken
        if not any_lane(due):
            break
    return current


@inline
def _draw_precision(
    state: np.ndarray, data: DataSums, path: PathSums, means: Means, prior: GrowthPrior, prior_dof: float
) -> Precision:
    """Draw from the Wishart posterior, by Bartlett's decomposition."""
    low_a, gap_a, low_b, gap_b = means
    error_a = data.a - low_a * data.periods - gap_a * path.high_a
    error_b = data.b - low_b * data.periods - gap_b * path.high_b
    error_a_in_high_a = path.a_in_high_a - (low_a + gap_a) * path.high_a
    error_b_in_high_b = path.b_in_high_b - (low_b + gap_b) * path.high_b
    error_a_in_high_b = path.a_in_high_b - low_a * path.high_b - gap_a * path.high_both
    aa = data.aa - low_a * (data.a + error_a) - gap_a * (path.a_in_high_a + error_a_in_high_a)
    bb = data.bb - low_b * (data.b + error_b) - gap_b * (path.b_in_high_b + error_b_in_high_b)
    ab = data.ab - low_a * data.b - gap_a * path.b_in_high_a - low_b * error_a - gap_b * error_a_in_high_b

    # The scale is the prior's plus those sums of squares; the bounds hold exactly, and guard against rounding.
    aa, bb, dof = maximum(aa, 0), maximum(bb, 0), data.periods + prior_dof
    scale_a, scale_b = prior.error_scale_a, prior.error_scale_b
    determinant = scale_a * (scale_b + aa * (scale_b / scale_a) + bb) + maximum(aa * bb - ab * ab, 0)
    l00 = sqrt((scale_b + bb) / determinant)
    l10, l11 = -l00 * ab / (scale_b + bb), 1 / sqrt(scale_b + bb)
    first, second = gamma_pair(state, 0.5 * dof, 0.5 * (dof - 1))
    normal, _ = normal_pair(state, full(True))
    c0, c1 = sqrt(2 * first), sqrt(2 * second)
    m00, m10, m11 = l00 * c0, l10 * c0 + l11 * normal, l11 * c1
    return Precision(m00 * m00, m00 * m10, m10 * m10 + m11 * m11)
