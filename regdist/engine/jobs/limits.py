"""Limits on a job's size. They stop a slip, such as a file read the wrong way round, from filling a disk."""

import math

import numpy as np
import pandas as pd

from regdist.engine.jobs.plan import Inputs, Plan
from regdist.engine.jobs.schema import Job
from regdist.errors import InputError


def check_regions(job: Job, inputs: Inputs) -> None:
    """Before planning, whose cost grows with the square of the regions."""
    for name, table in inputs.items():
        is_panel = isinstance(table, pd.DataFrame) and isinstance(table.index, pd.PeriodIndex)
        if is_panel and table.shape[1] > job.run.max_regions:
            raise InputError(
                f"The {name} data have {table.shape[1]:,} regions, and the limit is {job.run.max_regions:,}. "
                f"Choose fewer, or raise it with --set run.max_regions={table.shape[1]}."
            )


def store_bytes(plan: Plan) -> int:
    """The cube's size before compression."""
    sizes = plan.sizes
    return sum(
        math.prod(sizes[dim] for dim in variable.dims)
        * (8 if variable.dtype in ("str", "time") else np.dtype(variable.dtype).itemsize)
        for variable in plan.variables.values()
    )


def check_store_size(job: Job, plan: Plan) -> None:
    gigabytes = store_bytes(plan) / 1e9
    if gigabytes > job.run.max_gigabytes:
        raise InputError(
            f"The cube would take {gigabytes:,.3g} GB, and the limit is {job.run.max_gigabytes:g}. "
            f"Make the job smaller, or raise it with --set run.max_gigabytes={math.ceil(gigabytes)}."
        )
