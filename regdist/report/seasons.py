"""What the report shows of inputs that were seasonally adjusted."""

import json

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from regdist.engine.storage import adjusted
from regdist.engine.storage.store import Store
from regdist.errors import listing
from regdist.report.charts import legend, panels
from regdist.report.style import BLUE, GREY, RED, styled

NOTE = (
    "regdist removed these inputs' seasons, and all results rest on the adjusted figures. The largest effect is the "
    "widest gap between a given and an adjusted figure. Breaks are outliers and level shifts, which had no say in the "
    "seasons."
)
_METHODS = {"robust": "Robust structural model", "x13": "X-13ARIMA-SEATS"}
_MOST_FIGURES, _MOST_SERIES = 6, 9


def stored_figures(cube: xr.Dataset) -> pd.DataFrame | None:
    """What `read_adjusted` gives, with the season's `effect` in percent of the series' mean; None if there is none."""
    if "store" not in cube.encoding or adjusted.RECORD not in json.loads(cube.attrs["input_hashes"]):
        return None
    figures = adjusted.read_adjusted(Store(cube.encoding["store"]))
    size = figures["given"].abs().groupby([figures["input"], figures["series"]]).transform("mean")
    base = figures["adjusted"].where(figures["form"] == "multiplicative", size)
    return figures.assign(effect=100 * (figures["given"] - figures["adjusted"]).abs() / base)


def summary(figures: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, part in figures.groupby("input", sort=False):
        forms = part.drop_duplicates("series")["form"].value_counts()
        breaks = (
            part["period"][part["is_break"]].value_counts().sort_index().sort_values(ascending=False, kind="stable")
        )
        rows[name] = {
            "Method": _METHODS[part["method"].iloc[0]],
            "Series": ", ".join(f"{count} {form}" for form, count in forms.items()),
            "Largest effect, %": part["effect"].max(),
            "Commonest breaks": listing(breaks.index, 4),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")


def worth_drawing(figures: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The first inputs, each with its most seasonal series."""
    chosen = []
    for name, part in list(figures.groupby("input", sort=False))[:_MOST_FIGURES]:
        strongest = part.groupby("series")["effect"].mean().fillna(0).nlargest(_MOST_SERIES).index
        chosen.append((str(name), part[part["series"].isin(strongest)]))
    return chosen


@styled
def given_and_adjusted(figures: pd.DataFrame, cube: xr.Dataset) -> Figure:
    series = dict(list(figures.groupby("series")))
    names = dict(zip(cube["region"].values, cube["region_name"].values, strict=True)) if "region_name" in cube else {}
    drawn, axes = panels([names.get(code, code) for code in series], "Year", "In the input's units", same_scale=False)
    for panel, part in zip(axes, series.values(), strict=True):
        periods = pd.PeriodIndex(part["period"], freq="Q" if "Q" in part["period"].iloc[0] else "M")
        whole = pd.period_range(periods[0], periods[-1])
        part = part.set_axis(periods).reindex(whole)  # so that a gap is drawn as one
        x = np.asarray(whole.year + (whole.asfreq("M", "start").month - 1) / 12)
        panel.plot(x, part["given"], color=GREY, linewidth=0.6, linestyle="-", label="Given")
        panel.plot(x, part["adjusted"], color=BLUE, linewidth=1.1, linestyle="-", label="Adjusted")
        if (breaks := part["is_break"].eq(True).to_numpy()).any():
            panel.plot(x[breaks], part["adjusted"][breaks], color=RED, linestyle="", marker=".", label="Break")
    legend(drawn)
    return drawn
