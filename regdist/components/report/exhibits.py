"""What the report of a `components` cube shows."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import xarray as xr

from regdist.components.report import figures
from regdist.report import charts
from regdist.report.outlines import map_exhibit
from regdist.report.page import Exhibit, figure, table

TITLE = "Common and regional shocks"
PAPER = "Norman and Walker (2004), Co-movement of Australian state business cycles, Reserve Bank of Australia"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    yield figure(
        figures.common_cycle, "The common cycle", "Weighted by the regions' sizes. Any bands come from the bootstrap."
    )
    yield figure(
        figures.decomposition,
        "Each region's cycle",
        "The common part, and the part that starts in the region or spills over to it.",
    )
    yield table(
        _shares,
        "Variance shares",
        "Each part's variance in percent of the cycle's (Table 4). The parts may covary, so need not add to 100.",
        digits=1,
    )
    yield from map_exhibit(cube, figures.maps, "Variance shares by region", "The same shares, for output.")
    yield figure(
        figures.common_responses, "Responses to a common shock", "The shock raises total output by 1% at first."
    )
    yield figure(
        figures.impulse_responses,
        "Responses to regional shocks",
        "Columns are where a 1% shock starts, and rows where it is felt. Each column has its own scale.",
    )
    for measure in cube["measure"].to_numpy():
        note = "Summed responses, in percent, to a common shock and a 1% shock in each region (Tables 5 and D4)."
        yield table(
            partial(_cumulative, measure=measure, name="cumulative_response"),
            f"Cumulative responses of {measure}",
            note,
            digits=2,
        )
    if "disconnected_cumulative_response" in cube:
        make = partial(_cumulative, measure="output", name="disconnected_cumulative_response")
        yield table(
            make,
            "With chosen regions disconnected",
            "The responses of output if those regions ignored the others.",
            digits=2,
        )
    yield figure(
        figures.spillovers, "The spillover matrix", "These coefficients are poorly determined in short samples."
    )
    yield table(_parameters, "Parameters", "Loadings on the two cycles, and the noise in percent.", diagnostic=True)
    yield figure(
        figures.starts,
        "Starts of the search",
        "If few starts reach the best value, the likelihood has several peaks.",
        diagnostic=True,
    )


def _shares(cube: xr.Dataset) -> pd.DataFrame:
    return charts.named(cube["variance_share"].stack(part=("measure", "component")), cube)


def _cumulative(cube: xr.Dataset, measure: str, name: str) -> pd.DataFrame:
    found = charts.named(cube[name].sel(measure=measure), cube)
    found.insert(0, "Common", cube["common_cumulative_response"].sel(measure=measure).to_numpy(), allow_duplicates=True)
    return found


def _parameters(cube: xr.Dataset) -> pd.DataFrame:
    names = {"loading": "common loading", "own_loading": "own loading", "noise_sd": "noise"}
    return pd.DataFrame(
        {
            f"{measure.capitalize()}: {label}": charts.named(cube[name].sel(measure=measure), cube)
            for measure in cube["measure"].to_numpy()
            for name, label in names.items()
        }
    )
