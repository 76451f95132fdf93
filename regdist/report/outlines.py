"""A cube's outlines, and the maps of values that every study draws with them."""

import json
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from regdist.data.shapes.automatic import Outlines, find_outlines
from regdist.data.shapes.geometry import polygons
from regdist.errors import InputError, counted, listing
from regdist.report.maps import Atlas, Tiles, map_panels
from regdist.report.page import Exhibit, figure, stored_input
from regdist.report.style import DIVERGING, GREY, SEQUENTIAL, text

_MOST_NAMED = 200


@dataclass(frozen=True)
class Backdrop:
    """What a cube's maps are drawn on, and what their reader must be told."""

    atlas: Atlas | Tiles
    outlines: Outlines
    unmatched: list[str]

    def sign(self, drawn: Figure) -> None:
        """In the figure itself, which is published without the page."""
        if isinstance(self.atlas, Tiles):
            lines = ["No outlines were found: each tile is a region, in the order of their codes."]
        else:
            lines = [f"Outlines: {self.outlines.credit}"] if self.outlines.credit else []
            lines += [f"No outline for {listing(self.unmatched, 10)}"] if self.unmatched else []
        if lines:
            wrapped = [text(part, 200) for line in lines for part in textwrap.wrap(line, 150)]
            drawn.supxlabel("\n".join(wrapped), x=0.01, ha="left", size=6.5, color=GREY)

    @property
    def note(self) -> str:
        if isinstance(self.atlas, Tiles):
            return " ".join(["No outlines were found, so each region is a tile.", *self.outlines.doubts])
        said = ["The projection is equal-area." if self.atlas.in_degrees else "The projection is the file's own."]
        said += ["Insets have scales of their own."] * self.atlas.has_insets
        if self.outlines.column != "code":
            said.append(f"Outlines were found by the regions' {self.outlines.column}.")
        if self.unmatched:
            count = counted(len(self.unmatched), "region")
            said.append(f"There is no outline for {count}: {listing(self.unmatched, _MOST_NAMED)}.")
        return " ".join([*said, *self.outlines.doubts])


def has_maps(cube: xr.Dataset) -> bool:
    return "store" in cube.encoding and bool({"shapes", "shapes_wanted"} & set(json.loads(cube.attrs["input_hashes"])))


def backdrop(cube: xr.Dataset) -> Backdrop:
    if not has_maps(cube):
        raise InputError('Maps need outlines. Add shapes = "auto" under [data], and open the cube with regdist.open.')
    if "outlines" not in cube.encoding:  # once for all of a report's maps, since a search may wait for the network
        cube.encoding["outlines"] = _find(cube)
    found, codes = cube.encoding["outlines"], list(cube["region"].to_numpy())
    shapes = {code: shape for code, shape in found.shapes.items() if polygons(shape)}
    if not shapes.keys() & set(codes):
        return Backdrop(Tiles(codes), found, codes)
    names = dict(zip(codes, cube["region_name"].to_numpy(), strict=True))
    unmatched = [code if names[code] == code else f"{names[code]} ({code})" for code in codes if code not in shapes]
    return Backdrop(Atlas(shapes), found, unmatched)


def _find(cube: xr.Dataset) -> Outlines:
    if (wanted := stored_input(cube, "shapes_wanted")) is None:
        return Outlines(stored_input(cube, "shapes"), stored_input(cube, "shapes_credit") or "")
    return find_outlines(pd.DataFrame(wanted["regions"]).set_index("code"), wanted["scheme"], wanted["column"])


def map_exhibit(cube: xr.Dataset, draw: Callable[..., Figure], title: str, note: str) -> Iterator[Exhibit]:
    """The figure, if the job asked for maps, with what its note must add."""
    if has_maps(cube):
        yield figure(draw, title, f"{note} {backdrop(cube).note}")


def value_maps(cube: xr.Dataset, values: pd.DataFrame, label: str) -> Figure:
    """A map of each column, on one scale. Values of both signs get a colour for each."""
    ground = backdrop(cube)
    drawn, panels = map_panels([text(name, 60) for name in values], ground.atlas.aspect)
    finite = values.to_numpy(float)[np.isfinite(values.to_numpy(float))]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    scale, colours = Normalize(low, high), SEQUENTIAL
    if low < 0 < high:
        scale, colours = Normalize(-max(-low, high), max(-low, high)), DIVERGING
    for axes, (_, column) in zip(panels, values.items(), strict=True):
        regions = ground.atlas.draw(axes, column, cmap=colours, norm=scale)
    drawn.colorbar(regions, ax=panels, label=label, shrink=0.6, aspect=30)
    ground.sign(drawn)
    return drawn
