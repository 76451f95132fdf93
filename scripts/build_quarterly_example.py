"""Write the simulated data that `regdist init quarterly` runs on: six made-up regions, 2000 to mid-2020."""

from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLES = Path(__file__).parents[1] / "regdist" / "data" / "examples"
SIZES = {"North": 900, "East": 500, "South": 700, "West": 350, "Centre": 1200, "Islands": 120}


def main() -> None:
    rng, quarters = np.random.default_rng(0), pd.period_range("2000Q1", "2020Q2", freq="Q", name="period")
    shape = (len(quarters), len(SIZES))
    national = rng.normal(0.5, 0.4, len(quarters)) - 1.8 * quarters.isin(pd.period_range("2008Q3", "2009Q2", freq="Q"))
    jobs = rng.normal(0, 0.4, shape)
    own = rng.normal(0, 0.08, len(SIZES)) + 0.8 * jobs + rng.normal(0, 0.35, shape)
    growth = national[:, None] * rng.normal(1, 0.12, len(SIZES)) + own

    def levels(rates: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(np.exp(rates.cumsum(axis=0) / 100) * list(SIZES.values()), quarters, list(SIZES))

    gdp = levels(growth)
    tables = {
        "annual": gdp.groupby(quarters.asfreq("Y")).mean().loc[:"2019"],
        "national": gdp.sum(axis=1).to_frame("Nation"),
        "employment": levels(0.4 * national[:, None] + jobs),
        "truth": gdp,
    }
    for name, table in tables.items():
        table.round(2).to_csv(EXAMPLES / f"simulated_{name}.csv")


if __name__ == "__main__":
    main()
