"""Every NUTS-3 pair, between two runs of the European job: python -m benchmarks.sync_nuts3 [FOLDER]

It needs ../shared/data, and takes about twenty minutes on two cores. The cubes are kept if a folder is given.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import regdist
from benchmarks.measure import ROOT, SHARED, machine, run_command, seconds


def time_job(name: str, folder: Path) -> float:
    """Microseconds of wall time for a pair and period."""
    store = folder / f"{name}.zarr"
    cost = run_command("run", ROOT / "jobs" / f"{name}.toml", "--data", SHARED / "data", "--out", store, "--overwrite")
    sizes = regdist.open(store).sizes
    size = f"{sizes['pair']:,} x {sizes['time']}"
    each = 1e6 * cost.seconds / (sizes["pair"] * sizes["time"])
    print(
        f"| {name} | {size} | {cost.seconds:.0f} | {each:.1f} | {cost.peak_megabytes:.0f} |",
        flush=True,
    )
    return each


def time_queries(store: Path) -> None:
    queries = {
        "one pair's series": (
            ["--sel", "pair=FR101,ITC4C"],
            lambda cube: regdist.select_pair(cube, "FR101", "ITC4C").sync.values,
        ),
        "one year's matrix": (
            ["--sel", "time=2009", "--matrix", "--format", "csv"],
            lambda cube: regdist.select_matrix(cube, "2009"),
        ),
    }
    print("\n| Query | Seconds in Python, opening included | Seconds in the shell, start-up included |\n|---|---|---|")
    for name, (options, select) in queries.items():
        python = median(seconds(lambda select=select: select(regdist.open(store))) for _ in range(7))
        shell = median(run_command("query", store, "sync", *options).seconds for _ in range(7))
        print(f"| {name} | {python:.2f} | {shell:.2f} |")


def main() -> None:
    print(f"{machine()}\n\n| Job | Pairs x periods | Seconds | Microseconds each | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        before, large, after = (time_job(name, folder) for name in ("europe-sync", "europe-nuts3-sync", "europe-sync"))
        print(f"\nNUTS-3 over Europe, for a pair and period: {2 * large / (before + after):.2f}")
        time_queries(folder / "europe-nuts3-sync.zarr")


if __name__ == "__main__":
    main()
