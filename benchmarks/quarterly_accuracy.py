"""Quarterly estimates against published quarterly figures: average them to years, estimate, compare.

    python -m benchmarks.quarterly_accuracy bea [METHOD ...]        the eight BEA regions
    python -m benchmarks.quarterly_accuracy others [METHOD ...]     other panels

A cell is the root mean squared error of quarterly growth, in points, and the coverage of the 90% band.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import regdist
from benchmarks.measure import SHARED
from regdist.disaggregation.calendars import to_quarters
from regdist.engine.clusters.cluster import local_client

METHODS = {
    "denton": {"method": "regression", "regression": "denton"},
    "chow-lin": {"method": "regression", "regression": "chow-lin"},
    "fernandez": {"method": "regression"},
    "mcmc": {},
    "vb": {"method": "vb"},
    "mcmc-paper": {"prior": "paper"},
    "vb-paper": {"method": "vb", "prior": "paper"},
}
_GDP, _INCOME = "us/region_gdp_quarterly.csv", "us/region_income.csv"
_DEMAND, _HOURS = "australia/final_demand.csv", "australia/hours.csv"
# The truth, its first and last year, and an indicator.
CASES = {
    "bea": [(_GDP, 2005, last, indicator) for last in (2019, 2022) for indicator in (None, _INCOME)],
    "others": [
        (_DEMAND, 1986, 2004, None),
        (_DEMAND, 2005, 2024, None),
        (_DEMAND, 2005, 2024, _HOURS),
        (_HOURS, 2003, 2024, None),
        (_INCOME, 1960, 1979, None),
        (_INCOME, 1980, 1999, None),
        (_INCOME, 2003, 2022, None),
    ],
}


def job_of(path: str, first: int, last: int, indicator: str | None) -> dict[str, object]:
    truth = to_quarters(regdist.read_panel(SHARED / "data" / path), path).drop(columns=["US", "AUS"], errors="ignore")
    truth = truth.loc[f"{first}Q1" : f"{last}Q4"]
    data = {"annual": truth.groupby(truth.index.asfreq("Y")).mean(), "national": truth.sum(axis=1), "truth": truth}
    return {"kind": "quarterly", "data": data | {"indicators": {"x": SHARED / "data" / indicator} if indicator else {}}}


def main(group: str, *methods: str) -> None:
    warnings.simplefilter("ignore", regdist.DataWarning)
    cells = {}
    with tempfile.TemporaryDirectory() as folder, local_client(1, 1) as client:
        for case in CASES[group]:
            column = cells[f"{Path(case[0]).stem} {case[1]}-{case[2]}{' + indicator' if case[3] else ''}"] = {}
            for method in methods or METHODS:
                cube = regdist.run(job_of(*case) | {"model": METHODS[method]}, f"{folder}/cube", client, overwrite=True)
                errors, coverage = cube["overall_error"].to_numpy(), cube["overall_coverage"].to_numpy()
                column |= {"national": f"{errors[2]:.3f}", method: f"{errors[0]:.3f} ({coverage[0, 1]:.1%})"}
                if "r_hat" in cube:
                    column[f"{method} R-hat"] = (
                        f"{cube['r_hat'].max().values:.2f}, {cube['volatility_r_hat'].max().values:.2f}"
                    )
    print(pd.DataFrame(cells).T.to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
