"""Dating many series at once, and comparing the phases of simulated ones."""

import numpy as np

from regdist.cycles.maths.kernels.rules import bry_boschan, wecker
from regdist.numerics.jit import inline, kernel


@kernel
def date_rows(series: np.ndarray, rule: tuple[int, int, int, int], turns: np.ndarray, expanding: np.ndarray) -> None:
    """Fill `turns` (zeros) and `expanding`, a row for each series. A turn's period ends its phase.

    `rule` is (run, window, min_phase, min_cycle): Wecker's if run is positive, and otherwise Bry and Boschan's.
    """
    run, window, min_phase, min_cycle = rule
    at = np.empty(series.shape[1], np.int64)
    for row in range(len(series)):
        y, marks = series[row], turns[row]
        phase = wecker(y, run, marks) if run else bry_boschan(y, window, min_phase, min_cycle, marks, at)
        for t in range(len(y)):
            expanding[row, t] = phase
            phase ^= marks[t] != 0


@kernel
def walk_rows(shocks: np.ndarray, drift_ratio: float, walks: np.ndarray) -> None:
    """Random walks whose steps have exactly the sample mean `drift_ratio` and standard deviation 1."""
    steps = shocks.shape[1]
    for row in range(len(shocks)):
        total, squares = 0.0, 0.0
        for t in range(steps):
            total += shocks[row, t]
            squares += shocks[row, t] ** 2
        mean = total / steps
        scale = 1 / np.sqrt(squares / steps - mean**2)
        walks[row, 0] = 0
        for t in range(steps):
            walks[row, t + 1] = walks[row, t] + drift_ratio + (shocks[row, t] - mean) * scale


@inline
def _ones(word: np.uint64) -> int:
    """The set bits of a word, written as the compiler knows it: one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel
def count_exceeding(own: np.ndarray, other: np.ndarray, mask: np.ndarray, periods: int, observed: int) -> int:
    """The simulations in which periods^2 times the covariance of two regions' phases reaches `observed`.

    Phases are bits, (simulation, word), and `mask` has those of the common periods.
    """
    exceeding = 0
    for simulation in range(len(own)):
        first, second, both = 0, 0, 0
        for word in range(len(mask)):
            a, b = own[simulation, word] & mask[word], other[simulation, word] & mask[word]
            first += _ones(a)
            second += _ones(b)
            both += _ones(a & b)
        exceeding += periods * both - first * second >= observed
    return exceeding
