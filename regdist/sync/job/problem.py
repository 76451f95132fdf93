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
    growth: pd.DataFrame  # NaN where ignored
    ignored: pd.DataFrame
    pairs: Pairs
    shares: np.ndarray  # (region, period)
    groups: dict[str, list[str]]

    @property
    def memberships(self) -> np.ndarray:
        """A row for each grouping column, with every region's number among `groups`, or -1."""
        rows: dict[str, np.ndarray] = {}
        for number, (label, members) in enumerate(self.groups.items()):
            row = rows.setdefault(label.partition(":")[0], np.full(len(self.shares), -1))
            row[self.growth.columns.get_indexer(members)] = number
        return np.array(list(rows.values()), int)


def pose(job: SyncJob, inputs: Inputs) -> Problem:
    growth = growth_of(inputs["output"])
    pairs = list_pairs(growth.columns, inputs.get("targets"))
    ignored = inputs["ignored"] > 0 if "ignored" in inputs else pd.DataFrame(False, growth.index, growth.columns)
    shares = shares_of(inputs["weights"]).to_numpy().T
    return Problem(growth.mask(ignored), ignored, pairs, shares, groups_of(inputs["regions"]))
