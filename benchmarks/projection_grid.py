"""Time and memory of large grids of 16 regions and 50 years: python -m benchmarks.projection_grid [--cells N]..."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import regdist
from benchmarks.measure import machine, run_command
from scripts.build_projection_example import LAST, project_population, simulate

YEARS, REGIONS = 50, 16


def write_job(folder: Path, cells: int) -> Path:
    """Every 1,000 cells bring one more capital share, so the fits grow with the grid too."""
    tables = simulate(lead=np.linspace(-1.4, 1.4, REGIONS))
    migration = {f"variant-{number}": extra for number, extra in enumerate(np.linspace(-0.004, 0.004, 5))}
    tables["population_projection"] = project_population(tables["population"], migration, LAST + YEARS).set_index(
        "variant"
    )
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    grid = {
        "employment_rate_limit": np.linspace(0.85, 0.95, 10).tolist(),
        "capital_share": np.linspace(0.25, 0.4, cells // 1000).tolist(),
        "tfp_model": ["random-walk", "linear-trend"],
        "capital_convergence": ["estimated", 0.02],
        "tfp_convergence": ["estimated", 0.0, 0.01, 0.02, 0.04],
    }
    lines = ['kind = "projection"', "[data]", *(f'{name} = "{name}.csv"' for name in tables), "[grid]"]
    job = folder / "job.toml"
    job.write_text("\n".join(lines + [f"{name} = {json.dumps(values)}" for name, values in grid.items()]))
    return job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, action="append", help="a multiple of 1,000")
    sizes, first = parser.parse_args().cells or [10_000, 100_000], None
    print(machine())
    for cells in [1000, *sizes]:  # the first run fills the cache of compiled code
        with tempfile.TemporaryDirectory() as name:
            out = Path(name) / "cube.zarr"
            cost = run_command("run", write_job(Path(name), cells), "--out", out, "--workers", 2)
            finished = int(regdist.open(out).final_gdp.notnull().all("region").sum())
            disk = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        if cells in sizes:
            first = first or cost.seconds
            print(
                f"{finished:>9,} cells: {cost.seconds:5.1f} s ({cost.seconds / first:.1f} times the first), "
                f"largest process {cost.peak_megabytes:.0f} MB, {disk:,.0f} MB on disk"
            )


if __name__ == "__main__":
    main()
