"""The conjugate draws given the regime paths (equations 35, 38 and 39)."""

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import any_lane, full, maximum, sqrt, where
from regdist.numerics.random_lanes import beta, gamma_pair, normal_pair
from regdist.sync.kernels.model import Chain, Means, Precision
from regdist.sync.kernels.paths import DataSums, Moves, PathSums

# Beta priors, as imagined moves: stay in recession, leave it, stay in expansion, leave it.
REGIME_PRIOR = (8.0, 2.0, 9.0, 1.0)
_TRIES = 100


@inline
def prior_chain(prior: tuple[float, float, float, float]) -> Chain:
    """The chain at its prior mean."""
    return Chain(full(prior[1] / (prior[0] + prior[1])), full(prior[3] / (prior[2] + prior[3])))


@inline
def draw_chain(state: np.ndarray, moves: Moves, prior: tuple[float, float, float, float]) -> Chain:
    return Chain(
        beta(state, moves.leave_low + prior[1], moves.stay_low + prior[0]),
        beta(state, moves.leave_high + prior[3], moves.stay_high + prior[2]),
    )


@step
def draw_means(
    state: np.ndarray, data: DataSums, path: PathSums, precision: Precision, prior: Means, current: Means
) -> Means:
    """Draw from the normal posterior until both gaps are positive; keep `current` if they never are."""
    aa, ab, bb = precision
    # The Cholesky factor of I + X'PX, with reciprocals r on its diagonal. Each pivot is at least 1 in
    # exact arithmetic; saying so protects it from rounding.
    r0 = 1 / sqrt(1 + aa * data.periods)
    l10, l20, l30 = aa * path.high_a * r0, ab * data.periods * r0, ab * path.high_b * r0
    r1 = 1 / sqrt(maximum(1 + aa * path.high_a - l10 * l10, 1))
    l21, l31 = (ab * path.high_a - l20 * l10) * r1, (ab * path.high_both - l30 * l10) * r1
    r2 = 1 / sqrt(maximum(1 + bb * data.periods - l20 * l20 - l21 * l21, 1))
    l32 = (bb * path.high_b - l30 * l20 - l31 * l21) * r2
    r3 = 1 / sqrt(maximum(1 + bb * path.high_b - l30 * l30 - l31 * l31 - l32 * l32, 1))

    w0 = (prior.low_a + aa * data.a + ab * data.b) * r0
    w1 = (prior.gap_a + aa * path.a_in_high_a + ab * path.b_in_high_a - l10 * w0) * r1
    w2 = (prior.low_b + ab * data.a + bb * data.b - l20 * w0 - l21 * w1) * r2
    w3 = (prior.gap_b + ab * path.a_in_high_b + bb * path.b_in_high_b - l30 * w0 - l31 * w1 - l32 * w2) * r3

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


@step
def draw_precision(state: np.ndarray, data: DataSums, path: PathSums, means: Means) -> Precision:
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

    # The scale is I plus those sums of squares; the bounds hold exactly, and guard against rounding.
    aa, bb = maximum(aa, 0), maximum(bb, 0)
    determinant = 1 + aa + bb + maximum(aa * bb - ab * ab, 0)
    l00 = sqrt((1 + bb) / determinant)
    l10, l11 = -l00 * ab / (1 + bb), 1 / sqrt(1 + bb)
    first, second = gamma_pair(state, 0.5 * data.periods, 0.5 * (data.periods - 1))
    normal, _ = normal_pair(state, full(True))
    c0, c1 = sqrt(2 * first), sqrt(2 * second)
    m00, m10, m11 = l00 * c0, l10 * c0 + l11 * normal, l11 * c1
    return Precision(m00 * m00, m00 * m10, m10 * m10 + m11 * m11)


@inline
def starting_precision(data: DataSums) -> Precision:
    """Uncorrelated errors, each with its centred series' whole variance."""
    return Precision(1 / (data.aa / data.periods + 1e-3), full(0.0), 1 / (data.bb / data.periods + 1e-3))
