"""The charts that several studies draw."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from regdist.report.style import BLUE, DIVERGING, SEQUENTIAL, SHADE, WIDTH, text
from regdist.selection import period_labels, region_code

MOST_PANELS = 20


def years(cube: xr.Dataset, dim: str = "time") -> np.ndarray:
    """Each period as a number, 2009.25 being the second quarter of 2009."""
    dates = pd.DatetimeIndex(cube[dim].to_numpy())
    return np.asarray(dates.year + (dates.month - 1) / 12)


def period_names(cube: xr.Dataset) -> list[str]:
    return list(period_labels(cube["time"], cube).astype(str))


def region_names(cube: xr.Dataset) -> pd.Series:
    return pd.Series(cube["region_name"].to_numpy(), cube["region"].to_numpy())


def spread_out(count: int, most: int) -> list[int]:
    """Up to `most` positions, evenly spaced from the first to the last."""
    return sorted({round(at) for at in np.linspace(0, count - 1, min(count, most))})


def single(x: str, y: str, height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height))
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    _round_years(axes, x, 10)
    return figure, axes


def panels(
    titles: Sequence[Any], x: str, y: str, *, columns: int | None = None, same_scale: bool = True, height: float = 1.9
) -> tuple[Figure, list[Axes]]:
    """Small multiples, without empty cells."""
    columns = columns or (len(titles) if len(titles) <= 3 else 2 if len(titles) == 4 else 3 if len(titles) < 10 else 4)
    rows = math.ceil(len(titles) / columns)
    figure, axes = Figure((WIDTH, max(rows * height, 2.6) + 0.7)), list[Axes]()
    for at, title in enumerate(titles):
        axes.append(figure.add_subplot(rows, columns, at + 1, sharey=axes[0] if axes and same_scale else None))
        axes[-1].set_title(text(title, 96 // columns))
        axes[-1].tick_params(labelleft=not same_scale or at % columns == 0, labelsize=8)
        axes[-1].locator_params(nbins=4)
        _round_years(axes[-1], x, 14 // columns)
    figure.supxlabel(x)
    figure.supylabel(y)
    return figure, axes


def _round_years(axes: Axes, label: str, ticks: int) -> None:
    if label == "Year":
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 2.5, 5, 10]))


def by_region(
    cube: xr.Dataset,
    regions: Sequence[str] | None,
    draw: Callable[[Axes, xr.Dataset], None],
    y: str,
    *,
    x: str = "Year",
    size: xr.DataArray | None = None,
    same_scale: bool = True,
) -> Figure:
    """A panel for each chosen region. By default those are all, or the largest where there are too many."""
    codes = choose_regions(cube, regions, size)
    figure, axes = panels(list(region_names(cube)[codes]), x, y, same_scale=same_scale)
    for panel, code in zip(axes, codes, strict=True):
        draw(panel, cube.sel(region=code))
    shown = f"{len(codes)} of {cube.sizes['region']:,} regions" if len(codes) < cube.sizes["region"] else None
    legend(figure, title=shown)
    return figure


def choose_regions(
    cube: xr.Dataset, regions: Sequence[str] | None, size: xr.DataArray | None, most: int = MOST_PANELS
) -> list[str]:
    if regions is not None:
        return [region_code(cube, name) for name in ([regions] if isinstance(regions, str) else regions)]
    codes = cube["region"].to_numpy()
    order = np.arange(len(codes)) if size is None else np.argsort(-np.nan_to_num(size.to_numpy()), kind="stable")
    return list(codes[np.sort(order[:most])])


def legend(figure: Figure, title: str | None = None) -> None:
    """One legend above all panels, where it covers nothing."""
    entries = {name: mark for axes in figure.axes for mark, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    if entries or title:
        figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=min(len(entries), 5) or 1, title=title
        )


def bands(axes: Axes, x: np.ndarray, quantiles: xr.DataArray, colour: str = BLUE) -> None:
    """Nested bands between each quantile and its opposite."""
    levels, values = quantiles["quantile"].to_numpy(), quantiles.transpose("quantile", ...).to_numpy()
    for at in range(len(levels) // 2):
        label = f"{100 * levels[at]:g} to {100 * levels[-1 - at]:g}%"
        axes.fill_between(x, values[at], values[-1 - at], color=colour, alpha=0.16 + 0.1 * at, linewidth=0, label=label)


def shade(axes: Axes, x: np.ndarray, chosen: Any, label: str, colour: str = SHADE) -> None:
    """Shade each chosen period, from the period before it, whose level it leaves."""
    edges = np.diff(np.concatenate([[0], np.asarray(chosen, int), [0]]))
    for start, stop in zip(np.flatnonzero(edges == 1), np.flatnonzero(edges == -1), strict=True):
        axes.axvspan(x[max(int(start) - 1, 0)], x[stop - 1], color=colour, linewidth=0, zorder=0, label=label)


def zero_line(axes: Axes, at: float = 0) -> None:
    axes.axhline(at, color="#999999", linewidth=0.6, linestyle="-", zorder=0.5)


def heat_map(
    table: pd.DataFrame, label: str, x: str, y: str, *, centre: float | None = None, digits: int = 2
) -> Figure:
    """A matrix, with its figures written in where it is small, and as many labels as fit."""
    values, (rows, columns) = table.to_numpy(float), table.shape
    figure = Figure((WIDTH, float(np.clip(1.8 + 0.34 * rows, 3, 8))))
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    colours: dict[str, Any] = {"cmap": SEQUENTIAL}
    if centre is not None:
        reach = float(np.fmax.reduce(np.abs(values - centre), None, initial=1e-9))
        colours = {"cmap": DIVERGING, "vmin": centre - reach, "vmax": centre + reach}
    image = axes.imshow(values, aspect="auto", interpolation="nearest", **colours)
    figure.colorbar(image, label=label, aspect=30)
    across, down = (range(0, size, math.ceil(size / most)) for size, most in ((columns, 36), (rows, 42)))
    names = [text(table.columns[at], 24) for at in across]
    if columns <= 6:
        axes.set_xticks(across, [textwrap.fill(name, 16) for name in names], size=8)
    else:
        axes.set_xticks(across, names, size=8, rotation=90 if len("  ".join(names)) > 70 else 0)
    axes.set_yticks(down, [text(table.index[at], 24) for at in down], size=8)
    for (row, column), value in np.ndenumerate(values) if max(rows, columns) <= 16 else ():
        if not np.isnan(value):
            dark = np.dot(image.to_rgba(np.array(value))[:3], [0.3, 0.6, 0.1]) < 0.5
            axes.text(column, row, f"{value:z.{digits}f}", ha="center", va="center", size=7, color="w" if dark else "k")
    return figure


def clustered(matrix: pd.DataFrame) -> pd.DataFrame:
    """A symmetric matrix of likeness, reordered so that alike regions are neighbours."""
    from scipy.cluster import hierarchy

    known = matrix.notna().any()
    matrix = matrix.loc[known.to_numpy(), known.to_numpy()]
    if len(matrix) < 3:
        return matrix
    upper = matrix.to_numpy()[np.triu_indices(len(matrix), 1)]
    distance = np.nanmax(upper) - np.where(np.isnan(upper), np.nanmean(upper), upper)
    order = hierarchy.leaves_list(hierarchy.linkage(distance, "average"))
    return matrix.iloc[order, order]


def named(values: xr.DataArray, cube: xr.Dataset) -> Any:
    """A variable as a table or a series, with the regions' names in place of their codes."""
    names = region_names(cube)
    return values.assign_coords(
        {dim: names[values[dim].to_numpy()].to_numpy() for dim in ("region", "other") if dim in values.dims}
    ).to_pandas()
