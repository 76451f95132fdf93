"""The quarterly sampler at the paper's size, against statsmodels' simulation smoother, on one core.

    python -m benchmarks.quarterly_speed            a sweep against the smoother, and against the number of quarters
    python -m benchmarks.quarterly_speed vb         variational Bayes against a chain of 20,000 sweeps, on German data
    python -m benchmarks.quarterly_speed us         the whole job for 51 states, with one worker

Other times are processor time, and what is compared takes turns.
"""

import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE, SimulationSmoother
from threadpoolctl import threadpool_limits

from benchmarks.measure import ROOT, SHARED, machine, run_command
from regdist.data.levels import growth_of
from regdist.quarterly.maths.chain import Chain
from regdist.quarterly.maths.model import Model
from regdist.quarterly.maths.priors import build_model
from regdist.quarterly.maths.sample import YEAR_WEIGHTS, Sample


def simulated(quarters: int) -> Sample:
    """16 regions, the nation, four macro series and two indicators."""
    rng, index = np.random.default_rng(0), pd.period_range("1900Q1", periods=quarters + 1, freq="Q")
    growth = rng.normal(0.4, 0.8, (len(index), 1)) + rng.normal(0, 0.6, (len(index), 16))
    levels = pd.DataFrame(np.exp(growth.cumsum(axis=0) / 100), index, [f"R{number}" for number in range(16)])
    annual = levels.groupby(index.asfreq("Y")).mean().iloc[:-1]
    macro = pd.DataFrame(rng.normal(size=(len(index), 4)), index, list("abcd"))
    indicators = {name: growth_of(levels) + rng.normal(size=(quarters, 16)) for name in "xy"}
    return Sample(annual, annual, levels.sum(axis=1), macro, indicators)


def smoother_of(model: Model) -> Callable[[], object]:
    """The paper's state space: 21 x 7 states, seen through 5 series, 16 annual figures and equation 5."""
    series, (years, regions), first = len(model.names), model.annual.shape, model.nation + 1
    states, rng = series * model.lags, np.random.default_rng(0)
    seen, design = np.full((model.quarters, series + 1), np.nan), np.zeros((series + 1, states))
    seen[:, :first], seen[6 : 6 + 4 * years : 4, first:series], seen[:, -1] = model.data[7:, :first], model.annual, 0
    design[:first, :first], design[-1, :series] = np.eye(first), model.cross[0]
    design[first:series] = np.kron(YEAR_WEIGHTS, np.eye(regions, series, first))
    transition = np.eye(states, k=-series)
    transition[:series] = rng.normal(0, 0.02, (series, states))
    space = SimulationSmoother(series + 1, states, series)
    space.bind(seen)
    space["design"], space["obs_cov"] = design, np.diag(np.r_[np.zeros(series), 0.01])
    space["transition"], space["selection"] = transition, np.eye(states, series)
    space["state_cov"] = np.eye(series)[..., None] * rng.uniform(0.5, 1.5, model.quarters)
    space.initialize_known(np.zeros(states), np.eye(states))
    return space.simulation_smoother(simulation_output=SIMULATION_STATE).simulate


def sweeps_of(quarters: int, prior: str) -> Callable[[], object]:
    """Ten sweeps, with all that a chain records after its burn-in."""
    chain = Chain(build_model(simulated(quarters), prior, 7), np.random.default_rng(0), burn=0, draws=4000, keep=1000)
    return lambda: chain.advance(10)


def processor_seconds(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def in_turns(calls: list[Callable[[], object]], rounds: int = 9) -> np.ndarray:
    """The median milliseconds of each call, after a round to warm up."""
    return 1000 * np.median([[processor_seconds(call) for call in calls] for _ in range(rounds + 1)][1:], axis=0)


def compare_sweeps() -> None:
    smoother = smoother_of(build_model(simulated(120), "paper", 7))
    draw, *sweeps = in_turns([smoother, sweeps_of(120, "national"), sweeps_of(120, "paper")])
    print(f"statsmodels, one draw of the states: {draw:.0f} ms")
    for prior, ten in zip(("national", "paper"), sweeps, strict=True):
        print(f"a whole sweep, prior = {prior}: {ten / 10:.1f} ms, {10 * draw / ten:.1f} times as fast")
    lengths = (120, 240, 480, 960)
    for quarters, ten in zip(lengths, in_turns([sweeps_of(length, "national") for length in lengths], 3), strict=True):
        print(f"{quarters} quarters: {ten / 10:.1f} ms a sweep, {100 * ten / quarters:.0f} microseconds a quarter")


def compare_variational() -> None:
    import regdist
    from regdist.quarterly.job.inputs import read_inputs, sample_of
    from regdist.quarterly.maths.sample import annualize
    from regdist.quarterly.maths.variational import approximate

    job = regdist.load_job(ROOT / "jobs" / "germany-quarterly.toml", data=SHARED / "data")
    model, rng = build_model(sample_of(job, read_inputs(job)), "national", 7), np.random.default_rng(0)
    chain, fits, chain_seconds, vb_seconds = Chain(model, rng, burn=1000, draws=4000, keep=1000), [], 0.0, []
    options = {"draws": 1000, "tolerance": job.model.tolerance, "max_iterations": job.model.max_iterations}
    for _ in range(3):
        chain_seconds += processor_seconds(lambda: chain.advance(1667))
        vb_seconds.append(processor_seconds(lambda: fits.append(approximate(model, rng, **options))))
    chain_seconds *= 20_000 / chain.done  # every sweep costs the same
    rates = [pd.DataFrame(annualize(growth[:, 1:])) for growth in (chain.save()["growth"], fits[0][0].growth)]
    print(f"20,000 sweeps: {chain_seconds:.0f} s, scaled from {chain.done:,}")
    print(f"vb: {np.median(vb_seconds):.1f} s, in {fits[0][1].iterations} iterations")
    print(f"{chain_seconds / np.median(vb_seconds):.0f} times as fast")
    print(f"least correlation of a region's annualized rates: {rates[0].corrwith(rates[1]).min():.4f}")


def run_states() -> None:
    with tempfile.TemporaryDirectory() as folder:
        job = ROOT / "jobs" / "us-quarterly.toml"
        cost = run_command("run", job, "--data", SHARED / "data", "--out", f"{folder}/us.zarr", "--workers", 1)
    print(f"51 states with vb: {cost.seconds:.0f} s, {cost.peak_megabytes:.0f} MB in the largest process")


if __name__ == "__main__":
    print(machine())
    with threadpool_limits(1):
        {"": compare_sweeps, "vb": compare_variational, "us": run_states}["".join(sys.argv[1:])]()
