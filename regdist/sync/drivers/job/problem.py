"""A job and its stored inputs, as the objects that the maths works on."""

from dataclasses import dataclass

import numpy as np

from regdist.engine.jobs.plan import Inputs
from regdist.sync.drivers.job.keys import DriversJob
from regdist.sync.drivers.maths import regressors
from regdist.sync.maths.pairs import Pairs, list_pairs


@dataclass(frozen=True)
class Problem:
    pairs: Pairs
    shares: np.ndarray  # (region, period, sector); NaN where a region lacks any sector
    regressors: dict[str, regressors.Regressor]


def pose(job: DriversJob, inputs: Inputs) -> Problem:
    regions, columns, sizes = inputs["regions"], inputs["columns"], inputs["weights"].to_numpy().T
    employment = np.stack([inputs[f"sector-{n}"].to_numpy().T for n in range(len(inputs["sectors"]))], axis=-1)
    totals = employment.sum(axis=-1, keepdims=True)
    shares = employment / np.where(totals > 0, totals, np.nan)
    chosen = {f"both_{name}": regressors.both_true(regions[name]) for name in columns["both"]}
    chosen |= {f"same_{name}": regressors.same_value(regions[name]) for name in columns["same"]}
    chosen["size_regions"] = regressors.joint_size(sizes)
    for name in columns["country"]:
        chosen["size_countries"] = regressors.joint_size(regressors.country_shares(sizes, regions[name]))
    chosen["sectoral"] = regressors.sectoral(shares)
    chosen |= {name: regressors.from_table(inputs[f"pairs-{name}"], regions.index) for name in sorted(job.data.pairs)}
    return Problem(list_pairs(regions.index, inputs["sync"]["targets"]), shares, chosen)
