"""The keys of a `sync` job, and reading its inputs."""

from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field, PlainValidator, field_validator

from regdist.data.weights import align_weights, refuse_index
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError
from regdist.options import Number
from regdist.sync.estimate import check_panel
from regdist.sync.settings import Settings
from regdist.sync.targets import Target, describe_groups, resolve_targets, sum_groups


def _check_target(given: Any) -> Target:
    if isinstance(given, str):
        return given
    if isinstance(given, dict) and len(given) == 1:
        return {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in given.items()}
    raise ValueError(f'{given!r} is not a target. Give a code, like "FR10", or a group, like {{ country = "UK" }}.')


class SyncData(RegionalData):
    output: Source
    weights: Literal["equal"] | Source | None = Field(None, union_mode="left_to_right")
    targets: Annotated[list[Annotated[Any, PlainValidator(_check_target)]], Field(min_length=1)] | None = None

    @field_validator("targets", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | dict) else given


class SyncModel(Settings):
    link_threshold: Annotated[Number, Field(ge=0, le=1)] = 0.25


class SyncJob(Job):
    data: SyncData
    model: SyncModel = SyncModel()


def read_inputs(job: SyncJob) -> Inputs:
    """`output` and `weights` (sizes, in every period with growth), with summed targets in place."""
    data, source = job.data, job.data.output.name("output")
    table = data.output.panel("output")
    output = data.select(table, source)
    check_panel(output, source, job.model.min_periods)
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
        if output.shape[1] < 2:
            raise InputError(f"data.targets: {output.columns[0]} holds every region. Choose a smaller group.")
        inputs |= {"regions": describe_groups(inputs["regions"], groups), "targets": sorted(groups)}
    return {"output": output, "weights": weights, **inputs}
