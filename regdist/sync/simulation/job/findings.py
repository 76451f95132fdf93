"""The lines that close a `sync-simulation` run."""

import numpy as np

from regdist.engine.jobs.plan import Context
from regdist.errors import counted


def findings(context: Context) -> list[str]:
    model, qps, errors = context.job.model, context.read("qps"), context.read("qps_se")
    cells = qps[0].size
    lines = [
        f"Mean QPS over {counted(cells, 'cell')} x {model.replications:,} replications (guessing 0.5 scores 0.25):"
    ]
    for method, scores, error in zip(model.methods, qps, errors, strict=True):
        lines.append(f"{method:>14}  {scores.mean():.4f} (standard error {np.sqrt((error**2).sum()) / cells:.4f})")
    return lines
