"""A whole `cycles` job on 213 regions x 160 quarters, beside statsmodels' time for its Granger tests alone.

Run: python -m benchmarks.cycles_speed
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import grangercausalitytests

from benchmarks.measure import machine, run_command, seconds
from tests.cycles.support import walks

REGIONS, QUARTERS, SAMPLED_PAIRS = 213, 160, 100


def main() -> None:
    levels, rng = walks(REGIONS, QUARTERS, common=0.8), np.random.default_rng(0)
    ragged = levels.mask(np.arange(QUARTERS)[:, None] < 4 * rng.integers(0, 20, REGIONS))
    sectors = pd.DataFrame(rng.uniform(1, 9, (10, REGIONS)), columns=levels.columns).assign(year=2000, sector=range(10))
    print(machine())
    growth = np.diff(np.log(levels.to_numpy()), axis=0)
    peer = seconds(lambda: [grangercausalitytests(growth[:, [0, i + 1]], [4]) for i in range(SAMPLED_PAIRS)])
    peer *= REGIONS * (REGIONS - 1) / SAMPLED_PAIRS
    print(f"statsmodels, Granger tests only, one core, scaled up from {SAMPLED_PAIRS} pairs: {peer:.0f} s")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sectors.to_csv(folder / "sectors.csv", index=False)
        (folder / "job.toml").write_text('kind = "cycles"\n[data]\noutput = "output.csv"\nsectors = "sectors.csv"\n')
        for label, panel in (("balanced", levels), ("20 different starts", ragged)):
            panel.to_csv(folder / "output.csv", index_label="period")
            cost = run_command("run", folder / "job.toml", "--out", folder / "cube.zarr", "--overwrite", "--workers", 2)
            print(f"regdist, every test, {label}: {cost.seconds:.1f} s, {cost.peak_megabytes:.0f} MB")


if __name__ == "__main__":
    main()
