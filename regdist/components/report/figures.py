"""Drawing a `components` cube. `regdist.components.figures` lists the functions that are public."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regdist.errors import InputError, suggest
from regdist.report import charts
from regdist.report.outlines import value_maps
from regdist.report.style import BLUE, INK, ORANGE, styled, text

Regions = Sequence[str] | None


def _measure(cube: xr.Dataset, measure: str) -> xr.Dataset:
    if measure not in cube["measure"]:
        raise InputError(f"The cube has no measure {measure!r}. {suggest(measure, cube['measure'].to_numpy())}")
    return cube.sel(measure=measure)


def _with_bands(axes: Axes, x: np.ndarray, cube: xr.Dataset, name: str) -> None:
    if f"{name}_quantile" in cube:
        charts.bands(axes, x, cube[f"{name}_quantile"])
    axes.plot(x, cube[name], "-", color=BLUE, label="Estimate")
    charts.zero_line(axes)


@styled
def common_cycle(cube: xr.Dataset) -> Figure:
    """The common cycle, as it moves all regions' output (the paper's Figure 6)."""
    figure, axes = charts.single("Year", "Percent of output")
    _with_bands(axes, charts.years(cube), cube, "weighted_common_cycle")
    charts.legend(figure)
    return figure


@styled
def decomposition(cube: xr.Dataset, *, regions: Regions = None, measure: str = "output") -> Figure:
    """Each region's cycle, and its common and own parts (Figure 7)."""
    x = charts.years(cube)

    def draw(axes: Axes, region: xr.Dataset) -> None:
        axes.plot(x, region["cycle"], "-", color=INK, label="Whole cycle")
        axes.plot(x, region["loading"] * region["common_cycle"], "--", color=BLUE, linewidth=1, label="Common")
        axes.plot(
            x, region["own_loading"] * region["own_cycle"], "-", color=ORANGE, linewidth=1, label="The region's own"
        )
        charts.zero_line(axes)

    return charts.by_region(_measure(cube, measure), regions, draw, f"Percent of {measure}", size=cube["weight"])


@styled
def common_responses(cube: xr.Dataset, *, regions: Regions = None, measure: str = "output") -> Figure:
    """Responses to a common shock that raises total output by 1%."""

    def draw(axes: Axes, region: xr.Dataset) -> None:
        _with_bands(axes, cube["horizon"].to_numpy(), region, "common_impulse_response")

    y = f"Response of {measure}, percent"
    return charts.by_region(_measure(cube, measure), regions, draw, y, x="Periods since the shock", size=cube["weight"])


@styled
def impulse_responses(cube: xr.Dataset, *, regions: Regions = None, measure: str = "output") -> Figure:
    """Responses to a 1% shock in each region, by default among the six largest (Figures D1 and D2)."""
    codes, names = charts.choose_regions(cube, regions, cube["weight"], most=6), charts.region_names(cube)
    cells = [(source, target) for target in codes for source in codes]
    x, y = "Periods since the shock", f"Response of {measure}, percent"
    figure, panels = charts.panels([""] * len(cells), x, y, columns=len(codes), same_scale=False, height=1.25)
    for at, axes in enumerate(panels[len(codes) :]):
        axes.sharey(panels[at % len(codes)])
    for axes, (source, target) in zip(panels, cells, strict=True):
        _with_bands(
            axes,
            cube["horizon"].to_numpy(),
            _measure(cube, measure).sel(region=target, other=source),
            "impulse_response",
        )
        axes.set_title(f"From {text(names[source], 66 // len(codes))}" if target == codes[0] else "")
        axes.set_ylabel(f"In {text(names[target], 12)}" if source == codes[0] else "")
    charts.legend(figure)
    return figure


@styled
def spillovers(cube: xr.Dataset) -> Figure:
    """The effect of each region's own cycle on every other's, a period later (Table D3)."""
    return charts.heat_map(charts.named(cube["spillover"], cube), "Coefficient", "From", "To", centre=0)


@styled
def starts(cube: xr.Dataset) -> Figure:
    """The objective that each start of the search reached, best first."""
    figure, axes = charts.single("Start, by rank", "Log likelihood, less any penalty", 2.6)
    ranked = cube[["start_objective", "start_converged"]].compute()
    ranked = ranked.sortby(-ranked["start_objective"])
    for converged, mark, label in ((True, "o", "Converged"), (False, "x", "Did not converge")):
        if len(chosen := np.flatnonzero(ranked["start_converged"] == converged)):
            axes.plot(
                chosen + 1, ranked["start_objective"][chosen], mark, color=BLUE if converged else ORANGE, label=label
            )
    axes.locator_params("x", integer=True)
    charts.legend(figure)
    return figure


@styled
def maps(cube: xr.Dataset, *, measure: str = "output") -> Figure:
    """The variance of each region's common and own cycle, in percent of its whole cycle's."""
    shares = pd.DataFrame(_measure(cube, measure)["variance_share"].to_pandas())
    return value_maps(cube, shares.rename(columns=lambda name: f"{name.capitalize()} cycle"), "Share of variance, %")
