"""The lines that close a `sync` run."""

import numpy as np
import pandas as pd

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing
from regdist.sync.job.problem import pose

DOUBTFUL_R_HAT = 1.05


def findings(context: Context) -> list[str]:
    problem = context.derived(pose)
    periods, codes, pairs = problem.growth.index, problem.growth.columns, problem.pairs
    r_hat, cohesion = context.read("r_hat"), pd.Series(context.read("cohesion"), periods).dropna()

    def named(chosen: np.ndarray) -> str:
        first = [f"{codes[pairs.a[pair]]}/{codes[pairs.b[pair]]}" for pair in chosen[:3]]
        return listing(first) + (", ..." if len(chosen) > 3 else "")

    lines = [f"{counted(len(pairs), 'pair')} of {len(codes):,} regions, {periods[0]} to {periods[-1]}."]
    if len(cohesion):
        lines.append(
            f"Cohesion averages {cohesion.mean():.2f}, from {cohesion.min():.2f} in {cohesion.idxmin()} "
            f"to {cohesion.max():.2f} in {cohesion.idxmax()}."
        )
        centrality = pd.DataFrame(context.read("eigenvector_centrality"), context.inputs["regions"]["name"]).mean(
            axis=1
        )
        lines.append(f"The most central regions: {listing(centrality.nlargest(3).index)}.")
    doubtful = np.argsort(-r_hat)[: np.count_nonzero(r_hat > DOUBTFUL_R_HAT)]
    advice = f": {named(doubtful)} More draws would help." if len(doubtful) else "."
    lines.append(f"{counted(len(doubtful), 'doubtful pair')} (r_hat above {DOUBTFUL_R_HAT}){advice}")
    skipped = np.flatnonzero(context.read("common_periods") < context.job.model.min_periods)
    if len(skipped):
        lines.append(
            f"{counted(len(skipped), 'pair')} skipped for too short an overlap (see skip_reason): {named(skipped)}"
        )
    return lines
