"""Scoring the estimators on simulated pairs."""

from collections.abc import Sequence

import numpy as np

from regdist.numerics.lanes import WIDTH
from regdist.sync.maths.chains import sample_lanes
from regdist.sync.maths.screening import screen
from regdist.sync.settings import ChainSettings, Settings
from regdist.sync.simulation.maths.design import Cell, add_crash, oracle, simulate

_PERIODS_A_YEAR = 4  # the design's recessions last five periods, as quarterly ones might


def score(cell: Cell, replications: range, methods: Sequence[str], chain: ChainSettings, seed: int) -> np.ndarray:
    """Quadratic probability scores by method and replication. All methods see the same data.

    The oracle knows the crash too, and takes it out.
    """
    growth, truth = simulate(cell, replications, seed)
    seen, scores = add_crash(cell, growth, replications, seed), []
    for method in methods:
        if method == "oracle":
            sync = oracle(cell, growth)
        else:
            changes = {name: getattr(chain, name) for name in ChainSettings.model_fields}
            settings = Settings().model_copy(update=changes | {"method": method, "quantiles": []})
            states = np.array([cell.stream(seed, method, number) for number in replications])
            parts = [slice(start, start + WIDTH) for start in range(0, len(growth), WIDTH)]
            pairs = ((screen(seen[part], _PERIODS_A_YEAR, robust=chain.robust), states[part]) for part in parts)
            sync = np.concatenate([sample_lanes(*each, settings)["sync"] for each in pairs])
        scores.append(((truth - sync) ** 2).mean(axis=1))
    return np.array(scores)
