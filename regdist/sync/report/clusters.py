"""Showing who moves with whom."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from regdist.errors import InputError, listing
from regdist.report import charts
from regdist.report.maps import map_panels
from regdist.report.outlines import backdrop
from regdist.report.style import COLOURS, GREY, SHADE, styled
from regdist.sync.settings import STABLE_CLUSTER

_PALE = 0.4


@styled
def cluster_map(cube: xr.Dataset, clusters: xr.Dataset | None = None) -> Figure:
    """The cube's clusters in each span, or those that `find_clusters` gave. Unstable members are pale."""
    found = cube if clusters is None else clusters
    if "cluster" not in found:
        raise InputError("The cube has no clusters. Pass regdist.sync.find_clusters(cube) as the second argument.")
    ground = backdrop(cube)
    atlas, palette = ground.atlas, to_rgba_array([SHADE, *COLOURS, GREY])
    figure, panels = map_panels([span.replace(":", " to ") for span in found["span"].to_numpy()], atlas.aspect)
    shown = found[["cluster", "cluster_stability"]].reindex(region=list(atlas.outlines), fill_value=0)
    for axes, cluster, stability in zip(panels, *(shown[name].to_numpy() for name in shown.data_vars), strict=True):
        colours = palette[np.minimum(cluster, len(palette) - 1)]
        colours[(cluster > 0) & ~(stability >= STABLE_CLUSTER), 3] = _PALE
        atlas.draw(axes).set_facecolor(colours)
    names = ["None", *(f"Cluster {number}" for number in range(1, len(COLOURS) + 1)), "Smaller clusters"]
    keys = [Patch(color=colour, label=name) for colour, name in zip(palette, names, strict=True)]
    keys = [*keys[1 : int(found["cluster"].max()) + 1], keys[0]]
    figure.legend(handles=keys, loc="outside upper center", ncols=min(len(keys), 5), title="Pale members are unstable")
    ground.sign(figure)
    return figure


def describe(cube: xr.Dataset) -> pd.DataFrame:
    """A row for each span and cluster, with its most stable members first."""
    members = cube[["cluster", "cluster_stability", "cluster_sync", "outside_sync"]].to_dataframe().reset_index()
    members = members[members["cluster"] > 0].sort_values("cluster_stability", ascending=False, kind="stable")
    names = members["region"].map(charts.region_names(cube))
    members["name"] = names.where(members["cluster_stability"] >= STABLE_CLUSTER, "(" + names + ")")
    return members.groupby(["span", "cluster"]).agg(
        Regions=("name", "size"),
        Within=("cluster_sync", "mean"),
        Outside=("outside_sync", "mean"),
        Stability=("cluster_stability", "mean"),
        Members=("name", lambda names: listing(names, 12)),
    )
