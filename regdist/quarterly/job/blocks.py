"""The plan of a `quarterly` job, and its blocks."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from regdist.data.levels import growth_of
from regdist.data.periods import period_starts
from regdist.engine.jobs.plan import Block, Context, Inputs, Piece, Plan, Stash
from regdist.numerics.streams import stream_state
from regdist.quarterly import variables
from regdist.quarterly.job.inputs import sample_of
from regdist.quarterly.job.keys import QuarterlyJob, QuarterlyModel
from regdist.quarterly.maths import scores, summaries
from regdist.quarterly.maths.model import Estimate, pool_chains
from regdist.quarterly.maths.priors import build_model
from regdist.quarterly.maths.regression import regress
from regdist.quarterly.maths.sample import Sample
from regdist.variables import Variable

_RECORDED_DRAWS = 1000  # of each chain, for the bands
_SWEEPS_A_CHECKPOINT = 1000


def plan(job: QuarterlyJob, inputs: Inputs) -> Plan:
    sample, model = sample_of(job, inputs), job.model
    vintages, size = _vintages(model, sample), job.run.block_size or _SWEEPS_A_CHECKPOINT
    runs = dict.fromkeys([None, *(_run_of(sample, year) for year in reversed(vintages))])  # the longest first
    stages = [
        [
            Block(_name(run, chain), partial(estimate, vintage=run, chain=chain, sweeps=size))
            for run in runs
            for chain in range(_chains(model))
        ],
        [
            Block("summary", publish),
            *(Block(f"summary-{year}", partial(publish_vintage, year=year)) for year in vintages),
        ],
    ]
    if vintages:
        stages.append([Block("stability", compare_vintages)])
    attrs = {"frequency": sample.quarters.freqstr, "year_end": sample.annual.index.freqstr[-3:]}
    return Plan(_declared(job), _known(job, inputs, sample), {"vintage": 1, "draw": 50}, stages, size, attrs)


def _declared(job: QuarterlyJob) -> dict[str, Variable]:
    groups = [
        (variables.ESTIMATES | variables.DIAGNOSTICS[job.model.method], True),
        (variables.INDICATORS, job.data.indicators),
        (variables.TRUTH, job.data.truth),
        (variables.VINTAGES | variables.VINTAGE_DIAGNOSTICS[job.model.method], job.model.first_vintage),
        (variables.NATIONAL_VINTAGES, job.data.national_vintages),
    ]
    return {name: variable for group, wanted in groups if wanted for name, variable in group.items()}


def _known(job: QuarterlyJob, inputs: Inputs, sample: Sample) -> dict[str, Any]:
    is_forecast = sample.quarters > sample.national.index[-1]
    known = {
        "time": period_starts(sample.quarters),
        "region": list(sample.annual.columns),
        "region_name": list(inputs["regions"]["name"]),
        "quantile": variables.QUANTILES,
        "year": sample.annual.index.year,
        "draw": np.arange(_kept_draws(job.model)),
        "annual": inputs["annual"].to_numpy(),
        "weight": sample.shares,
        "is_nowcast": (np.arange(len(sample.quarters)) >= 4 * len(sample.annual)) & ~is_forecast,
        "is_forecast": is_forecast,
        "indicator": sorted(sample.indicators),
        "estimator": variables.ESTIMATORS,
        "band": list(variables.BANDS),
        "vintage": _vintages(job.model, sample),
        "measure": variables.MEASURES,
    }
    return {name: known[name] for name in _declared(job) if name in known}


def _vintages(model: QuarterlyModel, sample: Sample) -> list[int]:
    return list(range(model.first_vintage, sample.annual.index[-1].year + 1)) if model.first_vintage else []


def _run_of(sample: Sample, year: int) -> int | None:
    """None stands for the main estimate, which also serves a vintage that sees just the same data."""
    return (
        None if year == sample.annual.index[-1].year and sample.vintage(year).quarters.equals(sample.quarters) else year
    )


def _name(vintage: int | None, chain: int) -> str:
    return f"chain-{chain}" if vintage is None else f"vintage-{vintage}-chain-{chain}"


def _chains(model: QuarterlyModel) -> int:
    return model.chains if model.method == "mcmc" else 1


def _recorded_draws(model: QuarterlyModel) -> int:
    wanted = max(_RECORDED_DRAWS, -(-model.keep_draws // _chains(model)))
    return min(wanted, model.draws) if model.method == "mcmc" else wanted


def _kept_draws(model: QuarterlyModel) -> int:
    return min(model.keep_draws, _chains(model) * _recorded_draws(model))


def _stream(job: QuarterlyJob, sample: Sample, chain: int) -> np.random.Generator:
    return np.random.default_rng(stream_state(job.seed, "quarterly", str(sample.annual.index[-1]), chain))


def estimate(context: Context, vintage: int | None, chain: int, sweeps: int) -> Iterator[Stash]:
    """Stash one chain, again after every `sweeps`; or the whole estimate, by the other methods."""
    from regdist.quarterly.maths.chain import Chain
    from regdist.quarterly.maths.variational import approximate

    sample, model, name = context.derived(sample_of), context.job.model, _name(vintage, chain)
    sample = sample if vintage is None else sample.vintage(vintage)
    rng, draws = _stream(context.job, sample, chain), _recorded_draws(model)
    if model.method == "regression":
        yield Stash(name, regress(sample, model.regression, rng, draws=draws)._asdict())
        return
    var = build_model(sample, model.prior, model.lags)
    if model.method == "vb":
        result, progress = approximate(
            var, rng, draws=draws, tolerance=model.tolerance, max_iterations=model.max_iterations
        )
        yield Stash(name, result._asdict() | progress._asdict())
        return
    running = Chain(var, rng, burn=model.burn, draws=model.draws, keep=draws)
    if (saved := context.stashed(name)) is not None:
        running.restore(saved)
    while not running.finished:
        running.advance(sweeps)
        yield Stash(name, running.save(), running.done / (model.burn + model.draws))


def _gather(context: Context, vintage: int | None) -> tuple[Estimate, list[Any]]:
    saved: list[Any] = [context.stashed(_name(vintage, chain)) for chain in range(_chains(context.job.model))]
    return pool_chains(saved), saved


def publish(context: Context) -> Iterator[Piece]:
    job, sample = context.job, context.derived(sample_of)
    result, saved = _gather(context, None)
    values = summaries.summarize(sample, result, _kept_draws(job.model))
    if job.model.method == "mcmc":
        values |= summaries.diagnose_chains(result, np.array([chain["log_variances"] for chain in saved]))
    elif job.model.method == "vb":
        values |= {name: saved[0][name] for name in variables.DIAGNOSTICS["vb"]}
    if job.data.truth:
        values |= _against_truth(context, values)
    for name in _declared(job):
        if name in values and name not in variables.VINTAGES:
            yield Piece(name, values[name])


def _against_truth(context: Context, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    job, sample, baseline = context.job, context.derived(sample_of), values
    if job.model.method != "regression":
        fitted = regress(sample, job.model.regression, _stream(job, sample, 0), draws=_RECORDED_DRAWS)
        baseline = summaries.summarize(sample, fitted, 0)
    truth = summaries.growth_from(np.ascontiguousarray(context.inputs["truth"]))
    rows = [scores.score(truth, side["growth"], side["growth_quantile"]) for side in (values, baseline)]
    rows.append(scores.score(truth, values["national_growth"][:, None], None))
    stacked = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return stacked | {"true_growth": truth, "baseline_growth": baseline["growth"]}


def publish_vintage(context: Context, year: int) -> Iterator[Piece]:
    sample, model = context.derived(sample_of), context.job.model
    result, saved = _gather(context, _run_of(sample, year))
    found = summaries.summarize(sample.vintage(year), result, 0)
    values = {name: found[name] for name in ("nowcast", "nowcast_quantile")}
    for name in ("level", "growth", "growth_quantile", "annualized_growth"):
        values[f"vintage_{name}"] = np.full((len(sample.quarters), *found[name].shape[1:]), np.nan)
        values[f"vintage_{name}"][: len(found[name])] = found[name]
    if model.method == "mcmc":
        values["vintage_r_hat"] = summaries.split_r_hat(result.draws[..., 1:]).max()
    elif model.method == "vb":
        values["vintage_last_change"] = saved[0]["last_change"]
    number = year - model.first_vintage
    for name, array in values.items():
        yield Piece(name, np.asarray(array)[None], {"vintage": slice(number, number + 1)})


def compare_vintages(context: Context) -> Iterator[Piece]:
    sample, vintages = context.derived(sample_of), context.read("vintage")
    in_sample = sample.quarters.asfreq(sample.annual.index.freq).year.to_numpy() <= vintages[:, None]
    yield Piece("stability", scores.stability(np.where(in_sample[..., None], context.read("vintage_growth"), np.nan)))
    published, national = (
        growth_of(levels).shift(-1).iloc[-len(vintages) :].to_numpy()
        for levels in (sample.annual, sample.national_annual.to_frame())
    )
    yield Piece("nowcast_error", context.read("nowcast") - published)
    yield Piece("naive_nowcast_error", national - published)
    if (releases := context.inputs.get("national_vintages")) is not None:
        yield Piece("national_stability", scores.stability(summaries.growth_from(releases.to_numpy().T[..., None]))[0])
