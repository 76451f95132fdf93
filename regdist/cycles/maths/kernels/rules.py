"""The two dating rules, for one series without gaps.

A rule marks `turns` with PEAK, TROUGH or 0, and returns whether the series starts in expansion.
"""

import numpy as np

from regdist.numerics.jit import inline, step

PEAK, TROUGH = 1, -1


@inline
def _is_turn(y: np.ndarray, t: int, window: int, kind: int) -> bool:
    """A flat stretch counts as one point, dated at its end."""
    for ahead in range(t + 1, t + window + 1):
        if kind * y[ahead] >= kind * y[t]:
            return False
    first = t
    while first > 0 and y[first - 1] == y[t]:
        first -= 1
    if first == 0:  # a flat start is no recession, so it can end in a peak only
        return kind == PEAK
    for behind in range(max(0, first - window), first):  # noqa: SIM110 (numba has no all())
        if kind * y[behind] > kind * y[t]:
            return False
    return True


@inline
def _alternate(y: np.ndarray, turns: np.ndarray, at: np.ndarray, count: int) -> int:
    """Close up `at`, keeping the most extreme of neighbouring turns of one kind, and the later of equals."""
    kept = 0
    for i in range(count):
        t = at[i]
        if turns[t] == 0:
            continue
        if kept == 0 or turns[at[kept - 1]] != turns[t]:
            at[kept] = t
            kept += 1
        elif turns[t] * (y[t] - y[at[kept - 1]]) >= 0:
            turns[at[kept - 1]] = 0
            at[kept - 1] = t
        else:
            turns[t] = 0
    return kept


@inline
def _offender(y: np.ndarray, turns: np.ndarray, at: np.ndarray, count: int, min_phase: int, min_cycle: int) -> int:
    """The period of the first turn that breaks a censoring rule, or -1."""
    first, last = at[0], at[count - 1]
    if turns[first] * (y[0] - y[first]) > 0:
        return first
    if turns[last] * (y[-1] - y[last]) > 0:
        return last
    for i in range(count - 1):
        if at[i + 1] - at[i] < min_phase or turns[at[i]] * (y[at[i]] - y[at[i + 1]]) <= 0:
            return at[i + 1]
    for i in range(count - 2):
        if at[i + 2] - at[i] < min_cycle:
            return at[i] if turns[at[i]] * (y[at[i + 2]] - y[at[i]]) >= 0 else at[i + 2]
    return -1


@inline
def _mostly_rises(y: np.ndarray) -> bool:
    balance = 0
    for t in range(1, len(y)):
        balance += (y[t] > y[t - 1]) - (y[t] < y[t - 1])
    return balance > 0


@step
def bry_boschan(y: np.ndarray, window: int, min_phase: int, min_cycle: int, turns: np.ndarray, at: np.ndarray) -> bool:
    count = 0
    for t in range(window, len(y) - window):
        kind = PEAK if y[t] > y[t + 1] else TROUGH
        if _is_turn(y, t, window, kind):
            turns[t], at[count] = kind, t
            count += 1
    while True:
        count = _alternate(y, turns, at, count)
        if count == 0:
            return y[-1] >= y[0] or _mostly_rises(y)  # one crash makes no recession of all that went before
        offender = _offender(y, turns, at, count, min_phase, min_cycle)
        if offender < 0:
            return turns[at[0]] == PEAK
        turns[offender] = 0


@step
def wecker(y: np.ndarray, run: int, turns: np.ndarray) -> bool:
    """A phase lasts until `run` changes in a row go against it."""
    starts_expanding, direction, against = True, 1, 0
    for t in range(1, len(y)):
        against = against + 1 if direction * (y[t] - y[t - 1]) < 0 else 0
        if against == run:
            if t == run:
                starts_expanding = False
            else:
                turns[t - run] = direction
            direction, against = -direction, 0
    return starts_expanding
