"""Both methods of seasonal adjustment, beside a plain robust STL.

    python -m benchmarks.seasonal_accuracy australia              against the Bureau of Statistics' own adjusted series
    python -m benchmarks.seasonal_accuracy simulated [SERIES]     against series whose seasons are known

X-13 is left out where its program is absent.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import STL

import regdist
from benchmarks.measure import SHARED
from benchmarks.seasonal_cases import CASES, simulate
from regdist.data.adjustment.x13 import find_program
from regdist.data.levels import growth_of
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.data.seasons import warn_of_seasons

STATES = ["NSW", "VIC", "QLD", "SA", "WA", "TAS"]
FIRST_SEED = 1000  # the model's constants were chosen on seeds below 100


def stl(panel: pd.DataFrame) -> pd.DataFrame:
    seasons = PERIODS_A_YEAR[frequency_of(panel.index)]
    logs = np.log(panel.interpolate())
    return panel / np.exp(logs.apply(lambda one: STL(one.to_numpy(), seasons, 11, robust=True).fit().seasonal))


def methods() -> dict[str, Callable[[pd.DataFrame], pd.DataFrame]]:
    found = {"unadjusted": lambda panel: panel, "STL": stl, "true": partial(regdist.seasonally_adjust, workers=1)}
    try:
        find_program()
    except regdist.InputError as error:
        print(error, file=sys.stderr)
        return found
    return found | {"x13": partial(regdist.seasonally_adjust, method="x13", workers=1)}


def looks_seasonal(panel: pd.DataFrame) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_seasons(panel, "")
    return bool(caught)


def australia() -> None:
    given, official = (
        regdist.read_panel(SHARED / "data" / "australia" / f"employed_{name}.csv")[STATES]
        for name in ("unadjusted", "adjusted")
    )
    truth, rows = growth_of(official).loc[:"2019"], {}
    for name, adjust in methods().items():
        started = time.perf_counter()
        adjusted = adjust(given)
        seconds, growth = time.perf_counter() - started, growth_of(adjusted).loc[:"2019"]
        correlations = growth.corrwith(truth)
        moved = (growth - growth_of(adjust(given.loc[:"2019"]))).loc["2017":]
        rows[name] = dict(correlations) | {
            "mean": correlations.mean(),
            "error": np.sqrt(((growth - truth) ** 2).mean(axis=None)),
            "2017-19 revised by": np.sqrt((moved**2).mean(axis=None)),
            "looks seasonal": looks_seasonal(adjusted),
            "seconds a series": seconds / len(STATES),
        }
    print("Monthly growth to 2019: its correlation with the official series, and root mean squares in points.")
    print(pd.DataFrame.from_dict(rows, orient="index").round(3).to_string())


def simulated(count: str = "10") -> None:
    cells: dict[tuple[str, str], dict[str, float]] = {}
    chosen = methods()
    for frequency in "MQ":
        for case, options in CASES.items():
            pairs = [simulate(FIRST_SEED + number, frequency, **options) for number in range(int(count))]
            given, truth = (pd.concat(part, axis=1).add_prefix("S") for part in zip(*pairs, strict=True))
            for name, adjust in chosen.items():
                errors = growth_of(adjust(given)) - growth_of(truth)
                cells.setdefault((frequency, name), {})[case] = np.sqrt((errors**2).mean(axis=None))
    print("Root mean squared error of growth, in points.")
    print(pd.DataFrame(cells).round(2).to_string())


if __name__ == "__main__":
    {"australia": australia, "simulated": simulated}[sys.argv[1]](*sys.argv[2:])
