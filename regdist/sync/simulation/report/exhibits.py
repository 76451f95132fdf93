"""What the report of a `sync-simulation` cube shows."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from regdist.report.page import Exhibit, figure, table
from regdist.sync.report.exhibits import PAPER as PAPER
from regdist.sync.simulation.report import figures

TITLE = "How well the synchronization estimators do"


def exhibits(cube: xr.Dataset) -> Iterator[Exhibit]:
    note = (
        "Lower is better. The line at 0.25 is the score of always guessing 0.5; the oracle knows the true parameters."
    )
    yield figure(figures.scores, "Scores by sample length", note)
    yield table(
        _scores,
        "Quadratic probability scores",
        "The mean squared error of the probability of synchronization (Table 1).",
    )
    yield table(_errors, "Monte Carlo standard errors", "Over the cells of the table above.", diagnostic=True)


def _scores(cube: xr.Dataset) -> pd.DataFrame:
    return cube["qps"].to_series().unstack("method")[cube["method"].to_numpy()]


def _errors(cube: xr.Dataset) -> pd.DataFrame:
    return cube["qps_se"].to_series().groupby("method", sort=False).agg(["min", "mean", "max"])
