"""Time to a stated precision, against the default length: python -m benchmarks.sync_precision [--rounds N]

The accuracy is that of a random sample of the pairs, against 50,000 draws from another seed.
"""

import argparse
import tempfile
import warnings
from collections import defaultdict
from statistics import mean

import numpy as np

import regdist
from benchmarks.measure import ROOT, SHARED, machine, run_command
from regdist.data.levels import growth_of
from regdist.engine.jobs.kinds import example_job
from regdist.sync.job.inputs import read_inputs
from regdist.sync.maths.pairs import list_pairs
from regdist.sync.maths.sampling import sample_pairs
from regdist.sync.settings import Settings

LENGTHS = {"default": [], "precision = 0.01": ["--set", "model.precision=0.01"]}
SAMPLE = 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    rounds, real = parser.parse_args().rounds, (SHARED / "data").is_dir()
    job = ROOT / "jobs" / "europe-sync.toml" if real else example_job("sync")
    data = SHARED / "data" if real else job.parent
    with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
        growth = growth_of(read_inputs(regdist.load_job(job, data=data))["output"])
    pairs = list_pairs(growth.columns)
    chosen = np.sort(np.random.default_rng(0).choice(len(pairs), SAMPLE, replace=False))

    print(f"{len(pairs):,} pairs x {len(growth)} periods, two workers; {machine()}\n")
    print("| `robust` | Length | Seconds, each round | Times as fast | Mean draws | Median error | Pairs within 0.03 |")
    print("|---|---|---|---|---|---|---|")
    for robust in ("false", "true"):
        long = sample_pairs(growth, pairs[chosen], Settings(robust=robust == "true", draws=50_000), 1)["sync"]
        with tempfile.TemporaryDirectory() as folder:
            seconds, order = defaultdict(list), list(enumerate(LENGTHS.values()))
            for number in range(rounds):
                for at, keys in order[:: -1 if number % 2 else 1]:
                    options = ["--data", data, "--out", f"{folder}/{at}", "--workers", 2, "--overwrite", *keys]
                    seconds[at].append(run_command("run", job, *options, "--set", f"model.robust={robust}").seconds)
            for at, name in enumerate(LENGTHS):
                cube = regdist.open(f"{folder}/{at}")
                close = (np.abs(cube.sync.values[chosen] - long) <= 0.03).all(axis=1).mean()
                each, ratio = ", ".join(f"{taken:.1f}" for taken in seconds[at]), mean(seconds[0]) / mean(seconds[at])
                chains = f"{cube.draws.values.mean():,.0f} | {np.median(cube.sync_mcse.values):.4f}"
                print(f"| {robust} | {name} | {each} | {ratio:.2f} | {chains} | {close:.1%} |", flush=True)


if __name__ == "__main__":
    main()
