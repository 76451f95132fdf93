"""What the report of a `quarterly` cube shows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from regdist.quarterly.report import figures
from regdist.report import charts
from regdist.report.outlines import map_exhibit
from regdist.report.page import Exhibit, figure, table

TITLE = "Quarterly regional GDP"
PAPER = "Lehmann and Wikman (2023), Quarterly GDP estimates for the German states, CESifo working paper 10280"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    note = "A rolling sum, close to annual growth in each fourth quarter. A recession here is two falls in a row."
    yield figure(figures.annualized_growth, "Annualized growth", note)
    yield table(_regions, "The regions", "The correlation is that of annualized growth with the nation's (Table 1).")
    yield figure(
        figures.growth, "The last four years", "Past the last annual figure, estimates rest on quarterly data alone."
    )
    yield from map_exhibit(
        cube, figures.maps, "Growth by region", "In the last quarter with a national figure, and a year before."
    )
    yield figure(figures.levels, "Levels", "Each year's quarters give its annual figure exactly.")
    if "vintage" in cube.dims:
        yield figure(figures.revisions, "Revisions", "Each line knew annual figures only up to its vintage.")
        yield table(_stability, "Stability across vintages", "In percentage points, but for the ratio (Table 3).")
    if "overall_error" in cube:
        yield table(_truth, "Against the true figures", "Errors of quarterly growth, in points.", diagnostic=True)
    yield figure(figures.volatility, "Volatility", "The size of each region's own shocks.", diagnostic=True)
    yield table(_checks, "Checks", "The gap is national less weighted regional growth.", diagnostic=True)


def _regions(cube: xr.Dataset) -> pd.DataFrame:
    observed = cube["growth"].where(~cube["is_forecast"])
    columns = {
        "Share, %": 100 * cube["weight"].isel(time=-1),
        "Mean growth, % a year": 4 * observed.mean("time"),
        "Standard deviation of quarterly growth": observed.std("time"),
        "Correlation with the nation": cube["national_correlation"],
    }
    return pd.DataFrame({name: charts.named(values, cube) for name, values in columns.items()})


def _stability(cube: xr.Dataset) -> pd.DataFrame:
    found = charts.named(cube["stability"], cube).rename(columns=lambda name: name.replace("_", " "))
    for label, name in (("nowcast error", "nowcast_error"), ("the same, copying the nation", "naive_nowcast_error")):
        found[label] = np.sqrt((charts.named(cube[name], cube) ** 2).mean()).to_numpy()
    if "national_stability" in cube:
        found.loc["Nation, in real time"] = [*cube["national_stability"].to_numpy(), np.nan, np.nan]
    return found


def _truth(cube: xr.Dataset) -> pd.DataFrame:
    coverage = cube["overall_coverage"].to_pandas().rename(columns=lambda band: f"Coverage of the {band:.0%} band")
    return pd.DataFrame({"Root mean squared error": cube["overall_error"].to_pandas()}).join(coverage)


def _checks(cube: xr.Dataset) -> pd.DataFrame:
    gap = cube["cross_sectional_error"].to_pandas()
    rows = {
        "Root mean squared gap, points": f"{np.sqrt((gap**2).mean()):.3f}",
        "Largest gap, points": f"{gap.abs().max():.3f}",
    }
    if "r_hat" in cube:
        rows["Largest R-hat of growth"] = f"{float(cube['r_hat'].max()):.3f}"
        rows["Smallest effective sample size"] = f"{float(cube['effective_sample_size'].min()):,.0f}"
    if "iterations" in cube:
        rows["Iterations of variational Bayes"] = f"{int(cube['iterations'])}"
    return pd.DataFrame({"Value": rows})
