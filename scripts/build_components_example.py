"""Rebuild the simulated example of `regdist init components`: four regions drawn from that model."""

from pathlib import Path

import numpy as np
import pandas as pd

TARGET = Path(__file__).parents[1] / "regdist" / "data" / "examples"
SIZES = {"East": 2000, "North": 4000, "South": 1500, "West": 1000}
QUARTERS, LAG, BURN = pd.period_range("1980Q1", "2019Q4", freq="Q", name="period"), 2, 100
SPILLOVER = np.array([[0.6, 0.2, 0, 0], [0, 0.7, 0, 0], [0, 0.2, 0.5, 0], [0, 0, 0, 0.6]])

rng = np.random.default_rng(0)
common, own = np.zeros(BURN + len(QUARTERS) + LAG), np.zeros((BURN + len(QUARTERS) + LAG, len(SIZES)))
for t in range(1, len(common)):
    common[t] = 0.9 * common[t - 1] + rng.normal(0, 0.8)
    own[t] = SPILLOVER @ own[t - 1] + rng.normal(0, 0.7, len(SIZES))

for name, delay, loading, own_loading, drifts, scale in [
    ("output", 0, [1.1, 1.0, 0.8, 1.3], 1.0, (0.8, 0.5), 1.0),
    ("hours", LAG, [0.5, 0.5, 0.4, 0.6], 0.6, (0.3, 0.2), 0.4),
]:
    span = slice(BURN + LAG - delay, len(common) - delay)
    drift = np.where(QUARTERS - delay <= "1999Q4", *drifts)[:, None]
    trend = (drift + rng.normal(0, 0.4, (len(QUARTERS), len(SIZES)))).cumsum(axis=0)
    logs = trend + np.outer(common[span], loading) + own_loading * own[span]
    levels = pd.DataFrame(scale * np.array(list(SIZES.values())) * np.exp(logs / 100), QUARTERS, list(SIZES))
    levels.round(2).to_csv(TARGET / f"simulated_cycle_{name}.csv")
