"""Curves against statsmodels' KernelReg, and the `sync-drivers` job: python -m benchmarks.drivers_speed"""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.nonparametric.kernel_regression import KernelReg
from threadpoolctl import threadpool_limits

from benchmarks.measure import ROOT, SHARED, machine, run_command, seconds
from regdist.sync.drivers import fit_curve

PAIRS, SAMPLE = 22_578, 200
SHORT_CHAINS = ["--set", "model.burn=0", "--set", "model.draws=50"]  # the drivers' cost does not depend on them


def compare_curves() -> None:
    rng = np.random.default_rng(0)
    x = rng.beta(9, 2, PAIRS)
    y = 0.5 + 0.15 * np.tanh(12 * (x - 0.8)) + rng.normal(0, 0.1, PAIRS)
    at = np.linspace(x.min(), x.max(), 201)
    print("| Estimator | Largest difference | Speed-up: 201 points | Speed-up: cross-validation |\n|---|---|---|---|")
    for estimator, kind in (("nadaraya-watson", "lc"), ("local-linear", "ll")):
        curve = fit_curve(x, y, at=at, estimator=estimator)
        bandwidth = curve.attrs["bandwidth"]
        peer = KernelReg(y, x, "c", kind, [bandwidth], rng=rng)
        given = partial(fit_curve, x, y, at=at, estimator=estimator, bandwidth=bandwidth)
        # The peer's call leaves the processor's caches cold for the first of ours.
        rounds = np.array([[seconds(call) for call in (partial(peer.fit, at), *[given] * 20)] for _ in range(9)])
        cold, warm = (np.median(rounds[:, 0] / ours) for ours in (rounds[:, 1], np.median(rounds[:, 1:], axis=1)))
        # One evaluation of KernelReg's criterion fits at every observation, and its search needs dozens.
        one_evaluation = seconds(partial(peer.fit, x[:SAMPLE])) * PAIRS / SAMPLE
        search = np.median([seconds(partial(fit_curve, x, y, at=at, estimator=estimator)) for _ in range(5)])
        difference = (curve - peer.fit(at)[0]).abs().max()
        ratios = f"{warm:.0f} (first call {cold:.0f}) | above {one_evaluation / search:.0f}"
        print(f"| {estimator} | {difference:.1e} | {ratios} |")


def simulated_jobs(folder: Path, regions: int) -> tuple[Path, Path]:
    rng, years, codes = np.random.default_rng(0), range(1980, 2015), [f"R{n}" for n in range(regions)]
    pd.DataFrame(1e3 * np.exp(rng.normal(0.02, 0.02, (35, regions)).cumsum(0)), years, codes).to_csv(folder / "gdp.csv")
    index = pd.MultiIndex.from_product([codes, years, list("ABC")], names=["region", "year", "sector"])
    pd.Series(rng.uniform(1, 9, len(index)), index, name="value").to_csv(folder / "jobs.csv")
    (folder / "sync.toml").write_text('kind = "sync"\ndata.output = "gdp.csv"')
    (folder / "drivers.toml").write_text('kind = "sync-drivers"\ndata = { sync = "sync.zarr", sectors = "jobs.csv" }')
    return folder / "sync.toml", folder / "drivers.toml"


def time_job(name: str, sync: Path, drivers: Path, data: Path, folder: Path) -> None:
    run_command("run", sync, "--data", data, "--out", folder / "sync.zarr", "--overwrite", *SHORT_CHAINS)
    options = ["--out", folder / "drivers.zarr", "--overwrite", "--set", f"data.sync={folder / 'sync.zarr'}"]
    cost = run_command("run", drivers, "--data", data, *options)
    print(f"| {name} | {cost.seconds:.1f} | {cost.peak_megabytes:.0f} |")


def main() -> None:
    print(machine(), "\n")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        compare_curves()
    print("\n| Job | Seconds | Largest process, MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder, jobs = Path(name), ROOT / "jobs"
        if (SHARED / "data").is_dir():
            time_job("Europe", jobs / "europe-sync.toml", jobs / "europe-drivers.toml", SHARED / "data", folder)
        for regions in (140, 440):
            time_job(
                f"{regions * (regions - 1) // 2:,} simulated pairs", *simulated_jobs(folder, regions), folder, folder
            )


if __name__ == "__main__":
    main()
