"""What the report of a `projection` cube shows."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from regdist.projection.report import figures
from regdist.report import charts
from regdist.report.outlines import map_exhibit
from regdist.report.page import Exhibit, figure, table

TITLE = "Long-run projection"
PAPER = "Holtemöller, Irrek and Schultz (2012), IWH discussion paper 11/2012"
_ITEMS = ["gdp", "capital", "tfp", "hours", "working_age", "gdp_per_hour", "gdp_per_head", "relative_gdp_per_head"]


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    cell = figures.baseline(cube)
    named = "; ".join(f"{name.replace('_', ' ')} {value}" for name, value in cell.items())
    note = (
        f"The baseline, used below too, is the middle of the grid: {named}."
        if cell
        else "The job has one set of assumptions."
    )
    yield figure(figures.national_fan, "National GDP", note)
    yield figure(figures.regional_fans, "Regional GDP", "In every year the regions add up to the nation.")
    yield figure(figures.factors, "Output and its factors", "Observed up to the base year, and projected after it.")
    yield figure(figures.productivity, "Labour productivity", "Gaps close at the estimated or assumed speeds.")
    if cell:
        yield figure(figures.scenarios, "One assumption at a time", "The others stay at the baseline.")
        yield figure(
            figures.sensitivity, "Which assumption matters", "Each row adds up to 100, over the values in the grid."
        )
    yield table(_nation, "Growth accounting of the nation", "Mean growth in percent a year (Table 1).", digits=2)
    note = f"Over {cube['period'].to_numpy()[-1]} (Tables 6 to 10). The relative figure is a final level, nation = 100."
    yield table(_regions, "Growth accounting of groups and regions", note, digits=2)
    yield from map_exhibit(cube, figures.maps, "Growth by region", "The same figures for GDP and GDP per head.")
    if "backtest_error" in cube:
        yield figure(
            figures.backtest,
            "Against what happened",
            "The projection knew only population past its base year.",
            diagnostic=True,
        )
    yield table(_convergence, "Convergence", "The share of a regional gap that closes each year.", diagnostic=True)
    yield table(
        _parameters,
        "The national model",
        "An error is missing where a parameter is assumed or at a bound.",
        diagnostic=True,
    )
    if len(_remarks(cube)):
        yield table(_remarks, "Failures and cautions", "With the number of cells that each concerns.", diagnostic=True)


def _baseline(cube: xr.Dataset) -> xr.Dataset:
    return cube.sel(figures.baseline(cube))


def _spelt(name: str) -> str:
    return name.replace("_", " ").replace("gdp", "GDP").replace("tfp", "TFP")


def _nation(cube: xr.Dataset) -> pd.DataFrame:
    found = pd.DataFrame(_baseline(cube)["national_accounting"].to_pandas()).T
    return found[~found.index.str.startswith("relative")].rename(index=_spelt)


def _regions(cube: xr.Dataset) -> pd.DataFrame:
    last = _baseline(cube).isel(period=-1).sel(item=_ITEMS)
    return pd.concat([last["group_accounting"].to_pandas(), charts.named(last["accounting"], cube)]).rename(
        columns=_spelt
    )


def _convergence(cube: xr.Dataset) -> pd.DataFrame:
    names = {
        "estimated_speed": "Estimate",
        "estimated_speed_error": "Standard error",
        "convergence_speed": "As used",
        "half_life": "Half-life, years",
    }
    return pd.DataFrame({label: _baseline(cube)[name].to_pandas() for name, label in names.items()}).rename(
        index=_spelt
    )


def _parameters(cube: xr.Dataset) -> pd.DataFrame:
    names = {"estimate": "Estimate", "standard_error": "Standard error"}
    found = pd.DataFrame({label: _baseline(cube)[name].to_pandas() for name, label in names.items()}).dropna(how="all")
    return found.map(lambda value: f"{value:.4g}", na_action="ignore").rename(index=_spelt)


def _remarks(cube: xr.Dataset) -> pd.DataFrame:
    texts = [text for name in ("failure", "caution") for text in cube[name].to_numpy().ravel()]
    counts = Counter(line for text in texts for line in text.splitlines()).most_common(12)
    return pd.DataFrame(
        {"Remark": [line for line, _ in counts]}, pd.Index([count for _, count in counts], name="Cells")
    )
