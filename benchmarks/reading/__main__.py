"""Time and memory to read tables of 10 and 100 MB: python -m benchmarks.reading"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import ROOT, machine

MONTHS = pd.period_range("1985-01", periods=480, freq="M").astype(str)
# For each layout: the header, a row, and the options. A row's cells are the region, the period and the figure.
LAYOUTS = {
    "Long, three columns": ("region,period,value", "R{r},{t},{v}", {}),
    "Long, two series, names of its own": (
        "Sexo;Provincias;Periodo;Total",
        "Hombres;{r} Provincia;{t};{v}\nMujeres;{r} Provincia;{t};1{v}",
        {"where": {"Sexo": "Hombres"}},
    ),
    "Long, as Statistics Canada's": (
        "REF_DATE,GEO,DGUID,Estimates,UOM,UOM_ID,SCALAR_FACTOR,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
        '"{t}","Région {r}","2016A{r}","Output","Dollars","81","millions","v{r}","{r}.1","{v}","","2"',
        {},
    ),
}
# In a process of its own, so that the peak is the reading's. The time leaves out the imports.
READ = """
import json, sys, time
from benchmarks.measure import peak_bytes
from regdist import read_panel
import psutil
started = time.perf_counter()
panel = read_panel(sys.argv[1], **json.loads(sys.argv[2]))
print(time.perf_counter() - started, peak_bytes(psutil.Process()) / 1e6, panel.to_numpy().sum())
"""


def write(path: Path, header: str, row: str, regions: int) -> float:
    """Returns the sum of the figures."""
    rng, total = np.random.default_rng(0), 0.0
    with path.open("w", encoding="utf-8") as file:
        print(header, file=file)
        for region in range(regions):
            figures = rng.uniform(1e3, 1e6, len(MONTHS)).round(2)
            total += figures.sum()
            for month, figure in zip(MONTHS, figures.tolist(), strict=True):
                print(row.format(r=f"{region:05}", t=month, v=figure), file=file)
    return total


def main() -> None:
    print(machine(), "\n\n| Layout | MB | Rows | Seconds | Peak MB |\n|---|---|---|---|---|")
    for name, (header, row, options) in LAYOUTS.items():
        size = len(MONTHS) * len(f"{row.format(r='00000', t=MONTHS[0], v=123456.7)}\n".encode())
        for regions in (10**7 // size + 1) * np.array([1, 10]):
            with tempfile.TemporaryDirectory() as folder:
                total = write(path := Path(folder, "table.csv"), header, row, regions)
                command = [sys.executable, "-c", READ, path, json.dumps(options)]
                seconds, peak, found = map(float, subprocess.check_output(command, cwd=ROOT).split())
                assert np.isclose(found, total, rtol=1e-10)
                rows = regions * len(MONTHS) * len(row.splitlines())
                print(
                    f"| {name} | {path.stat().st_size / 1e6:.0f} | {rows:,} | {seconds:.1f} | {peak:,.0f} |", flush=True
                )


if __name__ == "__main__":
    main()
