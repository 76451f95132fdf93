"""Drawing a `sync-simulation` cube. `regdist.sync.simulation.figures` lists the functions that are public."""

import itertools

import xarray as xr
from matplotlib.figure import Figure

from regdist.report import charts
from regdist.report.style import styled


@styled
def scores(cube: xr.Dataset) -> Figure:
    """Each method's score against the sample's length, in each design."""
    designs = list(itertools.product(cube["half_gap"].to_numpy(), cube["variance"].to_numpy()))[: charts.MOST_PANELS]
    titles = [f"Half gap {gap:g}, variance {variance:g}" for gap, variance in designs]
    figure, panels = charts.panels(titles, "Periods in the sample", "Quadratic probability score")
    for axes, (gap, variance) in zip(panels, designs, strict=True):
        cell = cube.sel(half_gap=gap, variance=variance).sortby("length")
        for method, marker in zip(cube["method"].to_numpy(), "osD^", strict=False):
            axes.plot(cell["length"], cell["qps"].sel({"method": method}), marker=marker, markersize=3, label=method)
        charts.zero_line(axes, 0.25)
    charts.legend(figure)
    return figure
