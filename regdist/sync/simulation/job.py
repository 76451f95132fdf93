"""`kind = "sync-simulation"`: its keys, its cube and its blocks."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Study, slices
from regdist.engine.jobs.schema import Job
from regdist.errors import counted
from regdist.options import Integer, Number
from regdist.sync.settings import ChainSettings, Positive
from regdist.sync.simulation.design import Cell
from regdist.variables import Variable, label

_PRIOR_MEANS = {"paper": (-1.0, 2.0), "data": None}
_CELL = ("length", "half_gap", "variance")
VARIABLES = {
    "method": label("method", "estimator; the oracle knows the true parameters"),
    "length": label("length", "periods in a sample", "int32"),
    "half_gap": label("half_gap", "half the gap between the regimes' mean growth", "float64", "percent"),
    "variance": label("variance", "variance of the errors", "float64", "percent^2"),
    "replication": label("replication", "number of the simulated pair", "int32"),
    "replication_qps": Variable(("method", *_CELL, "replication"), "quadratic probability score", dtype="float64"),
    "qps": Variable(("method", *_CELL), "mean quadratic probability score; lower is better", dtype="float64"),
    "qps_se": Variable(("method", *_CELL), "Monte Carlo standard error of qps", dtype="float64"),
}


def _distinct(given: Any) -> Any:
    """A single value is a list of one, and a repeated value counts once."""
    values = list(given) if isinstance(given, list | tuple) else [given]
    return [value for at, value in enumerate(values) if value not in values[:at]]


_Several = (Field(min_length=1), BeforeValidator(_distinct))
_Method = Literal["forgetting", "markov-chain", "exact", "oracle"]


class SimulationModel(ChainSettings):
    methods: Annotated[list[_Method], *_Several] = ["forgetting", "markov-chain", "exact", "oracle"]
    length: Annotated[list[Annotated[Integer, Field(ge=10)]], *_Several] = [30, 50, 70, 100, 200, 400]
    half_gap: Annotated[list[Positive], *_Several] = [0.5, 1.0, 2.0]
    variance: Annotated[list[Positive], *_Several] = [0.5, 1.0, 2.0]
    prior_means: Literal["paper", "data"] = "paper"  # unless prior.means gives them
    correlation: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    replications: Annotated[Integer, Field(ge=2, le=10**6)] = 1000


class SimulationJob(Job):
    model: SimulationModel = SimulationModel()


def plan(job: SimulationJob, inputs: Inputs) -> Plan:
    model = job.model
    steps = np.mean(model.length) * (model.burn + model.draws) * len(model.methods)
    size = job.run.block_size or 16 * int(np.clip(round(2.5e8 / steps / 16), 1, 64))
    grid = {dim: getattr(model, dim) for dim in _CELL}
    # Cells of every length alternate, so that the time left can be judged early.
    blocks = [
        Block(f"cell-{'-'.join(map(str, at))}-from-{part.start}", partial(score_replications, at=at, part=part))
        for part in slices(model.replications, size)
        for at in sorted(itertools.product(*(range(len(values)) for values in grid.values())), key=lambda at: at[::-1])
    ]
    known = {"method": model.methods, "replication": np.arange(model.replications), **grid}
    chunks = {"replication_qps": {**dict.fromkeys(_CELL, 1), "replication": size}}
    return Plan(VARIABLES, known, {}, [blocks, [Block("means", average_scores)]], size, own_chunks=chunks)


def score_replications(context: Context, at: tuple[int, ...], part: slice) -> Iterator[Piece]:
    from regdist.sync.simulation.scores import score

    model = context.job.model
    cell = Cell(model.length[at[0]], model.half_gap[at[1]], model.variance[at[2]], model.correlation)
    prior = model.prior.model_copy(update={"means": model.prior.means or _PRIOR_MEANS[model.prior_means]})
    chain = model.model_copy(update={"prior": prior})
    scores = score(cell, range(part.start, part.stop), model.methods, chain, context.job.seed)
    where = {dim: slice(index, index + 1) for dim, index in zip(_CELL, at, strict=True)}
    yield Piece("replication_qps", scores[:, None, None, None], where | {"replication": part})


def average_scores(context: Context) -> Iterator[Piece]:
    scores = context.read("replication_qps")
    yield Piece("qps", scores.mean(axis=-1))
    yield Piece("qps_se", scores.std(axis=-1, ddof=1) / np.sqrt(scores.shape[-1]))


def findings(context: Context) -> list[str]:
    model, qps, errors = context.job.model, context.read("qps"), context.read("qps_se")
    cells = qps[0].size
    lines = [
        f"Mean QPS over {counted(cells, 'cell')} x {model.replications:,} replications (guessing 0.5 scores 0.25):"
    ]
    for method, scores, error in zip(model.methods, qps, errors, strict=True):
        lines.append(f"{method:>14}  {scores.mean():.4f} (standard error {np.sqrt((error**2).sum()) / cells:.4f})")
    return lines


STUDY = Study(SimulationJob, lambda job: {}, plan, findings)
