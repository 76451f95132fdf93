"""What the report of a `cycles` cube shows."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from regdist.cycles.report import figures
from regdist.report import charts
from regdist.report.outlines import map_exhibit
from regdist.report.page import Exhibit, figure, table

TITLE = "Business cycles and their co-movement"
PAPER = "Norman and Walker (2004), Reserve Bank of Australia; Lehmann and Wikman (2023), CESifo working paper 10280"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    yield figure(figures.recessions, "Recessions", "A recession runs from a peak in the level to the next trough.")
    yield table(_phases, "Phases", "Means over complete phases: duration in periods, and amplitude in percent.")
    if "recession_probability" in cube:
        yield figure(
            figures.recession_probabilities,
            "How sure the recessions are",
            "Each posterior draw is dated by the same rule.",
        )
    yield figure(figures.cycles, "Filtered cycles", "The part of each series that moves at business-cycle frequencies.")
    yield figure(figures.output_gaps, "Output gaps", "The distance from the low-frequency trend.")
    if cube.sizes["region"] > 1:
        yield from _pairs(cube)
    yield from map_exhibit(cube, figures.maps, "Co-movement by region", "Grey has no estimate.")
    yield table(
        _nation, "Each region and the nation", "Simulated p-values; the Granger tests' are adjusted for their number."
    )
    note = "p-values. Dickey-Fuller (adf) assumes a unit root, and KPSS assumes none."
    yield table(_unit_roots, "Unit roots", note, diagnostic=True)


def _pairs(cube: xr.Dataset) -> Iterator[Exhibit]:
    yield figure(
        figures.correlations, "Correlation of cycles", "Regions are clustered, so that alike ones are neighbours."
    )
    if cube["rolling_correlation"].isel(region=0).notnull().any():
        yield figure(figures.rolling_correlations, "Correlation over time", "The bands show the spread over pairs.")
    yield figure(
        figures.concordance,
        "Concordance",
        "The share of periods in the same phase. It is high by chance where recessions are rare.",
    )
    yield figure(
        figures.lagged_correlations,
        "Leads and lags",
        "Each point is an ordered pair. Above the upper bound, the first region leads.",
    )
    yield table(
        _granger, "Granger tests", "The ten strongest: does one region's past growth help to predict the other's?"
    )
    if "dissimilarity" in cube:
        yield figure(
            figures.dissimilarity,
            "Industrial structure",
            "Krugman's index is 0 for equal shares and 2 for no sector in common.",
        )


def _phases(cube: xr.Dataset) -> pd.DataFrame:
    columns = {}
    for phase in cube["phase"].to_numpy():
        for measure in ("count", "duration", "amplitude"):
            regions, nation = (cube[f"{prefix}phase_{measure}"].sel(phase=phase) for prefix in ("", "national_"))
            columns[f"{phase.capitalize()}: {measure}"] = [nation.to_numpy()[()], *regions.to_numpy()]
    return pd.DataFrame(columns, ["Nation", *charts.region_names(cube)])


def _nation(cube: xr.Dataset) -> pd.DataFrame:
    columns = {
        "Correlation": cube["national_correlation"],
        "Its p-value": cube["national_correlation_p_value"],
        "Concordance": cube["national_concordance"],
        "Expected by chance": cube["national_expected_concordance"],
        "p-value": cube["national_concordance_p_value"],
        "Leads the rest, p": cube["rest_granger_adjusted_p_value"].isel(direction=0),
        "Follows the rest, p": cube["rest_granger_adjusted_p_value"].isel(direction=1),
    }
    return pd.DataFrame({name: charts.named(values, cube) for name, values in columns.items()})


def _granger(cube: xr.Dataset) -> pd.DataFrame:
    names = {"granger_f": "F", "granger_p_value": "p-value", "granger_adjusted_p_value": "Adjusted p-value"}
    tests = pd.DataFrame({label: cube[name].to_series() for name, label in names.items()}).dropna()
    return tests.nsmallest(10, "p-value").rename(index=charts.region_names(cube).to_dict()).rename_axis(["From", "To"])


def _unit_roots(cube: xr.Dataset) -> pd.DataFrame:
    return charts.named(cube["unit_root_p_value"].stack(case=("form", "test")), cube)
