"""Scoring the estimators on simulated pairs."""

from collections.abc import Sequence

import numpy as np

from regdist.numerics.lanes import WIDTH
from regdist.sync.maths.sampling import sample_lanes
from regdist.sync.settings import ChainSettings, Settings
from regdist.sync.simulation.maths.design import Cell, oracle, simulate


def score(cell: Cell, replications: range, methods: Sequence[str], chain: ChainSettings, seed: int) -> np.ndarray:
    """Quadratic probability scores by method and replication. All methods see the same data."""
    growth, truth = simulate(cell, replications, seed)
    scores = []
    for method in methods:
        if method == "oracle":
            sync = oracle(cell, growth)
        else:
            changes = {"alpha": chain.alpha, "burn": chain.burn, "draws": chain.draws, "prior": chain.prior}
            settings = Settings().model_copy(update=changes | {"method": method, "quantiles": []})
            states = np.array([cell.stream(seed, method, number) for number in replications])
            parts = [slice(start, start + WIDTH) for start in range(0, len(growth), WIDTH)]
            sync = np.concatenate([sample_lanes(growth[part], states[part], settings)["sync"] for part in parts])
        scores.append(((truth - sync) ** 2).mean(axis=1))
    return np.array(scores)
