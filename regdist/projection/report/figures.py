"""Drawing a `projection` cube. `regdist.projection.figures` lists the functions that are public."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regdist.errors import InputError, suggest
from regdist.report import charts
from regdist.report.outlines import value_maps
from regdist.report.style import BLUE, INK, ORANGE, RED, WIDTH, styled, text

Cell = Mapping[str, Any] | None
Regions = Sequence[str] | None


def baseline(cube: xr.Dataset, cell: Cell = None) -> dict[str, Any]:
    """The middle of each list of assumptions or, if that cell failed, the nearest that did not."""
    sound = (cube["failure"] == "").compute()
    for name, value in (cell or {}).items():
        if name not in sound.dims or value not in list(cube[name].to_numpy()):
            hint = suggest(value, cube[name].to_numpy()) if name in sound.dims else suggest(name, sound.dims)
            raise InputError(f"The grid has no {name} = {value!r}. {hint}")
    sound = sound.sel(cell or {})
    places = np.argwhere(sound.to_numpy() if sound.any() else np.ones(sound.shape, bool))
    nearest = places[np.abs(places - (np.array(sound.shape) - 1) // 2).sum(axis=1).argmin()]
    return {str(dim): cube[dim].to_numpy()[at] for dim, at in zip(sound.dims, nearest, strict=True)} | dict(cell or {})


def _base(values: xr.DataArray, cube: xr.Dataset) -> xr.DataArray:
    return values.isel(time=int(np.flatnonzero(charts.years(cube) == cube.attrs["base_year"])[0]), drop=True) / 100


def _fan(axes: Axes, cube: xr.Dataset, name: str, observed: xr.DataArray) -> None:
    x, base = charts.years(cube), _base(cube[name], cube)
    if f"{name}_quantile" in cube:
        charts.bands(axes, x, cube[f"{name}_quantile"] / base)
    axes.plot(x, (cube[name] / base).where(x >= cube.attrs["base_year"]), "--", color=BLUE, label="Projection")
    axes.plot(x, observed / base, "-", color=INK, linewidth=1.1, label="Observed")


@styled
def national_fan(cube: xr.Dataset, *, cell: Cell = None) -> Figure:
    """National GDP, with a fan where the job has simulations."""
    figure, axes = charts.single("Year", f"Real GDP, {cube.attrs['base_year']} = 100")
    _fan(axes, cube.sel(baseline(cube, cell)), "national_gdp", cube["observed_gdp"].sum("region", skipna=False))
    charts.legend(figure)
    return figure


@styled
def regional_fans(cube: xr.Dataset, *, cell: Cell = None, regions: Regions = None) -> Figure:
    """The same for each region, by default the 20 largest."""
    chosen, y = cube.sel(baseline(cube, cell)), f"Real GDP, {cube.attrs['base_year']} = 100"
    size = _base(chosen["gdp"], cube)
    return charts.by_region(
        chosen, regions, lambda axes, region: _fan(axes, region, "gdp", region["observed_gdp"]), y, size=size
    )


@styled
def factors(cube: xr.Dataset, *, cell: Cell = None) -> Figure:
    """Output and its factors, for the nation and up to four groups (the paper's Figures 1 and 2)."""
    chosen, x = cube.sel(baseline(cube, cell)), charts.years(cube)
    names = {
        "gdp": "Real GDP",
        "capital": "Capital",
        "hours": "Hours worked",
        "employed": "Employed persons",
        "working_age": "Working-age population",
    }
    figure, panels = charts.panels(
        [*names.values(), "GDP per hour"], "Year", f"{cube.attrs['base_year']} = 100", same_scale=False
    )
    groups = {
        text(group.partition(":")[2]): cube["group_member"].sel(group=group).to_numpy()
        for group in cube["group"].to_numpy()[:4]
    }
    for label, members in {"Nation": slice(None), **groups}.items():
        sums = chosen[list(names)].isel(region=members).sum("region", skipna=False)
        for axes, values in zip(panels, [*sums.data_vars.values(), sums["gdp"] / sums["hours"]], strict=True):
            axes.plot(x, values / _base(values, cube), label=label)
    charts.legend(figure)
    return figure


@styled
def productivity(cube: xr.Dataset, *, cell: Cell = None, regions: Regions = None) -> Figure:
    """Each region's GDP per hour, against the nation's (Figure 3)."""
    chosen = cube.sel(baseline(cube, cell))

    def draw(axes: Axes, region: xr.Dataset) -> None:
        x, relative = (
            charts.years(cube),
            100 * region["gdp"] / region["hours"] / (region["national_gdp"] / region["national_hours"]),
        )
        axes.plot(x, relative.where(x <= cube.attrs["base_year"]), "-", color=INK, linewidth=1.1, label="Observed")
        axes.plot(x, relative.where(x >= cube.attrs["base_year"]), "--", color=BLUE, label="Projection")
        charts.zero_line(axes, 100)

    return charts.by_region(chosen, regions, draw, "GDP per hour, nation = 100", size=_base(chosen["gdp"], cube))


@styled
def scenarios(cube: xr.Dataset, *, cell: Cell = None) -> Figure:
    """National GDP as one assumption at a time varies (Figures 5, 7, 8 and 10)."""
    middle = baseline(cube, cell)
    if not middle:
        raise InputError("This cube has one cell. Give a list of values under [grid].")
    titles, y = (
        [name.replace("_", " ").capitalize().replace("Tfp", "TFP") for name in middle],
        f"Real GDP, {cube.attrs['base_year']} = 100",
    )
    figure, panels = charts.panels(titles, "Year", y, columns=min(len(middle), 2), height=2.7)
    for axes, name in zip(panels, middle, strict=True):
        paths = cube["national_gdp"].sel({other: value for other, value in middle.items() if other != name})
        for at in charts.spread_out(cube.sizes[name], 5):
            path = paths.isel({name: at})
            value = path[name].item()
            axes.plot(
                charts.years(cube),
                path / _base(path, cube),
                label=text(f"{value:g}" if isinstance(value, float) else value, 18),
            )
        axes.legend(loc="upper left", fontsize=8)
    return figure


@styled
def sensitivity(cube: xr.Dataset, *, regions: Regions = None) -> Figure:
    """How much of the spread in final GDP each assumption explains."""
    if not baseline(cube):
        raise InputError("This cube has one cell. Give a list of values under [grid].")
    codes = charts.choose_regions(cube, regions, _base(cube["observed_gdp"], cube), most=15)
    shares = charts.named(100 * cube["spread_share"].sel(region=codes).T, cube).rename(
        columns=lambda name: name.replace("_", " ")
    )
    shares.loc["Nation"] = 100 * cube["national_spread_share"].to_numpy()
    label = f"Share of the variance of log GDP in {cube.attrs['horizon']}, percent"
    return charts.heat_map(shares, label, "Assumption", "Region", digits=0)


@styled
def backtest(cube: xr.Dataset, *, cell: Cell = None, regions: Regions = None) -> Figure:
    """The error in each region's mean growth, beside that of extending its past growth."""
    if "backtest_error" not in cube:
        raise InputError("This cube has no backtest. Choose a base_year before the data end.")
    codes = charts.choose_regions(cube, regions, _base(cube["observed_gdp"], cube), most=30)
    chosen, rows = cube.sel(baseline(cube, cell)).sel(region=codes), np.arange(len(codes))
    figure = Figure((WIDTH, 1.4 + 0.22 * len(codes)))
    axes = figure.add_subplot(
        xlabel=f"Error in mean growth to {cube.attrs['backtest_end']}, points a year", ylabel="Region"
    )
    axes.plot(chosen["backtest_error"], rows, "o", color=BLUE, label="Projection")
    axes.plot(chosen["trend_error"], rows, "^", color=ORANGE, label="Extending past growth")
    axes.set_yticks(rows, [text(name) for name in charts.region_names(chosen)])
    axes.axvline(0, color=RED, linewidth=0.7)
    axes.grid(axis="y", color="#eeeeee")
    axes.invert_yaxis()
    charts.legend(figure)
    return figure


@styled
def maps(cube: xr.Dataset, *, cell: Cell = None) -> Figure:
    """Each region's mean growth of GDP and of GDP per head, over the last span of the growth accounting."""
    last = cube["accounting"].sel(baseline(cube, cell)).isel(period=-1)
    items = {"gdp": "GDP", "gdp_per_head": "GDP per head"}
    span = last["period"].to_numpy()
    values = {f"{title}, {span}": last.sel(item=item).to_pandas() for item, title in items.items()}
    return value_maps(cube, pd.DataFrame(values), "Projected growth, % a year")
