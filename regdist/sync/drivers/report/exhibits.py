"""What the report of a `sync-drivers` cube shows."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from regdist.report import charts
from regdist.report.page import Exhibit, figure, table
from regdist.sync.drivers.report import figures
from regdist.sync.report.exhibits import PAPER as PAPER

TITLE = "What goes with synchronization"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    note = "With time effects (Table 2). Only the dyadic errors allow for pairs that share a region."
    yield table(_panel, "Panel regression", note)
    if cube["period_coefficient"].notnull().any():
        yield figure(figures.coefficients, "A regression for each period", "These are associations, not causes.")
    if cube["bandwidth"].notnull().any():
        yield figure(
            figures.density, "Sectoral similarity", "1 means that two regions have the same shares of employment."
        )
        yield figure(
            figures.curves, "Synchronization by similarity", "Kernel regressions, over the middle 95% of pairs."
        )
        yield figure(
            figures.sector_curves, "By sector", "Red is more synchronized than the period's mean; grey has no pairs."
        )
    yield table(_unit_roots, "Unit roots", "In short series these tests seldom reject one.", diagnostic=True)
    yield table(_coverage, "Data by period", "Regions without every sector drop out.", diagnostic=True)


def _panel(cube: xr.Dataset) -> pd.DataFrame:
    found = pd.DataFrame({"Coefficient": cube["coefficient"].to_pandas()})
    for kind, label in (("dyadic", "dyadic"), ("hac", "HAC")):
        found[f"Error, {label}"] = cube["standard_error"].sel(errors=kind).to_pandas()
        found[f"t, {label}"] = found["Coefficient"] / found[f"Error, {label}"]
    notes = cube["regressor_note"].to_pandas()
    return found.assign(Note=notes) if (notes != "").any() else found


def _unit_roots(cube: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(
        {"Share with a unit root": cube["unit_root_share"].to_series(), "Pairs": cube["unit_root_pairs"].to_series()}
    )


def _coverage(cube: xr.Dataset) -> pd.DataFrame:
    columns = {
        "Regions": cube["has_sector_data"].sum("region"),
        "Pairs": cube["observations"],
        "R²": cube["period_r_squared"],
        "Bandwidth": cube["bandwidth"].sel(estimator="nadaraya-watson"),
    }
    found = pd.DataFrame({name: values.to_numpy() for name, values in columns.items()}, charts.period_names(cube))
    return found.iloc[charts.spread_out(len(found), 12)]
