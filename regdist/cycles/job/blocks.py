"""The plan of a `cycles` job, and its blocks. The nation is carried as one more series, the last."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.cycles import variables
from regdist.cycles.job.keys import CyclesJob
from regdist.cycles.job.problem import pose
from regdist.cycles.maths import causality, dating, sectors
from regdist.cycles.maths.concordance import concordance_row, simulate_phases
from regdist.cycles.maths.correlation import Correlations, gap_row
from regdist.cycles.maths.filters import filter_cycles
from regdist.cycles.maths.nation import rest_growth
from regdist.cycles.maths.sample import FIXED_LABELS, Sample
from regdist.cycles.maths.spans import Values, rows_of, stack
from regdist.data.periods import period_starts
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash, slices

_PAIRS_A_BLOCK = 6000  # a second or two
_MOST_REGIONS_A_BLOCK = 32


def _correlations(job: CyclesJob, inputs: Inputs) -> Correlations:
    sample = pose(job, inputs)
    return Correlations(sample.series, sample.settings, job.seed)


def plan(job: CyclesJob, inputs: Inputs) -> Plan:
    sample, codes = pose(job, inputs), list(inputs["output"].columns)
    size = job.run.block_size or min(_MOST_REGIONS_A_BLOCK, max(1, _PAIRS_A_BLOCK // len(codes)))
    declared, known = dict(variables.ALWAYS), FIXED_LABELS | _dated(sample)
    known |= {"time": period_starts(sample.periods), "region": codes, "other": codes}
    known["region_name"] = list(inputs["regions"]["name"])
    parts = slices(len(codes), size)
    first = [Block("filters", filter_series), Block("rest", compare_with_rest), Block("nation", describe_nation)]
    first += [Block(f"simulate-{n}", partial(simulate_regions, part=part)) for n, part in enumerate(parts)]
    second = [Block(f"pairs-{n}", partial(compare_regions, part=part)) for n, part in enumerate(parts)]
    third = [Block("adjust", adjust_granger)]
    if "draws" in inputs:
        declared |= variables.DRAWS
        first += [Block(f"draws-{n}", partial(date_region_draws, part=part)) for n, part in enumerate(parts)]
    if (shares := inputs.get("sector_shares")) is not None:
        declared |= variables.SECTORS
        known |= {"sector": list(shares.columns), "sector_share": shares.to_numpy(float)}
        third.append(Block("sectors", relate_sectors))
    attrs = {"frequency": sample.periods.freqstr, "settings": sample.settings.model_dump_json()}
    return Plan(declared, known, {"region": size}, [first, second, third], size, attrs)


def _dated(sample: Sample) -> dict:
    """Dating takes no time, and the plan needs the number of turns."""
    turns, expansion = dating.date(sample.series, sample.settings)
    table = dating.list_turns(sample.series, turns, sample.codes, sample.periods)
    series = {"level": sample.levels.to_numpy(), "expansion": expansion.T}
    return table | _split(series | dating.describe_phases(table, sample.codes), "region")


def _split(values: Values, dim: str) -> Values:
    """Take the nation, the last along `dim`, out into variables of its own."""
    split: Values = {}
    for name, array in values.items():
        axis = variables.VARIABLES[name].dims.index(dim)
        split |= {name: np.delete(array, -1, axis), f"national_{name}": array.take(-1, axis)}
    return split


def _pieces(values: Values, **where: slice) -> Iterator[Piece]:
    return (Piece(name, array, where) for name, array in values.items())


def filter_series(context: Context) -> Iterator[Piece]:
    sample = context.derived(pose)
    yield from _pieces(_split({"cycle": filter_cycles(sample.series, sample.settings).T} | sample.trends(), "region"))


def compare_with_rest(context: Context) -> Iterator[Piece]:
    sample, rest = context.derived(pose), rest_growth(context.inputs["output"], context.inputs.get("weights"))
    yield from _pieces(causality.granger_against_rest(sample.growth[:-1], rest, sample.settings))


def describe_nation(context: Context) -> Iterator[Piece | Stash]:
    sample = context.derived(pose)
    for name, values in causality.unit_root_row(sample.series[-1]).items():
        yield Piece(f"national_{name}", values)
    yield Stash("phases-nation", {"bits": _simulate(context, sample.rows[-1:])})


def simulate_regions(context: Context, part: slice) -> Iterator[Piece | Stash]:
    sample = context.derived(pose)
    yield from _pieces(stack(map(causality.unit_root_row, sample.series[part])), region=part)
    yield Stash(f"phases-{part.start}", {"bits": _simulate(context, sample.rows[part])})


def _simulate(context: Context, rows: range) -> np.ndarray:
    sample, seed = context.derived(pose), context.job.seed
    return np.stack([simulate_phases(sample.series[row], sample.codes[row], sample.settings, seed) for row in rows])


def date_region_draws(context: Context, part: slice) -> Iterator[Piece]:
    sample = context.derived(pose)
    draws = rows_of(context.inputs["draws"]).reshape(len(sample.codes) - 1, -1, len(sample.periods))
    found = stack(dating.date_one_region(region, sample.settings) for region in draws[part])
    yield from _pieces({name: values.T for name, values in found.items()}, region=part)


def compare_regions(context: Context, part: slice) -> Iterator[Piece]:
    sample, correlations = context.derived(pose), context.derived(_correlations)
    settings, rows, present = sample.settings, sample.rows[part], ~np.isnan(sample.series)
    names = [*(chunk.start for chunk in context.chunk_slices("concordance", "region")), "nation"]
    simulated = np.concatenate([(context.stashed(f"phases-{name}") or {})["bits"] for name in names])
    expansion = dating.date(sample.series, settings)[1]

    def against_all(row: int) -> Values:
        return (
            concordance_row(expansion, simulated, row, settings)
            | correlations.row(row)
            | gap_row(sample.gaps, row, settings.min_periods)
            | {"common_periods": (present & present[row]).sum(axis=1)}
        )

    yield from _pieces(_split(stack(map(against_all, rows)), "other"), region=part)
    yield from _pieces(stack(causality.granger_row(sample.growth[:-1], row, settings) for row in rows), region=part)


def adjust_granger(context: Context) -> Iterator[Piece]:
    for family in ("granger", "rest_granger"):
        p_values = context.read(f"{family}_p_value")
        yield Piece(f"{family}_adjusted_p_value", causality.adjust(p_values, context.job.model.adjustment))


def relate_sectors(context: Context) -> Iterator[Piece]:
    dissimilarity, job = sectors.krugman(context.read("sector_share")), context.job
    yield Piece("dissimilarity", dissimilarity)
    yield from _pieces(sectors.relate(dissimilarity, context.read("correlation"), job.model.simulations, job.seed))
