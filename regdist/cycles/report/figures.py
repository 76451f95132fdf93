"""Drawing a `cycles` cube. `regdist.cycles.figures` lists the functions that are public."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regdist.errors import InputError
from regdist.report import charts
from regdist.report.outlines import value_maps
from regdist.report.style import BLUE, GREY, INK, ORANGE, RED, styled

Regions = Sequence[str] | None


def _by_region(cube: xr.Dataset, regions: Regions, draw: Callable[[Axes, xr.Dataset], None], y: str) -> Figure:
    return charts.by_region(cube, regions, draw, y, size=cube["level"].mean("time"))


@styled
def recessions(cube: xr.Dataset, *, regions: Regions = None) -> Figure:
    """Each region's level and long-run trend, with its recessions shaded (Norman and Walker's Figure 4)."""
    x = charts.years(cube)

    def draw(axes: Axes, region: xr.Dataset) -> None:
        base = region["level"].mean() / 100
        charts.shade(axes, x, region["expansion"] == 0, "Recession")
        axes.plot(x, region["level"] / base, "-", color=BLUE, linewidth=1.1, label="Level")
        axes.plot(x, region["trend"] / base, "--", color=ORANGE, linewidth=1, label="Low-frequency trend")

    return _by_region(cube, regions, draw, "Level, mean = 100")


def _against_nation(cube: xr.Dataset, regions: Regions, name: str, y: str) -> Figure:
    x = charts.years(cube)

    def draw(axes: Axes, region: xr.Dataset) -> None:
        charts.shade(axes, x, cube["national_expansion"] == 0, "National recession")
        axes.plot(x, region[name], "-", color=BLUE, linewidth=1.1, label="Region")
        axes.plot(x, cube[f"national_{name}"], "--", color=INK, linewidth=0.7, label="Nation")
        charts.zero_line(axes)

    return _by_region(cube, regions, draw, y)


@styled
def cycles(cube: xr.Dataset, *, regions: Regions = None) -> Figure:
    """Each region's filtered cycle against the nation's (Figure 2)."""
    return _against_nation(cube, regions, "cycle", "Cycle, percent")


@styled
def output_gaps(cube: xr.Dataset, *, regions: Regions = None) -> Figure:
    """Each region's distance from its low-frequency trend."""
    return _against_nation(cube, regions, "output_gap", "Output gap, percent")


@styled
def recession_probabilities(cube: xr.Dataset, *, regions: Regions = None) -> Figure:
    """For an estimated series, the share of posterior draws that are in recession."""
    if "recession_probability" not in cube:
        raise InputError("This cube has no dated draws. Give the cube of a quarterly job as its output.")

    def draw(axes: Axes, region: xr.Dataset) -> None:
        axes.fill_between(charts.years(cube), region["recession_probability"], color=BLUE, linewidth=0, step="pre")
        axes.set_ylim(0, 1.02)

    return _by_region(cube, regions, draw, "Probability of recession")


def _off_diagonal(cube: xr.Dataset, name: str) -> xr.DataArray:
    return cube[name].where(cube["region"] != cube["other"])


@styled
def correlations(cube: xr.Dataset) -> Figure:
    """The correlation of every pair's cycles, with alike regions side by side (Table 1)."""
    matrix = charts.clustered(charts.named(_off_diagonal(cube, "correlation"), cube))
    return charts.heat_map(matrix, "Correlation of cycles", "Region", "Region", centre=0)


@styled
def concordance(cube: xr.Dataset) -> Figure:
    """The share of periods that every pair spends in the same phase (Table 2)."""
    matrix = charts.clustered(charts.named(_off_diagonal(cube, "concordance"), cube))
    return charts.heat_map(matrix, "Concordance", "Region", "Region")


@styled
def rolling_correlations(cube: xr.Dataset) -> Figure:
    """The mean and the spread over pairs of the rolling correlation (Figure 3)."""
    figure, axes = charts.single("Year", "Correlation in the window to this date")
    pairs = pd.DataFrame(cube["rolling_correlation"].to_numpy()[np.triu_indices(cube.sizes["region"], 1)])
    spread = xr.DataArray(pairs.quantile([0.1, 0.25, 0.75, 0.9]).rename_axis("quantile"))
    charts.bands(axes, charts.years(cube), spread)
    axes.plot(charts.years(cube), pairs.mean(), "-", color=BLUE, label="Mean of all pairs")
    charts.zero_line(axes)
    charts.legend(figure)
    return figure


def _scatter(axes: Axes, x: np.ndarray, y: np.ndarray, **style: object) -> None:
    axes.plot(x, y, linestyle="", markersize=4 if len(x) < 500 else 1, rasterized=len(x) > 2000, **style)  # type: ignore[arg-type]


@styled
def lagged_correlations(cube: xr.Dataset) -> Figure:
    """Lagged against contemporaneous correlations; a point above its bound suggests a lead (Figure 5)."""
    figure, axes = charts.single("Contemporaneous correlation", "Lagged correlation", 4.2)
    names = ("correlation", "lagged_correlation", "lagged_lower", "lagged_upper")
    now, lagged, lower, upper = (_off_diagonal(cube, name).to_numpy().ravel() for name in names)
    outside = (lagged < lower) | (lagged > upper)
    _scatter(axes, now[~outside], lagged[~outside], marker="o", color=BLUE, label="Within the bounds")
    _scatter(axes, now[outside], lagged[outside], marker="^", color=RED, label="Outside them")
    order = np.argsort(now)
    for bound in (lower, upper):
        axes.plot(now[order], bound[order], "--", color=GREY, linewidth=0.8, label="Bounds if the two are equal")
    charts.legend(figure)
    return figure


@styled
def dissimilarity(cube: xr.Dataset) -> Figure:
    """The correlation of cycles against Krugman's index of industrial dissimilarity (Figure A1)."""
    if "dissimilarity" not in cube:
        raise InputError("This cube has no sectors. Add sectors under [data].")
    figure, axes = charts.single("Industrial dissimilarity", "Correlation of cycles")
    upper = np.triu_indices(cube.sizes["region"], 1)
    x = cube["dissimilarity"].to_numpy()[upper]
    _scatter(axes, x, cube["correlation"].to_numpy()[upper], marker="o", color=BLUE, label="A pair of regions")
    ends = np.array([np.nanmin(x), np.nanmax(x)])
    fitted = float(cube["dissimilarity_intercept"]) + float(cube["dissimilarity_slope"]) * ends
    axes.plot(ends, fitted, "--", color=RED, label="Least squares")
    charts.legend(figure)
    return figure


@styled
def maps(cube: xr.Dataset) -> Figure:
    """The correlation of each region's cycle with the nation's."""
    values = pd.DataFrame({"Co-movement with the nation": cube["national_correlation"].to_pandas()})
    return value_maps(cube, values, "Correlation of cycles")
