"""Drawing a `sync` cube. `regdist.sync.figures` lists the functions that are public."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from regdist.errors import InputError, suggest
from regdist.report import charts
from regdist.report.maps import Atlas, map_panels
from regdist.report.outlines import backdrop, has_maps, value_maps
from regdist.report.style import BLUE, GREY, INK, RED, SHADE, styled, text
from regdist.selection import select, select_matrix, select_pair

_MOST_LINKS = 150


@styled
def cohesion(cube: xr.Dataset) -> Figure:
    """Cohesion over time, within the spread of the regions' mean synchronization (the paper's Figure 4)."""
    figure, axes = charts.single("Year", "Synchronization")
    x, regions = charts.years(cube), cube["aggregate_sync"].to_pandas()
    axes.fill_between(
        x, *regions.quantile([0.1, 0.9]).to_numpy(), color=BLUE, alpha=0.15, linewidth=0, label="Middle 80% of regions"
    )
    axes.plot(x, cube["cohesion"], "-", color=BLUE, linewidth=2, label="Cohesion")
    _chance(axes, cube, "cohesion_null")
    charts.legend(figure)
    return figure


def _chance(axes: Axes, cube: xr.Dataset, variable: str, **labels: str) -> None:
    """The band of unrelated regions behind the line or, in a cube without surrogates, even odds."""
    if variable not in cube:
        charts.zero_line(axes, 0.5)
        return
    low, _, high = cube[variable].sel(labels).transpose("null_quantile", "time").to_numpy()
    axes.fill_between(
        charts.years(cube), low, high, color=SHADE, linewidth=0, zorder=0, label="90% band of no relation"
    )


@styled
def group_cohesion(cube: xr.Dataset, *, column: str | None = None) -> Figure:
    """Cohesion within each group of a column of the regions table, by default the finest (Figure 5)."""
    groups = pd.DataFrame(cube["group_cohesion"].to_pandas()).dropna(how="all")
    columns = pd.Series([label.partition(":")[0] for label in groups.index], groups.index, object)
    if columns.empty or (column is not None and column not in set(columns)):
        raise InputError(
            f"The cube has no groups{f' by {column!r}' if column else ''}. {suggest(column, set(columns))}"
        )
    column = column or columns.value_counts().idxmax()
    groups = groups[columns == column]
    shown = groups.iloc[: 2 * charts.MOST_PANELS]
    figure, panels = charts.panels([label.partition(":")[2] for label in shown.index], "Year", "Cohesion", height=1.45)
    for axes, (group, values) in zip(panels, shown.iterrows(), strict=True):
        axes.plot(charts.years(cube), cube["cohesion"], "--", color=GREY, linewidth=1, label="All regions")
        axes.plot(charts.years(cube), values, "-", color=BLUE, label=f"Within the {text(column)}")
        _chance(axes, cube, "group_cohesion_null", group=group)
    charts.legend(figure, None if len(shown) == len(groups) else f"{len(shown)} of {len(groups)} groups")
    return figure


@styled
def pair(cube: xr.Dataset, first: str | None = None, second: str | None = None) -> Figure:
    """One pair's synchronization with its bands; by default the pair with the greatest joint size (Figure 1)."""
    if (first is None) != (second is None):
        raise InputError("A pair is two regions. Give both, or neither.")
    if first is None or second is None:
        sides, size = (
            [cube[name].to_numpy() for name in ("region_a", "region_b")],
            cube["weight"].to_pandas().mean(axis=1),
        )
        joint = np.nan_to_num(size[sides[0]].to_numpy() * size[sides[1]].to_numpy() * (cube["r_hat"].to_numpy() > 0))
        first, second = (side[joint.argmax()] for side in sides)
    found, names = select_pair(cube, first, second), charts.region_names(cube)
    figure, axes = charts.single("Year", "Synchronization")
    charts.bands(axes, charts.years(cube), found["sync_quantile"])
    axes.plot(charts.years(cube), found["sync"], "-", color=BLUE, label="Posterior mean")
    axes.set(title=" and ".join(text(names[found[side].item()], 45) for side in ("region_a", "region_b")), ylim=(0, 1))
    _chance(axes, cube, "sync_null")
    charts.legend(figure)
    return figure


@styled
def regions(cube: xr.Dataset, *, regions: Sequence[str] | None = None) -> Figure:
    """Each region's mean synchronization with the others; by default the largest regions'."""

    def draw(axes: Axes, region: xr.Dataset) -> None:
        x, values = charts.years(cube), region["aggregate_sync"].to_numpy()
        axes.plot(x, values, "-", color=BLUE, label="With the other regions")
        if "extreme" in region and (extreme := region["extreme"].to_numpy()).any():
            axes.plot(x[extreme], values[extreme], "o", color=RED, markersize=3, label="Extreme growth")
        _chance(axes, region, "aggregate_sync_null")

    return charts.by_region(cube, regions, draw, "Synchronization", size=cube["weight"].mean("time"))


def _dates(cube: xr.Dataset, times: Sequence[Any] | None) -> list[str]:
    """By default the first and last periods, the peak of cohesion, and the middle of the longest gap between them."""
    if times is not None:
        return [str(time) for time in times]
    values = pd.Series(cube["cohesion"].to_numpy()).dropna()
    chosen = sorted({values.index[0], values.idxmax(), values.index[-1]})
    while len(chosen) < min(4, len(values)):
        widest = int(np.diff(chosen).argmax())
        chosen.insert(widest + 1, (chosen[widest] + chosen[widest + 1]) // 2)
    return [charts.period_names(cube)[at] for at in chosen]


@styled
def maps(cube: xr.Dataset, *, times: Sequence[Any] | None = None) -> Figure:
    """Each region's mean synchronization with the others, at chosen dates (Figures 2 and 3)."""
    values = {date: select(cube, "aggregate_sync", {"time": date}).to_pandas() for date in _dates(cube, times)}
    return value_maps(cube, pd.DataFrame(values), "Mean synchronization with other regions")


@styled
def network(cube: xr.Dataset, *, times: Sequence[Any] | None = None) -> Figure:
    """The strongest size-weighted links at chosen dates, on the map or else on a circle (Figure 6)."""
    dates, codes = _dates(cube, times), cube["region"].to_numpy()
    ground = backdrop(cube) if has_maps(cube) else None
    atlas = ground.atlas if ground and isinstance(ground.atlas, Atlas) else None
    angles = np.linspace(0, 2 * np.pi, len(codes), endpoint=False)
    places = (
        atlas.centres if atlas else dict(zip(codes, np.column_stack([np.sin(angles), np.cos(angles)]), strict=True))
    )
    sides, threshold = (
        [cube[name].to_numpy() for name in ("region_a", "region_b")],
        json.loads(cube.attrs["job"])["model"]["link_threshold"],
    )
    figure, panels = map_panels(dates, atlas.aspect if atlas else 0.9)
    for axes, date in zip(panels, dates, strict=True):
        strength = select(cube, "link_strength", {"time": date}).to_numpy()
        count = int(np.count_nonzero(strength >= threshold))
        links = [
            at for at in np.argsort(-strength)[: min(count, _MOST_LINKS)] if {sides[0][at], sides[1][at]} <= set(places)
        ]
        if atlas:
            atlas.draw(axes)
        else:
            _circle(axes, places)
        lines = [(places[sides[0][at]], places[sides[1][at]]) for at in links]
        axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=2 * strength[links] ** 2 + 0.3, alpha=0.55))
        hub = codes[np.nan_to_num(select(cube, "eigenvector_centrality", {"time": date}).to_numpy()).argmax()]
        if hub in places:
            axes.plot(*places[hub], "o", color=RED, markersize=5, label="Most central region")
        which = f"{count:,} link{'s' * (count != 1)}" if count <= _MOST_LINKS else f"{_MOST_LINKS} of {count:,} links"
        axes.set_title(f"{date}: {which}; hub {text(charts.region_names(cube)[hub], 24)}")
    if ground and atlas:
        ground.sign(figure)
    charts.legend(figure)
    return figure


def _circle(axes: Axes, places: dict[str, np.ndarray]) -> None:
    axes.plot(*np.transpose(list(places.values())), ".", color=INK, markersize=3)
    for code, place in places.items() if len(places) <= 50 else ():
        angle = (np.degrees(np.arctan2(place[1], place[0])) + 90) % 180 - 90
        axes.text(1.17 * place[0], 1.17 * place[1], text(code, 7), size=7, ha="center", va="center", rotation=angle)
    axes.set(xlim=(-1.35, 1.35), ylim=(-1.35, 1.35), aspect="equal")
    axes.set_axis_off()


@styled
def heat_map(cube: xr.Dataset, *, time: Any = None) -> Figure:
    """Every pair at one date, by default the last, with alike regions side by side."""
    date = _dates(cube, None if time is None else [time])[-1]
    matrix = charts.clustered(charts.named(select_matrix(cube, date), cube))
    return charts.heat_map(matrix, f"Synchronization in {date}", "Region", "Region", centre=0.5)


@styled
def recessions(cube: xr.Dataset) -> Figure:
    """Each region's probability of recession over time."""
    table = charts.named(cube["recession_probability"], cube).set_axis(charts.period_names(cube), axis=1)
    return charts.heat_map(table, "Probability of recession", "Period", "Region")


@styled
def convergence(cube: xr.Dataset) -> Figure:
    """The distribution over pairs of R-hat and of the Monte Carlo error."""
    figure, panels = charts.panels(
        ["R-hat", "Monte Carlo standard error of sync"], "Value in the pair's worst period", "Pairs"
    )
    for axes, name in zip(panels, ("r_hat", "sync_mcse"), strict=True):
        axes.hist(cube[name].dropna("pair").to_numpy().astype(float), 50, color=BLUE, log=cube.sizes["pair"] > 200)
    return figure
