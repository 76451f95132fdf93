"""Reading and checking the inputs of a `sync` job."""

import pandas as pd

from regdist.data.ignored import find_ignored
from regdist.data.levels import growth_of
from regdist.data.weights import align_weights, refuse_index
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError
from regdist.sync.job.keys import SyncJob
from regdist.sync.maths.estimate import check_panel, require_a_pair
from regdist.sync.maths.targets import describe_groups, resolve_targets, sum_groups


def read_inputs(job: SyncJob) -> Inputs:
    """`output`, `weights` (sizes, in every period with growth) and any `ignored`, with summed targets in place."""
    data, source = job.data, job.data.output.name("output")
    table = data.output.real_panel("output")
    output = data.select(table, source)
    ignored = find_ignored(output, data.ignore, table.columns, "data.ignore")
    check_panel(output, ignored, source, job.model.min_periods)
    inputs = data.describe_regions(output.columns)
    if data.weights is None:
        refuse_index(table[output.columns], source, 'Add weights under [data]: a file of sizes, or "equal".')
        weights = output.iloc[1:]
    elif isinstance(data.weights, Source):
        weights = align_weights(data.weights.panel("weights"), output.iloc[1:], data.weights.name("weights"))
    else:
        weights = pd.DataFrame(1.0, output.index[1:], output.columns).where(output.notna())
    if data.targets is not None:
        groups = resolve_targets(data.targets, inputs["regions"])
        if any(len(members) > 1 for members in groups.values()):
            refuse_index(table[output.columns], source, "A target group is summed, so give levels.")
            inputs["members"] = groups
        output, weights = sum_groups(output, groups), sum_groups(weights, groups)
        ignored = sum_groups(ignored.astype(int), groups) > 0
        if output.shape[1] < 2:
            raise InputError(f"data.targets: {output.columns[0]} holds every region. Choose a smaller group.")
        inputs |= {"regions": describe_groups(inputs["regions"], groups), "targets": sorted(groups)}
    require_a_pair(growth_of(output).mask(ignored), inputs.get("targets"), source, job.model.min_periods)
    if data.ignore:
        inputs["ignored"] = ignored
    return {"output": output, "weights": weights, **inputs}
