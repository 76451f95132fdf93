"""The simulated pairs (section 2.4.1), and the smoother that knows how they were made."""

import itertools
from dataclasses import dataclass

import numpy as np

from regdist.numerics.streams import stream_state

_REGIME_MOVES = np.array([[0.8, 0.2], [0.1, 0.9]])


@dataclass(frozen=True)
class Cell:
    length: int
    half_gap: float  # the regimes' means are minus and plus this
    variance: float
    correlation: float
    crash: float = 0.0  # standard deviations of growth

    @property
    def moves(self) -> np.ndarray:
        """Transition matrices of a's chain, of b's hidden chain and of the switch, which moves twice a sample."""
        leave = 2 / self.length
        return np.array([_REGIME_MOVES, _REGIME_MOVES, [[1 - leave, leave], [leave, 1 - leave]]])

    @property
    def long_run(self) -> np.ndarray:
        """Each chain's ergodic probability of state 1."""
        return self.moves[:, 0, 1] / (self.moves[:, 0, 1] + self.moves[:, 1, 0])

    def stream(self, seed: int, purpose: str, replication: int) -> np.ndarray:
        """A crash is added to the very pairs that the cell has without one."""
        design = self.length, self.half_gap, self.variance, self.correlation
        return stream_state(seed, purpose, *map(str, design), replication)


def simulate(cell: Cell, replications: range, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Growth (replication, side, period), and whether b follows a's regime (replication, period)."""
    generators = [np.random.default_rng(cell.stream(seed, "data", number)) for number in replications]
    chances = np.array([generator.random((cell.length, 3)) for generator in generators])
    first, second = np.stack([generator.standard_normal((2, cell.length)) for generator in generators], axis=1)
    states, moves = np.empty(chances.shape, int), cell.moves
    states[:, 0] = chances[:, 0] < cell.long_run
    for t in range(1, cell.length):
        states[:, t] = chances[:, t] < moves[np.arange(3), states[:, t - 1], 1]
    a, own_b, together = np.moveaxis(states, -1, 0)
    regimes = np.stack([a, np.where(together, a, own_b)], axis=1)
    errors = np.stack([first, cell.correlation * first + np.sqrt(1 - cell.correlation**2) * second], axis=1)
    return cell.half_gap * (2 * regimes - 1) + np.sqrt(cell.variance) * errors, together


def add_crash(cell: Cell, growth: np.ndarray, replications: range, seed: int) -> np.ndarray:
    """At a random date both regions fall by `cell.crash` standard deviations, and in the next period win it back."""
    high = cell.long_run[0]
    size = cell.crash * np.sqrt(cell.variance + 4 * cell.half_gap**2 * high * (1 - high))
    dates = np.array([cell.stream(seed, "crash", number)[0] % (cell.length - 1) for number in replications])
    since = np.arange(cell.length) - dates[:, None, None]
    return np.asarray(growth + size * (since == 1) - size * (since == 0))


def oracle(cell: Cell, growth: np.ndarray) -> np.ndarray:
    """The smoothed probability of synchronization in the simulation's own eight-state chain."""
    a, own_b, together = np.array(list(itertools.product((0, 1), repeat=3))).T
    error_a = growth[:, 0, :, None] - cell.half_gap * (2 * a - 1)
    error_b = growth[:, 1, :, None] - cell.half_gap * (2 * (together * a + (1 - together) * own_b) - 1)
    distance = error_a**2 - 2 * cell.correlation * error_a * error_b + error_b**2
    fit = np.exp((distance.min(axis=-1, keepdims=True) - distance) / (2 * cell.variance * (1 - cell.correlation**2)))
    moves = np.kron(np.kron(*cell.moves[:2]), cell.moves[2])

    # Sums of products, since BLAS would round differently for another number of replications.
    states = np.empty_like(fit)
    predicted = np.where(np.array([a, own_b, together]).T, cell.long_run, 1 - cell.long_run).prod(axis=1)
    for t in range(cell.length):
        states[:, t] = _normalised(predicted * fit[:, t])
        predicted = (states[:, t, None, :] * moves.T).sum(axis=-1)
    later = np.ones_like(predicted)
    for t in range(cell.length - 1, 0, -1):
        later = _normalised(((later * fit[:, t])[:, None, :] * moves).sum(axis=-1))
        states[:, t - 1] = _normalised(states[:, t - 1] * later)
    return np.asarray((states * together).sum(axis=-1))


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)
