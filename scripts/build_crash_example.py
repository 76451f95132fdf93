"""Rebuild the simulated regions with a crash and a rebound, and the true regimes behind them."""

from pathlib import Path

import numpy as np
import pandas as pd

TARGET = Path(__file__).parents[1] / "regdist" / "data" / "examples"
RECESSIONS = {
    "North": ["1990Q3:1991Q3", "2001Q1:2001Q4", "2008Q3:2009Q3", "2015Q2:2016Q1"],
    "South": ["1993Q1:1994Q1", "1997Q3:1998Q2", "2003Q3:2004Q2", "2008Q3:2009Q3", "2011Q4:2012Q4"],
}

rng = np.random.default_rng(0)
quarters = pd.period_range("1988Q1", "2024Q4", freq="Q", name="period")
codes = [f"{side}{number}" for side in RECESSIONS for number in range(1, 6)]
recession = pd.DataFrame(False, quarters, codes)
for code in codes:
    for span in [*RECESSIONS[code[:-1]], "2020Q2:2020Q2"]:
        recession.loc[slice(*span.split(":")), code] = True

growth = pd.DataFrame(np.where(recession, -0.6, 0.7) + rng.normal(0, 0.4, recession.shape), quarters, codes)
crash = rng.uniform(8, 14, len(codes))
growth.loc["2020Q2"] -= crash
growth.loc["2020Q3"] += 0.85 * crash
growth.loc["2006Q1", "South5"] += 9  # a change in the accounts
levels = rng.uniform(20_000, 80_000, len(codes)) * np.exp(growth.cumsum() / 100)

levels.round(1).to_csv(TARGET / "simulated_crash.csv")
recession.astype(int).to_csv(TARGET / "simulated_crash_recessions.csv")
