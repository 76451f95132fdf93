"""The plan of a `sync` job, and its blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, slices
from regdist.sync.job.keys import SyncJob
from regdist.sync.job.problem import pose
from regdist.sync.maths import summaries
from regdist.sync.maths.estimate import label_pairs
from regdist.sync.variables import VARIABLES

_STEPS_A_BLOCK = 1.2e8  # pairs x periods x sweeps: a second or two
_LEAST_BLOCKS = 8  # a small job should still fill a laptop
_MOST_BLOCKS = 2**15  # more would burden the scheduler
_VALUES_IN_MEMORY = 2**25


def plan(job: SyncJob, inputs: Inputs) -> Plan:
    problem = pose(job, inputs)
    size = job.run.block_size or _block_size(len(problem.pairs), len(problem.growth), job.model.burn + job.model.draws)
    known = label_pairs(problem.growth, problem.pairs, job.model) | {
        "region": list(problem.growth.columns),
        "region_name": list(inputs["regions"]["name"]),
        "group": list(problem.groups),
        "weight": problem.shares,
    }
    parts = enumerate(slices(len(problem.pairs), size))
    stages = [
        [Block(f"pairs-{number}", partial(estimate_pairs, part=part)) for number, part in parts],
        [Block("averages", average_pairs), Block("network", build_network)],
    ]
    return Plan(VARIABLES, known, {"pair": size}, stages, size, {"frequency": problem.growth.index.freqstr})


def _block_size(pairs: int, periods: int, sweeps: int) -> int:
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
    memberships: dict[str, np.ndarray] = {}
    for number, (label, members) in enumerate(problem.groups.items()):
        grouping = memberships.setdefault(label.partition(":")[0], np.full(len(problem.shares), -1))
        grouping[problem.growth.columns.get_indexer(members)] = number
    averages = summaries.Averages(problem.shares, np.array(list(memberships.values()), int))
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


def _slabs(context: Context) -> list[slice]:
    """Runs of whole chunks of pairs, about a quarter of a million values each."""
    problem = context.derived(pose)
    chunk = context.chunk_slices("sync", "pair")[0].stop
    return slices(len(problem.pairs), chunk * max(1, 2**18 // (chunk * len(problem.growth))))
