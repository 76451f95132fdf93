import numpy as np
import pandas as pd


def panel(values, frequency="Q", start="1980-01"):
    """Levels as they are, with regions R00, R01, ..."""
    values = np.asarray(values, float).reshape(len(values), -1)
    index = pd.period_range(start, periods=len(values), freq=frequency)
    return pd.DataFrame(values, index, [f"R{number:02}" for number in range(values.shape[1])])


def walks(regions=4, periods=80, frequency="Q", *, drift=0.5, common=0.0, seed=0):
    """Random walks in logs, independent unless they have a `common` shock."""
    rng = np.random.default_rng(seed)
    growth = drift + rng.normal(size=(periods, regions)) + common * rng.normal(size=(periods, 1))
    return panel(rng.uniform(1000, 4000, regions) * np.exp(growth.cumsum(axis=0) / 100), frequency)


def ragged(levels):
    """R00 starts late and R01 ends early."""
    levels = levels.copy()
    levels.iloc[:13, 0], levels.iloc[-7:, 1] = np.nan, np.nan
    return levels


def paper_table(*rows):
    """The 15 pairs of one of Norman and Walker's lower triangles."""
    states = ["NSW", "VIC", "QLD", "WA", "SA", "TAS"]
    return {(states[i], states[j]): value for i, row in enumerate(rows, 1) for j, value in enumerate(row)}
