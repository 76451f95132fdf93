"""Equal-area maps. Far-off regions go into insets below, so that they do not shrink the rest."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from regdist.data.shapes.geometry import polygons as polygons_of
from regdist.report.style import DIVERGING, GREY, INK, SHADE, WIDTH, text

_MOST_INSETS, _MOST_LABELS = 8, 350


def lambert(points: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Lambert's azimuthal equal-area projection of (longitude, latitude), in earth radii."""
    (east, north), middle = np.radians(points - [centre[0], 0]).T, np.radians(centre[1])
    scale = np.sqrt(
        2 / np.maximum(1 + np.sin(middle) * np.sin(north) + np.cos(middle) * np.cos(north) * np.cos(east), 1e-9)
    )
    y = np.cos(middle) * np.sin(north) - np.sin(middle) * np.cos(north) * np.cos(east)
    return np.column_stack([scale * np.cos(north) * np.sin(east), scale * y])


def _signed_area(ring: np.ndarray) -> float:
    return float(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]) / 2


def _outline(polygons: list[list[np.ndarray]]) -> Path:
    """Holes must run against their polygon, whichever way the file has them."""
    rings = [
        ring if (_signed_area(ring) > 0) == (at == 0) else ring[::-1]
        for polygon in polygons
        for at, ring in enumerate(polygon)
    ]
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _reached(boxes: np.ndarray, start: np.ndarray, hop: float) -> np.ndarray:
    """Which boxes (low and high corner) can be reached from those in `start`, over gaps no wider than `hop`."""
    reached, edge = start.copy(), list(np.flatnonzero(start))
    while edge:
        (low, high), rest = boxes[edge.pop()], np.flatnonzero(~reached)
        gaps = np.maximum(boxes[rest, 0] - high, low - boxes[rest, 1]).clip(0)
        edge += list(new := rest[np.hypot(*gaps.T) <= hop])
        reached[new] = True
    return reached


def map_panels(titles: list[str], aspect: float) -> tuple[Figure, list[Axes]]:
    """Room for maps of that height over width, two abreast."""
    columns, rows = min(len(titles), 2), (len(titles) + 1) // 2
    figure = Figure((WIDTH, rows * (min(0.9 * WIDTH / columns * aspect, 6) + 0.3) + 0.2))
    return figure, [figure.add_subplot(rows, columns, at + 1, title=title) for at, title in enumerate(titles)]


def _border(outlines: dict[str, Path]) -> float:
    return 0.3 if len(outlines) < 400 else 0.05


def _paint(axes: Axes, outlines: dict[str, Path], values: pd.Series | None, colours: dict[str, Any]) -> PathCollection:
    regions = PathCollection(list(outlines.values()), edgecolors="white", linewidths=_border(outlines), **colours)
    if values is None:
        regions.set_facecolor(SHADE)
    else:
        regions.set_array(np.ma.masked_invalid(values.reindex(list(outlines)).to_numpy(float)))
        regions.set_cmap(regions.get_cmap().with_extremes(bad=SHADE))
        if regions.get_cmap().name.startswith(DIVERGING):  # whose middle is as white as the page
            regions.set_edgecolor(GREY)
    axes.add_collection(regions)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return regions


class Atlas:
    """Regions' outlines and centres on one page."""

    def __init__(self, shapes: dict[str, Any]) -> None:
        self._shapes = {code: found for code, geometry in shapes.items() if (found := polygons_of(geometry))}
        coasts = {
            code: max((p[0] for p in parts), key=lambda ring: abs(_signed_area(ring)))
            for code, parts in self._shapes.items()
        }
        self._given = pd.DataFrame({code: ring.mean(axis=0) for code, ring in coasts.items()}).T
        self.in_degrees = bool((self._given.abs().max() <= [360, 90]).all())
        self.outlines: dict[str, Path] = {}
        self.centres: dict[str, np.ndarray] = {}
        self._insets: list[tuple[str, np.ndarray]] = []

        middle, codes = self._middle(self._given), self._given.index
        distance = np.hypot(*self._project(self._given.to_numpy(), middle).T)
        reach = np.quantile(distance, 0.9, method="higher" if len(codes) < 12 else "lower")
        rings = [self._project(ring, middle) for ring in coasts.values()]
        boxes = np.array([[ring.min(axis=0), ring.max(axis=0)] for ring in rings])
        # The mainland is the bulk of the regions, and whatever short hops reach from it.
        near = _reached(boxes, distance <= reach, reach / 3)
        self._place(list(codes[near]), middle, reach, reach)
        corners = np.concatenate([outline.vertices for outline in self.outlines.values()])
        self._low, self._high = corners.min(axis=0), corners.max(axis=0)
        self._inset_codes = set(codes[~near])
        self._add_insets(codes[~near], boxes[~near], reach)
        # The largest first, or a region would hide those inside it.
        self.outlines = dict(sorted(self.outlines.items(), key=lambda item: -np.ptp(item[1].vertices, axis=0).prod()))

    def _middle(self, points: pd.DataFrame) -> np.ndarray:
        if self.in_degrees and np.ptp(points[0] % 360) < np.ptp(points[0]):  # across the date line
            points = pd.DataFrame({0: points[0] % 360, 1: points[1]})
        return points.median().to_numpy()

    def _project(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        return lambert(points, centre) if self.in_degrees else points - centre

    def _place(self, codes: list[str], centre: np.ndarray, reach: float, islets: float) -> None:
        for code in codes:
            polygons = [[self._project(ring, centre) for ring in polygon] for polygon in self._shapes[code]]
            self.centres[code] = self._project(self._given.loc[[code]].to_numpy(), centre)[0]
            # A region's remote islets would stretch the map too.
            areas = np.array([abs(_signed_area(p[0])) for p in polygons])
            width = np.ptp(polygons[areas.argmax()][0], axis=0).max()
            near = [
                polygon
                for polygon, large in zip(polygons, areas >= areas.max() / 100, strict=True)
                if np.hypot(*(polygon[0].mean(axis=0) - self.centres[code]))
                <= max(reach if large else islets, 2 * width)
            ]
            self.outlines[code] = _outline(near or polygons)

    def _add_insets(self, rest: pd.Index, boxes: np.ndarray, reach: float) -> None:
        groups = []
        while len(rest):
            together = _reached(boxes, rest == rest[0], reach / 5)
            groups.append(list(rest[together]))
            rest, boxes = rest[~together], boxes[~together]
        side = (self._high - self._low)[0] / max(len(groups), _MOST_INSETS)
        for number, codes in enumerate(groups):
            self._place(codes, self._middle(self._given.loc[codes]), reach, reach / 5)
            corners = np.concatenate([self.outlines[code].vertices for code in codes])
            middle, scale = (corners.min(0) + corners.max(0)) / 2, 0.75 * side / np.ptp(corners, axis=0).max()
            box = self._low + side * np.array([number + 0.5, -0.6])
            for code in codes:
                self.outlines[code] = Path(
                    (self.outlines[code].vertices - middle) * scale + box, self.outlines[code].codes
                )
                self.centres[code] = (self.centres[code] - middle) * scale + box
            self._insets.append((codes[0] + "+" * (len(codes) > 1), box - [0, side / 2]))

    def draw(self, axes: Axes, values: pd.Series | None = None, **colours: Any) -> PathCollection:
        """The regions, coloured by `values` or else grey."""
        regions = _paint(axes, self.outlines, values, colours)
        widths = [0.05 if code in self._inset_codes else _border(self.outlines) for code in self.outlines]
        regions.set_linewidth(widths)  # a wider border would cover an inset's islands
        for name, place in self._insets if len(self._insets) <= _MOST_INSETS + 2 else ():
            axes.text(place[0], place[1], text(name, 6), size=5.5, color=GREY, ha="center", va="top")
        return regions

    @property
    def has_insets(self) -> bool:
        return bool(self._insets)

    @property
    def aspect(self) -> float:
        """Height over width."""
        width, height = self._high - self._low
        return float(np.clip(height / width + 0.15 * bool(self._insets), 0.5, 1.4))


class Tiles:
    """A square for each region, in place of an atlas."""

    def __init__(self, codes: list[str]) -> None:
        self._columns = math.ceil(math.sqrt(1.5 * len(codes)))
        self.aspect = max(math.ceil(len(codes) / self._columns) / self._columns, 0.5)
        self.centres = {code: np.array([at % self._columns, -(at // self._columns)]) for at, code in enumerate(codes)}
        square = 0.47 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
        self.outlines = {code: Path(centre + square, closed=True) for code, centre in self.centres.items()}

    def draw(self, axes: Axes, values: pd.Series | None = None, **colours: Any) -> PathCollection:
        labels = {code: text(code, 12) for code in self.centres} if len(self.centres) <= _MOST_LABELS else {}
        size = min(8, 300 / self._columns / max(map(len, labels.values()), default=1))
        patch = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": size / 8}
        for code, label in labels.items():
            x, y = self.centres[code]
            axes.text(x, y, label, size=size, color=INK, ha="center", va="center", bbox=patch, in_layout=False)
        return _paint(axes, self.outlines, values, colours)
