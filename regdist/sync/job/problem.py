"""A job and its stored inputs, as the objects that the maths works on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of
from regdist.data.regions import groups_of
from regdist.data.weights import shares_of
from regdist.engine.jobs.plan import Inputs
from regdist.sync.job.keys import SyncJob
from regdist.sync.maths.pairs import Pairs, list_pairs


@dataclass(frozen=True)
class Problem:
    growth: pd.DataFrame
    pairs: Pairs
    shares: np.ndarray  # (region, period)
    groups: dict[str, list[str]]


def pose(job: SyncJob, inputs: Inputs) -> Problem:
    growth = growth_of(inputs["output"])
    pairs = list_pairs(growth.columns, inputs.get("targets"))
    return Problem(growth, pairs, shares_of(inputs["weights"]).to_numpy().T, groups_of(inputs["regions"]))
