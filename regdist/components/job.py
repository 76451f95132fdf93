"""`kind = "components"`: the plan and its blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.components import problem as posing
from regdist.components import results, variables
from regdist.components.inputs import ComponentsJob, read_inputs
from regdist.components.responses import Values
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash, Study, slices

_WORK_A_BLOCK = 2e6  # replications x periods x (state size)^3: a few seconds
_MOST_A_BLOCK = 10


def pose(job: ComponentsJob, inputs: Inputs) -> posing.Problem:
    return posing.pose(inputs["output"], inputs.get("hours"), inputs["weight"], job.model)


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


def findings(context: Context) -> list[str]:
    problem = context.derived(pose)
    names = [*variables.FIT, "spillover", *(variables.BOOTSTRAP if problem.settings.bootstrap else ())]
    found = {name: context.read(name) for name in names}
    rho = ", ".join(f"{value:.2f}" for value in context.read("common_persistence"))
    common = context.read("variance_share")[0, :, 0]
    return [
        f"{len(problem.codes)} regions, {problem.periods[0]} to {problem.periods[-1]}; "
        f"log likelihood {float(found['log_likelihood']):,.2f}.",
        *results.failures(found),
        f"The common cycle has persistence {rho}, and {common.min():.0f}% to {common.max():.0f}% of the variance "
        "of a region's output cycle.",
        *results.cautions(problem, found),
    ]


STUDY = Study(ComponentsJob, read_inputs, plan, findings)
