"""Drawing a `sync-drivers` cube. `regdist.sync.drivers.figures` lists the functions that are public."""

import numpy as np
import xarray as xr
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from regdist.errors import InputError, suggest
from regdist.report import charts
from regdist.report.style import BLUE, DIVERGING, RED, styled


def _some_periods(cube: xr.Dataset) -> dict[str, xr.Dataset]:
    usable, names = np.flatnonzero(cube["bandwidth"][0].notnull()), charts.period_names(cube)
    return {names[usable[at]]: cube.isel(time=usable[at]) for at in charts.spread_out(len(usable), 5)}


def _bulk(density: xr.DataArray, tail: float) -> xr.DataArray:
    """Where all but the tails of the pairs lie."""
    below = density.cumsum() / density.sum()
    return (below > tail) & (below - density / density.sum() < 1 - tail)


def _by_estimator(cube: xr.Dataset, estimator: str) -> xr.Dataset:
    if estimator not in cube["estimator"]:
        raise InputError(f"There is no estimator {estimator!r}. {suggest(estimator, cube['estimator'].to_numpy())}")
    return cube.sel(estimator=estimator)


@styled
def density(cube: xr.Dataset) -> Figure:
    """The density of sectoral similarity in some periods (the paper's Figure 7)."""
    figure, axes = charts.single("Sectoral similarity", "Density")
    for name, period in _some_periods(cube).items():
        values = period["similarity_density"].where(_bulk(period["similarity_density"], 0.001))
        axes.plot(cube["at_similarity"], values, label=name)
    charts.legend(figure)
    return figure


@styled
def coefficients(cube: xr.Dataset) -> Figure:
    """Each period's coefficients with 95% dyadic-robust intervals, against the panel's (Figure 8)."""
    names = [
        name for name in cube["regressor"].to_numpy() if cube["period_coefficient"].sel(regressor=name).notnull().any()
    ]
    figure, panels = charts.panels(names, "Year", "Coefficient", same_scale=False)
    for axes, name in zip(panels, names, strict=True):
        found, x = cube.sel(regressor=name, errors="dyadic"), charts.years(cube)
        value, margin = found["period_coefficient"], 1.96 * found["period_standard_error"]
        axes.fill_between(x, value - margin, value + margin, color=BLUE, alpha=0.18, linewidth=0, label="95% interval")
        axes.plot(x, value, "-", color=BLUE, label="The period's regression")
        axes.plot(x, np.full(len(x), found["coefficient"]), "--", color=RED, linewidth=1, label="The panel's")
        charts.zero_line(axes)
    charts.legend(figure)
    return figure


@styled
def curves(cube: xr.Dataset, *, estimator: str = "nadaraya-watson") -> Figure:
    """Expected synchronization by sectoral similarity, over the middle 95% of pairs (Figures 9 and 12)."""
    titles = {"expected_sync": "Conditional mean", "sync_difference": "Less the period's mean"}
    figure, panels = charts.panels(list(titles.values()), "Sectoral similarity", "Synchronization", same_scale=False)
    for name, period in _some_periods(cube).items():
        for axes, variable in zip(panels, titles, strict=True):
            values = _by_estimator(period, estimator)[variable].where(_bulk(period["similarity_density"], 0.025))
            axes.plot(cube["at_similarity"], values, label=name)
    charts.zero_line(panels[1])
    charts.legend(figure)
    return figure


@styled
def sector_curves(cube: xr.Dataset, *, estimator: str = "nadaraya-watson") -> Figure:
    """What similarity in one sector adds to synchronization, by period (Figures 10 and 13)."""
    values = _by_estimator(cube, estimator)["sector_sync_difference"][: charts.MOST_PANELS].to_numpy()
    figure, panels = charts.panels(
        list(cube["sector"].to_numpy()[: len(values)]), "Year", "Similarity in the sector", height=2.2
    )
    scale = CenteredNorm(halfrange=np.nanquantile(np.abs(values), 0.98))
    for axes, sector in zip(panels, values, strict=True):
        mesh = axes.pcolormesh(
            charts.years(cube), cube["at_similarity"], sector.T, cmap=DIVERGING, norm=scale, rasterized=True
        )
        axes.set_facecolor("#cccccc")
    figure.colorbar(mesh, ax=panels, label="Synchronization less the period's mean", extend="both", aspect=30)
    return figure
