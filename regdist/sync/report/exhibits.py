"""What the report of a `sync` cube shows."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from regdist.errors import listing
from regdist.report import charts
from regdist.report.outlines import map_exhibit
from regdist.report.page import Exhibit, figure, table
from regdist.sync.report import clusters, figures
from regdist.sync.settings import STABLE_CLUSTER

TITLE = "Business-cycle synchronization"
PAPER = "Gadea-Rivas, Gómez-Loscos and Leiva-Leon (2017), Banco de España working paper 1705"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    if cube["cohesion"].notnull().any():
        yield from _results(cube)
        yield figure(
            figures.convergence, "Convergence", "A pair with R-hat above 1.05 needs more draws.", diagnostic=True
        )
    if "extreme" in cube and cube["extreme"].any():
        note = "Their growth counts as evidence of a regime, and little or not at all toward the regimes' means."
        yield table(_extremes, "Periods treated as extreme", note, diagnostic=True)
    yield table(_parameters, "Parameters", "The spread over pairs of each posterior mean.", diagnostic=True)


def _results(cube: xr.Dataset) -> Iterator[Exhibit]:
    scale = "Synchronization is 1 where two regions share one cycle and 0 where theirs are independent. " + (
        "Unrelated regions with these same dynamics would stay in the grey band nine periods in ten."
        if "cohesion_null" in cube
        else "0.5 is even odds; model.surrogates adds a band that shows what chance alone would give."
    )
    yield figure(figures.cohesion, "Cohesion", f"The mean over all pairs, weighted by size. {scale}")
    if cube["group_cohesion"].notnull().any():
        yield figure(
            figures.group_cohesion, "Cohesion within groups", "The same mean, over the pairs inside each group."
        )
    yield figure(figures.pair, "One pair", "The pair with the greatest joint size, and quantiles of its posterior.")
    yield figure(figures.regions, "Each region", "Its mean over its pairs, unweighted.")
    if "cluster" in cube and cube["cluster"].any():
        stable = (
            f"A membership is stable if resampling the periods keeps {STABLE_CLUSTER:.0%} of a region's companions."
        )
        yield from map_exhibit(
            cube, clusters.cluster_map, "Who moves with whom", f"Grey regions join no cluster. {stable}"
        )
        yield table(clusters.describe, "Clusters", f"Unstable members are in brackets. {stable}", digits=2)
    yield from map_exhibit(cube, figures.maps, "Synchronization by region", "Grey has no estimate.")
    yield figure(figures.network, "The network", "A link joins two regions that are both large and synchronized.")
    yield table(_central, "The most central regions", "Means over all periods.")
    yield figure(figures.heat_map, "All pairs", "Regions are clustered, so a red block is a group that moves together.")
    yield figure(figures.recessions, "Recessions", "The probability of low growth, averaged over each region's pairs.")


def _central(cube: xr.Dataset) -> pd.DataFrame:
    names = {
        "eigenvector_centrality": "Centrality",
        "degree_centrality": "Links",
        "aggregate_sync": "Synchronization",
        "weight": "Share",
    }
    means = pd.DataFrame({label: charts.named(cube[name], cube).mean(axis=1) for name, label in names.items()})
    return means.nlargest(10, "Centrality")


def _extremes(cube: xr.Dataset) -> pd.DataFrame:
    marks = charts.named(cube["extreme"], cube).set_axis(charts.period_names(cube), axis=1).T
    marks = marks[marks.any(axis=1)].rename_axis("period")
    which = [listing(marks.columns[row], 8) for row in marks.to_numpy()]
    return pd.DataFrame({"Regions": marks.sum(axis=1), "Which": which}).sort_values(
        "Regions", ascending=False, kind="stable"
    )


def _parameters(cube: xr.Dataset) -> pd.DataFrame:
    means = cube.sel(statistic="mean")
    values = {
        "Growth in recession, %": means["regime_growth"].sel(regime="recession"),
        "Growth in expansion, %": means["regime_growth"].sel(regime="expansion"),
        "Standard deviation of errors, %": means["volatility"],
        "Correlation of errors": means["error_correlation"],
        "Chance that a recession lasts": means["stay_probability"].sel(regime="recession"),
        "Chance that an expansion lasts": means["stay_probability"].sel(regime="expansion"),
        "Forgetting factor": means["forgetting_factor"],
        "Chance that synchronization lasts": means["model_stay_probability"].sel(model="dependent"),
    }
    spread = pd.DataFrame(
        {name: pd.Series(found.to_numpy().ravel()).quantile([0.05, 0.5, 0.95]) for name, found in values.items()}
    )
    return spread.set_axis(["5%", "Median", "95%"]).T.dropna()
