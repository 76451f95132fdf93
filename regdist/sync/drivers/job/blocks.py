"""The plan of a `sync-drivers` job, and its blocks, which stream over the pairs of a `sync` cube."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from regdist.data.periods import period_starts
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, slices
from regdist.sync.drivers.job.findings import has_few_targets
from regdist.sync.drivers.job.keys import DriversJob
from regdist.sync.drivers.job.problem import Problem, pose
from regdist.sync.drivers.maths import regression, regressors, unit_roots
from regdist.sync.drivers.maths.curves import ESTIMATORS, Binned
from regdist.sync.drivers.maths.similarity import overall_similarity, sector_similarity
from regdist.sync.drivers.variables import VARIABLES
from regdist.sync.maths.pairs import Pairs

_GRID = np.arange(201) / 200
_SLAB_VALUES = 2**17  # pairs x periods in memory; fixed, so that sums do not depend on any block size


def plan(job: DriversJob, inputs: Inputs) -> Plan:
    problem, periods, codes = pose(job, inputs), inputs["weights"].index, inputs["regions"].index.to_numpy(object)
    known = {
        "time": period_starts(periods),
        "region": codes,
        "region_name": list(inputs["regions"]["name"]),
        "region_a": codes[problem.pairs.a],
        "region_b": codes[problem.pairs.b],
        "sector": inputs["sectors"],
        "regressor": ["constant", *problem.regressors],
        "errors": regression.ERRORS,
        "estimator": ESTIMATORS,
        "at_similarity": _GRID,
        "series": ["sync", "similarity"],
        "test": unit_roots.TESTS,
        "has_sector_data": ~np.isnan(problem.shares[..., 0]),
    }
    size = job.run.block_size or _slab_size(problem)
    blocks = [Block("regressions", run_regressions), Block("unit-roots", count_unit_roots), Block("curves", fit_curves)]
    blocks += [Block(f"curves-{n}", partial(fit_sector_curves, sector=n)) for n in range(len(inputs["sectors"]))]
    for number, part in enumerate(slices(len(problem.pairs), 16 * size)):
        blocks.append(Block(f"similarity-{number}", partial(measure_similarity, part=part, size=size)))
    by_sector = {name: {"sector": 1} for name in ("sector_sync_difference", "sector_bandwidth")}
    return Plan(VARIABLES, known, {"pair": size}, [blocks], size, {"frequency": periods.freqstr}, by_sector)


def _slab_size(problem: Problem) -> int:
    return max(1, _SLAB_VALUES // problem.shares.shape[1])


def _stream(context: Context) -> Iterator[tuple[Pairs, np.ndarray]]:
    """The pairs and their synchronization, slab by slab."""
    problem = context.derived(pose)
    for part in slices(len(problem.pairs), _slab_size(problem)):
        yield problem.pairs[part], context.read_other("sync", "sync", pair=part).astype(float)


def measure_similarity(context: Context, part: slice, size: int) -> Iterator[Piece]:
    problem = context.derived(pose)
    for start in range(part.start, part.stop, size):
        chunk = slice(start, min(start + size, part.stop))
        a, b = problem.shares[problem.pairs.a[chunk]], problem.shares[problem.pairs.b[chunk]]
        yield Piece("similarity", overall_similarity(a, b), {"pair": chunk})
        yield Piece("sector_similarity", sector_similarity(a, b), {"pair": chunk})


def run_regressions(context: Context) -> Iterator[Piece]:
    problem, lags = context.derived(pose), context.job.model.hac_lags

    def slabs() -> Iterator[regression.Slab]:
        for pairs, sync in _stream(context):
            columns = np.broadcast_arrays(*(regressor(pairs) for regressor in problem.regressors.values()), sync)
            yield regression.Slab(pairs, np.stack(columns, axis=-1))

    periods = np.count_nonzero((~np.isnan(problem.shares[..., 0])).sum(axis=0) > 1)
    newey_west_lags = int(4 * (periods / 100) ** (2 / 9))
    found = regression.regress(slabs, len(problem.shares), newey_west_lags if lags is None else lags)
    if has_few_targets(context):
        for fit in (found.panel, *found.by_period):
            fit.errors[:, regression.ERRORS.index("dyadic")] = np.nan
    yield Piece("observations", found.observations)
    for field, name in enumerate(("coefficient", "standard_error", "regressor_note", "r_squared")):
        yield Piece(name, np.array(found.panel[field]))
        yield Piece(f"period_{name}", np.array([fit[field] for fit in found.by_period]))


def count_unit_roots(context: Context) -> Iterator[Piece]:
    problem, (roots, tested) = context.derived(pose), np.zeros((2, 2, len(unit_roots.TESTS)), int)
    for pairs, sync in _stream(context):
        for row, series in enumerate((sync, problem.regressors["sectoral"](pairs))):
            verdicts = unit_roots.has_unit_root(series, context.job.model.unit_root_lags)
            roots[row] += (verdicts == 1).sum(axis=0)
            tested[row] += (~np.isnan(verdicts)).sum(axis=0)
    yield Piece("unit_root_share", roots / np.where(tested, tested, np.nan))
    yield Piece("unit_root_pairs", tested)


def _bin_periods(context: Context, similarity: regressors.Regressor) -> list[Binned]:
    """One pass for each period's range, and one to fill its bins."""
    low, high = np.full((2, len(context.inputs["weights"])), np.nan)
    for pairs, sync in _stream(context):
        x = np.where(np.isnan(sync), np.nan, similarity(pairs))
        low, high = np.fmin(low, np.fmin.reduce(x)), np.fmax(high, np.fmax.reduce(x))
    periods = [Binned(*ends) for ends in zip(low, high, strict=True)]
    for pairs, sync in _stream(context):
        for binned, x, y in zip(periods, similarity(pairs).T, sync.T, strict=True):
            binned.add(x, y)
    return periods


def _differences(periods: list[Binned]) -> tuple[np.ndarray, np.ndarray]:
    """Conditional less unconditional means (estimator, period, grid), and their bandwidths."""
    curves, bandwidths = np.full((2, len(periods), len(_GRID)), np.nan), np.full((2, len(periods)), np.nan)
    for row, estimator in enumerate(ESTIMATORS):
        for t, binned in enumerate(periods):
            if binned.varies:
                bandwidths[row, t] = binned.choose_bandwidth(estimator)
                curves[row, t] = binned.curve(_GRID, bandwidths[row, t], estimator) - binned.mean
    return curves, bandwidths


def fit_curves(context: Context) -> Iterator[Piece]:
    periods = _bin_periods(context, context.derived(pose).regressors["sectoral"])
    (differences, bandwidths), means = _differences(periods), np.array([binned.mean for binned in periods])
    yield Piece("mean_sync", means)
    yield Piece("sync_observations", np.array([binned.count for binned in periods]))
    yield Piece("expected_sync", differences + means[:, None])
    yield Piece("sync_difference", differences)
    yield Piece("bandwidth", bandwidths)
    densities = [binned.density(_GRID) if binned.varies else _GRID * np.nan for binned in periods]
    yield Piece("similarity_density", np.array(densities))


def fit_sector_curves(context: Context, sector: int) -> Iterator[Piece]:
    shares, where = context.derived(pose).shares[..., sector], {"sector": slice(sector, sector + 1)}
    periods = _bin_periods(context, lambda pairs: sector_similarity(shares[pairs.a], shares[pairs.b]))
    differences, bandwidths = _differences(periods)
    yield Piece("sector_sync_difference", differences[None], where)
    yield Piece("sector_bandwidth", bandwidths[None], where)
