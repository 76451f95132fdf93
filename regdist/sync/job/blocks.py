"""The plan of a `sync` job, and its blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash, slices
from regdist.numerics.streams import stream_state
from regdist.sync.job.keys import SyncJob, SyncModel
from regdist.sync.job.problem import pose
from regdist.sync.maths import clusters, summaries, surrogates
from regdist.sync.maths.estimate import label_pairs, label_regions
from regdist.sync.variables import CLUSTERS, NULL_BANDS, NULL_QUANTILES, VARIABLES

_STEPS_A_BLOCK = 1.2e8  # pairs x periods x sweeps: a second or two
_LEAST_BLOCKS = 8  # a small job should still fill a laptop
_MOST_BLOCKS = 2**15  # more would burden the scheduler
_VALUES_IN_MEMORY = 2**25
_DRAW_VARIANCE = 0.2  # of a usual pair's draws in its worst period, allowing for their autocorrelation
_LEAST_COST = 300  # sweeps that a pair costs however short its chain


def plan(job: SyncJob, inputs: Inputs) -> Plan:
    problem, model = pose(job, inputs), job.model
    size = job.run.block_size or _block_size(len(problem.pairs), len(problem.growth), _usual_sweeps(model))
    variables = dict(VARIABLES)
    known = label_pairs(problem.growth, problem.pairs, model) | label_regions(problem.growth, problem.ignored, model)
    known |= {"region_name": list(inputs["regions"]["name"]), "group": list(problem.groups), "weight": problem.shares}
    parts = enumerate(slices(len(problem.pairs), size))
    sampling = [Block(f"pairs-{number}", partial(estimate_pairs, part=part)) for number, part in parts]
    summing = [Block("averages", average_pairs), Block("network", build_network)]
    if model.surrogates:
        variables, known = variables | NULL_BANDS, known | {"null_quantile": NULL_QUANTILES}
        batches = _surrogate_batches(job, inputs)
        sampling += [Block(name, partial(estimate_surrogates, name=name, numbers=at)) for name, at in batches.items()]
        summing.append(Block("null", partial(find_null_bands, stashes=list(batches))))
    if model.wants_clusters:
        clusters.require_every_pair(problem.pairs, len(problem.shares), model, "model.clusters")
        spans = clusters.resolve_spans(model, problem.growth.index, "model.cluster_spans")
        variables, known = variables | CLUSTERS, known | {"span": list(spans)}
        summing += [
            Block(f"clusters-{at}", partial(cluster_regions, at=at, name=name, span=span))
            for at, (name, span) in enumerate(spans.items())
        ]
    attrs = {"frequency": problem.growth.index.freqstr}
    return Plan(variables, known, {"pair": size, "span": 1}, [sampling, summing], size, attrs)


def _usual_sweeps(model: SyncModel) -> float:
    expected = model.draws if model.precision is None else min(model.draws, _DRAW_VARIANCE / model.precision**2)
    return model.sweeps_burnt + expected


def _block_size(pairs: int, periods: int, sweeps: float) -> int:
    usual = _STEPS_A_BLOCK / (periods * sweeps)
    # A block is a chunk, and a date's matrix reads them all, so a large job gets larger ones.
    wanted = min(max(usual, min(pairs / 256, 3 * usual)), pairs / _LEAST_BLOCKS, 2**20 / periods)
    return 16 * max(1, round(max(wanted, pairs / _MOST_BLOCKS) / 16))  # whole sets of lanes


def estimate_pairs(context: Context, part: slice) -> Iterator[Piece]:
    from regdist.sync.maths.sampling import sample_pairs

    problem, job = context.derived(pose), context.job
    for name, values in sample_pairs(problem.growth, problem.pairs[part], job.model, job.seed).items():
        yield Piece(name, values, {"pair": part})


def average_pairs(context: Context) -> Iterator[Piece]:
    problem = context.derived(pose)
    averages = summaries.Averages(problem.shares, problem.memberships)
    for part in _slabs(context):
        sync, recession = (context.read(name, pair=part) for name in ("sync", "pair_recession_probability"))
        averages.add(problem.pairs[part], sync, recession)
    for name, values in averages.results().items():
        yield Piece(name, values)


def build_network(context: Context) -> Iterator[Piece]:
    problem, threshold = context.derived(pose), context.job.model.link_threshold
    pairs, (regions, periods) = problem.pairs, problem.shares.shape

    def weighted(part: slice) -> np.ndarray:
        return summaries.weigh_by_size(pairs[part], context.read("sync", pair=part), problem.shares)

    least, most = np.inf, -np.inf
    for values in map(weighted, _slabs(context)):
        least, most = np.fmin.reduce(values, None, initial=least), np.fmax.reduce(values, None, initial=most)
    for part in _slabs(context):
        strength = summaries.rescale(weighted(part), least, most)
        yield Piece("link_strength", strength, {"pair": part})
        yield Piece("link", strength >= threshold, {"pair": part})
    centrality = np.empty((2, regions, periods))
    for span in slices(periods, max(1, _VALUES_IN_MEMORY // len(pairs))):
        for period, strength in enumerate(context.read("link_strength", time=span).T, span.start):
            centrality[..., period] = summaries.centralities(pairs, strength, strength >= threshold, regions)
    yield Piece("degree_centrality", centrality[0])
    yield Piece("eigenvector_centrality", centrality[1])


def _design_surrogates(job: SyncJob, inputs: Inputs) -> tuple[surrogates.Design, np.ndarray]:
    problem = pose(job, inputs)
    design = surrogates.Design(problem.growth, problem.pairs, problem.shares, problem.memberships)
    return design, design.chances()


def _surrogate_batches(job: SyncJob, inputs: Inputs) -> dict[str, range]:
    """They owe nothing to `run.block_size`, since the order of a sum shows in its last bit."""
    design, chances = _design_surrogates(job, inputs)
    chain, count = surrogates.short_chains(job.model), job.model.surrogates
    steps = chances.sum() * len(design.growth) * max(chain.burn + chain.draws, _LEAST_COST)
    size = int(np.clip(_STEPS_A_BLOCK / steps, 1, -(-count // _LEAST_BLOCKS)))
    return {f"surrogates-{at}": range(part.start, part.stop) for at, part in enumerate(slices(count, size))}


def estimate_surrogates(context: Context, name: str, numbers: range) -> Iterator[Stash]:
    design, chances = context.derived(_design_surrogates)
    yield Stash(name, surrogates.sample_surrogates(design, chances, numbers, context.job.model, context.job.seed))


def find_null_bands(context: Context, stashes: list[str]) -> Iterator[Piece]:
    bands = surrogates.null_bands((context.stashed(name) or {} for name in stashes), len(context.derived(pose).shares))
    for name, values in bands.items():
        yield Piece(name, values)
    upper, (above, known) = bands["sync_null"][:, -1].astype(np.float32), np.zeros((2, len(bands["sync_null"])))
    for part in _slabs(context):
        sync = context.read("sync", pair=part)
        above, known = above + (sync > upper).sum(axis=0), known + (~np.isnan(sync + upper)).sum(axis=0)
    yield Piece("share_above_null", above / np.where(known > 0, known, np.nan))


def cluster_regions(context: Context, at: int, name: str, span: slice) -> Iterator[Piece]:
    problem, job = context.derived(pose), context.job
    slabs = (context.read("sync", pair=part, time=span) for part in _slabs(context))
    stream = stream_state(job.seed, "clusters", name)
    for variable, values in clusters.cluster_span(problem.pairs, slabs, len(problem.shares), job.model, stream).items():
        yield Piece(variable, values[None], {"span": slice(at, at + 1)})


def _slabs(context: Context) -> list[slice]:
    """Runs of whole chunks of pairs, about a quarter of a million values each."""
    problem = context.derived(pose)
    chunk = context.chunk_slices("sync", "pair")[0].stop
    return slices(len(problem.pairs), chunk * max(1, 2**18 // (chunk * len(problem.growth))))
