"""The `sync` job against plain samplers: python -m benchmarks.sync_speed [--rounds N]

Each round times the yardsticks around a whole run with one worker and one with two, so that a machine
whose speed drifts treats all alike. Without ../shared/data it uses the bundled US states.
"""

import argparse
import multiprocessing
import tempfile
import warnings
from collections import defaultdict
from statistics import mean

import numpy as np
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from threadpoolctl import threadpool_limits

import regdist
from benchmarks import plain_sampler
from benchmarks.measure import ROOT, SHARED, machine, reference_sampler, run_command, seconds
from regdist.data.levels import growth_of
from regdist.engine.jobs.kinds import example_job
from regdist.sync.job.inputs import read_inputs
from regdist.sync.maths.pairs import list_pairs
from regdist.sync.maths.sampling import sample_pairs
from regdist.sync.settings import Settings

REFERENCE, PLAIN = "plain_sync.py, the reference", "benchmarks/plain_sampler.py"
HAMILTON, KERNEL = "statsmodels' Hamilton filter, 7,000 passes over one series", "regdist's sampler alone"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    rounds = parser.parse_args().rounds
    real = (SHARED / "data").is_dir()
    job = ROOT / "jobs" / "europe-sync.toml" if real else example_job("sync")
    data = SHARED / "data" if real else job.parent
    with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
        growth = growth_of(read_inputs(regdist.load_job(job, data=data))["output"])
    pairs, reference, rng = list_pairs(growth.columns), reference_sampler(), np.random.default_rng(0)
    per_pair: dict[str, list[float]] = defaultdict(list)
    paper = Settings(robust=False)  # the model that the yardsticks sample

    def time_yardsticks(repeats: int) -> None:
        for repeat in range(repeats):
            some = pairs[rng.choice(len(pairs), 32)]
            y = np.ascontiguousarray(growth.to_numpy()[:, [some.a[0], some.b[0]]])
            per_pair[KERNEL].append(seconds(lambda some=some: sample_pairs(growth, some, paper, 0)) / len(some))
            for key, value in [("robust", True), ("method", "markov-chain"), ("method", "exact")]:
                settings = paper.model_copy(update={key: value})
                taken = seconds(lambda some=some, settings=settings: sample_pairs(growth, some, settings, 0))
                per_pair[f"the sampler with {key} = {value}"].append(taken / len(some))
            if reference:
                prior = reference.empirical_prior(y)
                per_pair[REFERENCE].append(seconds(lambda y=y, prior=prior: reference.sample(y, prior, 1000, 6000, 0)))
            if repeat % 10 == 0:
                per_pair[PLAIN].append(seconds(lambda y=y: plain_sampler.sample(y)))
                model, values = MarkovRegression(y[:, 0], 2), np.array([0.8, 0.1, -1.0, 2.5, 2.0])
                per_pair[HAMILTON].append(70 * sum(seconds(lambda m=model, v=values: m.loglike(v)) for _ in range(100)))

    def time_cores(count: int) -> float:
        """Bare samplers, side by side: what the machine's second core is worth."""
        work = [(growth, pairs[:512], Settings(), 0)] * count
        return seconds(lambda: pool.starmap(sample_pairs, work)) / count

    runs, cores = defaultdict(list), defaultdict(list)
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(2) as pool:
        time_yardsticks(1)  # compiles
        time_cores(2)
        per_pair.clear()
        time_yardsticks(20)
        for number in range(rounds):
            for workers in (1, 2) if number % 2 else (2, 1):
                options = ["--data", data, "--out", f"{folder}/cube", "--workers", workers, "--overwrite"]
                runs[workers].append(run_command("run", job, *options))
                time_yardsticks(20)
                for count in (1, 2, 2, 1):
                    cores[count].append(time_cores(count))

    wall = {workers: mean(run.seconds for run in costs) for workers, costs in runs.items()}
    job_per_pair = wall[1] / len(pairs)
    print(f"{len(pairs):,} pairs x {len(growth)} periods, 1,000 + 6,000 sweeps; {machine()}\n")
    print("| One core | ms a pair | Times the job's |\n|---|---|---|")
    for name, value in {"the whole job": job_per_pair, **{k: mean(v) for k, v in per_pair.items()}}.items():
        print(f"| {name} | {1e3 * value:.2f} | {value / job_per_pair:.2f} |")
    print("\n| Workers | Seconds, each round | Speed-up | Largest process, MB |\n|---|---|---|---|")
    for workers, costs in sorted(runs.items()):
        each, peak = ", ".join(f"{run.seconds:.1f}" for run in costs), max(run.peak_megabytes for run in costs)
        print(f"| {workers} | {each} | {wall[1] / wall[workers]:.2f} | {peak:.0f} |")
    print(f"\nTwo bare samplers, without Dask or start-up: {mean(cores[1]) / mean(cores[2]):.2f} times one")
    print(f"regdist --help: {np.median([run_command('--help').seconds for _ in range(9)]):.2f} s")


if __name__ == "__main__":
    main()
