"""The plan of a `sync-simulation` job, and its blocks."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, slices
from regdist.sync.simulation.job.keys import SimulationJob
from regdist.sync.simulation.maths.design import Cell
from regdist.sync.simulation.variables import CELL_DIMS, VARIABLES

_PRIOR_MEANS = {"paper": (-1.0, 2.0), "data": None}


def plan(job: SimulationJob, inputs: Inputs) -> Plan:
    model = job.model
    steps = np.mean(model.length) * (model.burn + model.draws) * len(model.methods)
    size = job.run.block_size or 16 * int(np.clip(round(2.5e8 / steps / 16), 1, 64))
    grid = {dim: getattr(model, dim) for dim in CELL_DIMS}
    # Cells of every length alternate, so that the time left can be judged early.
    blocks = [
        Block(f"cell-{'-'.join(map(str, at))}-from-{part.start}", partial(score_replications, at=at, part=part))
        for part in slices(model.replications, size)
        for at in sorted(itertools.product(*(range(len(values)) for values in grid.values())), key=lambda at: at[::-1])
    ]
    known = {"method": model.methods, "replication": np.arange(model.replications), **grid}
    chunks = {"replication_qps": {**dict.fromkeys(CELL_DIMS, 1), "replication": size}}
    return Plan(VARIABLES, known, {}, [blocks, [Block("means", average_scores)]], size, own_chunks=chunks)


def score_replications(context: Context, at: tuple[int, ...], part: slice) -> Iterator[Piece]:
    from regdist.sync.simulation.maths.scores import score

    model = context.job.model
    cell = Cell(model.length[at[0]], model.half_gap[at[1]], model.variance[at[2]], model.correlation, model.crash)
    prior = model.prior.model_copy(update={"means": model.prior.means or _PRIOR_MEANS[model.prior_means]})
    chain = model.model_copy(update={"prior": prior})
    scores = score(cell, range(part.start, part.stop), model.methods, chain, context.job.seed)
    where = {dim: slice(index, index + 1) for dim, index in zip(CELL_DIMS, at, strict=True)}
    yield Piece("replication_qps", scores[:, None, None, None], where | {"replication": part})


def average_scores(context: Context) -> Iterator[Piece]:
    scores = context.read("replication_qps")
    yield Piece("qps", scores.mean(axis=-1))
    yield Piece("qps_se", scores.std(axis=-1, ddof=1) / np.sqrt(scores.shape[-1]))
