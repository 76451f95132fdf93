"""Rebuild the simulated sectors and synchronization cube that `regdist init sync-drivers` runs on."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import regdist

TARGET = Path(__file__).parents[1] / "regdist" / "data" / "examples"
SECTORS = ["Farming", "Industry", "Services"]

rng = np.random.default_rng(0)
codes, years = [f"{country}{number}" for country in "ABCD" for number in range(1, 7)], np.arange(1990, 2021)
regions = pd.DataFrame({"code": codes, "name": [f"Simulated {code}" for code in codes]})
regions = regions.assign(country=regions["code"].str[0], currency_union=regions["code"] < "D")

# Each sector has its own recessions, and a region is in one when enough of its jobs are.
drift = rng.normal(0, 0.03, (len(years), len(codes), len(SECTORS))).cumsum(axis=0)
jobs = rng.uniform(50, 400, (len(codes), 1)) * rng.dirichlet([1.2, 2, 2.5], len(codes)) * np.exp(drift)
slumps = (np.arange(len(years))[:, None] + [0, 3, 5]) % [7, 8, 11] < 2
exposed = (jobs * slumps[:, None]).sum(axis=-1) / jobs.sum(axis=-1)
growth = np.where(exposed > 0.4, -2, 2.5) + rng.normal(0, 1, exposed.shape)
output = pd.DataFrame(70 * jobs[0].sum(axis=-1) * np.exp(growth.cumsum(axis=0) / 100), years, codes).round(1)

index = pd.MultiIndex.from_product([years, codes, SECTORS], names=["year", "region", "sector"])
pd.Series(jobs.ravel(), index, name="value").round(1).to_csv(TARGET / "simulated_sectors.csv")
model = {"robust": False, "quantiles": [0.5]}
job = {"kind": "sync", "data": {"output": output, "regions": regions}, "model": model}
with tempfile.TemporaryDirectory() as folder:
    regdist.run(job | {"run": {"block_size": 512}}, folder)
    with zipfile.ZipFile(TARGET / "simulated_sync.zarr.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(filter(Path.is_file, Path(folder).rglob("*"))):
            archive.write(file, file.relative_to(folder))
