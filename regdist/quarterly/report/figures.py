"""Drawing a `quarterly` cube. `regdist.quarterly.figures` lists the functions that are public."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from regdist.errors import InputError
from regdist.report import charts
from regdist.report.outlines import value_maps
from regdist.report.style import BLUE, INK, RED, SEQUENTIAL, styled
from regdist.selection import select


def _by_region(
    cube: xr.Dataset, regions: Sequence[str] | None, draw: Callable[[Axes, xr.Dataset], None], y: str
) -> Figure:
    return charts.by_region(cube, regions, draw, y, size=cube["weight"].isel(time=-1))


def _shade_edge(axes: Axes, cube: xr.Dataset) -> None:
    charts.shade(axes, charts.years(cube), cube["is_nowcast"] | cube["is_forecast"], "No annual figure yet", "#fdebc8")


@styled
def annualized_growth(cube: xr.Dataset, *, regions: Sequence[str] | None = None) -> Figure:
    """Each region's annualized growth against the nation's (the paper's Figure 2)."""
    x = charts.years(cube)
    # The usual rule of thumb: two or more quarters in a row of falling output.
    falls = np.pad(cube["national_growth"].to_numpy() < 0, 1)
    recession = falls[1:-1] & (falls[:-2] | falls[2:])

    def draw(axes: Axes, region: xr.Dataset) -> None:
        charts.shade(axes, x, recession, "National recession")
        _shade_edge(axes, cube)
        charts.bands(axes, x, region["annualized_growth_quantile"].isel(quantile=[0, -1]))
        axes.plot(x, region["annualized_growth"], "-", color=BLUE, linewidth=1.1, label="Region")
        axes.plot(x, cube["national_annualized_growth"], "--", color=INK, linewidth=0.7, label="Nation")
        charts.zero_line(axes)

    return _by_region(cube, regions, draw, "Annualized growth, percent")


@styled
def growth(cube: xr.Dataset, *, regions: Sequence[str] | None = None, quarters: int = 16) -> Figure:
    """Quarterly growth in the last quarters, with its bands and any true figures."""
    recent = cube.isel(time=slice(-quarters, None))
    x = charts.years(recent)

    def draw(axes: Axes, region: xr.Dataset) -> None:
        _shade_edge(axes, recent)
        charts.bands(axes, x, region["growth_quantile"])
        axes.plot(x, region["growth"], "-", color=BLUE, linewidth=1.1, label="Estimate")
        if "true_growth" in region:
            axes.plot(x, region["true_growth"], ".", color=RED, markersize=3, label="Truth")
        charts.zero_line(axes)

    return _by_region(recent, regions, draw, "Growth on the quarter before, percent")


@styled
def levels(cube: xr.Dataset, *, regions: Sequence[str] | None = None) -> Figure:
    """Quarterly levels and the nation's, as indices."""
    x = charts.years(cube)

    def draw(axes: Axes, region: xr.Dataset) -> None:
        base = region["level"][:4].mean() / 100
        _shade_edge(axes, cube)
        charts.bands(axes, x, region["level_quantile"].isel(quantile=[0, -1]) / base)
        axes.plot(x, region["level"] / base, "-", color=BLUE, linewidth=1.1, label="Region")
        axes.plot(
            x,
            100 * cube["national_level"] / cube["national_level"][:4].mean(),
            "--",
            color=INK,
            linewidth=0.7,
            label="Nation",
        )

    return _by_region(cube, regions, draw, "Output, first year = 100")


@styled
def revisions(cube: xr.Dataset, *, regions: Sequence[str] | None = None) -> Figure:
    """A revision fan: annualized growth as each vintage estimated it, less the final estimate."""
    if "vintage" not in cube.dims:
        raise InputError("This cube has no vintages. Set first_vintage under [model].")
    vintages = cube["vintage"].to_numpy()
    recent = cube.isel(time=charts.years(cube) >= vintages[0] - 2)
    colours = ScalarMappable(Normalize(vintages[0] - 0.5, vintages[-1] + 0.5), matplotlib.colormaps[SEQUENTIAL])

    def draw(axes: Axes, region: xr.Dataset) -> None:
        changes = (region["vintage_annualized_growth"] - region["annualized_growth"]).to_numpy()
        for colour, values in zip(colours.to_rgba(vintages), changes, strict=True):
            axes.plot(charts.years(recent), values, "-", color=colour, linewidth=0.9)

    figure = _by_region(recent, regions, draw, "Vintage less final annualized growth, points")
    figure.colorbar(colours, ax=figure.axes, label="Vintage", aspect=40, ticks=MaxNLocator(integer=True))
    return figure


@styled
def volatility(cube: xr.Dataset, *, regions: Sequence[str] | None = None) -> Figure:
    """The standard deviation of each region's own shocks."""

    def draw(axes: Axes, region: xr.Dataset) -> None:
        axes.plot(charts.years(cube), region["volatility"], "-", color=BLUE)
        charts.zero_line(axes)

    return _by_region(cube, regions, draw, "Standard deviation, points")


@styled
def maps(cube: xr.Dataset, *, times: Sequence[Any] | None = None) -> Figure:
    """Annualized growth in chosen quarters; by default the last with a national figure, and a year before it."""
    if times is None:
        last = int(np.flatnonzero(~cube["is_forecast"].to_numpy())[-1])
        times = [charts.period_names(cube)[at] for at in (last - 4, last) if at >= 0]
    values = {str(time): select(cube, "annualized_growth", {"time": str(time)}).to_pandas() for time in times}
    return value_maps(cube, pd.DataFrame(values), "Annualized growth, %")
