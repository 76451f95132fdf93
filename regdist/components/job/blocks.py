"""The plan of a `components` job, and its blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.components import variables
from regdist.components.job.keys import ComponentsJob
from regdist.components.job.problem import pose
from regdist.components.maths import results
from regdist.components.maths.responses import Values
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash, slices

_WORK_A_BLOCK = 2e6  # replications x periods x (state size)^3: a few seconds
_MOST_A_BLOCK = 10


def plan(job: ComponentsJob, inputs: Inputs) -> Plan:
    problem, settings = pose(job, inputs), job.model
    work = len(problem.periods) * (2 * len(problem.codes) + 3) ** 3
    size = job.run.block_size or int(np.clip(_WORK_A_BLOCK / work, 1, _MOST_A_BLOCK))
    parts = slices(settings.bootstrap, size)
    stages = [
        [Block(f"start-{number}", partial(fit_start, number=number)) for number in range(settings.starts)],
        [Block("fit", describe_fit)],
    ]
    if parts:
        stages.append([Block(f"bootstrap-{n}", partial(refit, part=part)) for n, part in enumerate(parts)])
        stages.append([Block("bands", partial(describe_bootstrap, size=size))])
    declared = variables.declare(disconnected=bool(settings.disconnect), bootstrap=bool(parts))
    known = problem.labels() | {"region_name": list(inputs["regions"]["name"])}
    return Plan(declared, known, {}, stages, size, problem.attrs)


def _stashed(context: Context, name: str) -> Values:
    arrays = context.stashed(name)
    assert arrays is not None, f"an earlier stage stashes {name}"
    return arrays


def fit_start(context: Context, number: int) -> Iterator[Stash]:
    yield Stash(f"start-{number}", results.fit_start(context.derived(pose), number, context.job.seed))


def describe_fit(context: Context) -> Iterator[Piece | Stash]:
    starts = [_stashed(context, f"start-{number}") for number in range(context.job.model.starts)]
    for name, values in results.describe_fit(context.derived(pose), starts).items():
        yield Piece(name, values)
    yield Stash("best", results.best_of(starts))


def refit(context: Context, part: slice) -> Iterator[Stash]:
    vector, replications = _stashed(context, "best")["vector"], range(part.start, part.stop)
    yield Stash(f"refits-{part.start}", results.refit(context.derived(pose), vector, replications, context.job.seed))


def describe_bootstrap(context: Context, size: int) -> Iterator[Piece]:
    refits = [_stashed(context, f"refits-{first}") for first in range(0, context.job.model.bootstrap, size)]
    best = _stashed(context, "best")["vector"]
    for name, values in results.describe_bootstrap(context.derived(pose), best, refits, context.job.seed).items():
        yield Piece(name, values)
