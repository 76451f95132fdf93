"""`robust` against the paper's model, on simulated and real panels: python -m benchmarks.sync_robustness"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import regdist
from benchmarks.measure import SHARED
from regdist.sync import estimate_sync

#: Each panel's file, its national total, and the frequency to average it to.
PANELS = {
    "US regions, GDP": ("us/region_gdp_quarterly.csv", "US", "Q"),
    "Australian states, hours": ("australia/hours.csv", "AUS", "Q"),
    "Australian states, monthly hours": ("australia/hours.csv", "AUS", "M"),
    "Australian states, final demand": ("australia/final_demand.csv", "AUS", "Q"),
    "US regions, income": ("us/region_income.csv", "US", "Q"),
    "US states, annual GDP": ("us/state_gdp.csv", "US", "Y"),
    "German states, annual GDP": ("germany/gdp_index.csv", "DE", "Y"),
}
DESIGNS = {
    "As the model assumes": {},
    "A tenth of that growth": {"scale": 0.1},
    "A crash and a rebound": {"crash": 10},
    "A crash and a slow recovery": {"crash": 10, "recovery": 6},
    "A break in each region's accounts": {"jump": 12},
    "Survey errors in the levels": {"noise": 1.5},
}


def read_levels(data: Path, name: str) -> pd.DataFrame:
    file, total, frequency = PANELS[name]
    levels = regdist.read_panel(data / file).drop(columns=total, errors="ignore")
    grouped = levels.groupby(levels.index.asfreq(frequency))
    return grouped.mean()[grouped.size() == grouped.size().max()]


def by_region(found: xr.Dataset) -> pd.DataFrame:
    """Each region's probability of recession, by period: the mean over its pairs."""
    codes = np.concatenate([found.region_a.values, found.region_b.values])
    values = np.concatenate(found.pair_recession_probability.transpose("side", ...).values)
    periods = pd.DatetimeIndex(found.time.values).to_period(found.attrs["frequency"])
    return pd.DataFrame(values, codes, periods).groupby(level=0).mean().T


def moved_by_2020(levels: pd.DataFrame, **options: object) -> tuple[float, float]:
    """How far the data from 2020 on move earlier `sync` and earlier probabilities of recession, on average."""
    before, after = (estimate_sync(panel, **options) for panel in (levels.loc[:"2019"], levels))
    moves = abs(after.sync - before.sync), abs(by_region(after) - by_region(before))
    return float(moves[0].mean()), float(moves[1].mean(axis=None))


def simulate(
    seed: int, *, scale: float = 1, crash: float = 0, recovery: int = 1, jump: float = 0, noise: float = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Levels of six regions over 30 years, and their true recessions. Faults are in standard deviations of growth."""
    rng, periods = np.random.default_rng(seed), pd.period_range("1995Q1", periods=120, freq="Q")
    chains = np.zeros((len(periods), 3), bool)
    for t in range(1, len(periods)):
        chains[t] = rng.random(3) < np.where(chains[t - 1], 0.75, 0.05)
    recession = np.repeat(chains, 2, axis=1)
    growth = np.where(recession, -2.0, 3.0) + rng.normal(0, 1.8, recession.shape)
    unit = growth.std()
    if crash:
        depth = crash * unit * rng.uniform(0.7, 1.3, 6)
        growth[101], recession[101] = growth[101] - depth, True
        growth[102 : 102 + recovery] += depth / recovery
        recession[102 : 102 + recovery] = False
    growth[rng.integers(1, len(periods), 6), range(6)] += jump * unit
    logs = growth.cumsum(axis=0) + noise * unit * rng.normal(size=growth.shape)
    codes = list("ABCDEF")
    return pd.DataFrame(1e3 * np.exp(scale * logs / 100), periods, codes), pd.DataFrame(recession, periods, codes)[1:]


def recession_score(design: dict[str, float], panels: int, **options: object) -> float:
    """The quadratic probability score of the regions' recessions."""
    pairs = (simulate(seed, **design) for seed in range(panels))
    errors = [by_region(estimate_sync(levels, **options)) - truth for levels, truth in pairs]
    return float(np.mean(np.square(errors)))


def main() -> None:
    warnings.simplefilter("ignore", regdist.DataWarning)
    print("| Simulated, 20 panels | Recessions' QPS, `robust = false` | `true` |\n|---|---|---|")
    for name, design in DESIGNS.items():
        scores = (recession_score(design, 20, robust=robust, burn=200, draws=1000) for robust in (False, True))
        print(f"| {name} | {' | '.join(f'{score:.3f}' for score in scores)} |", flush=True)
    if not (SHARED / "data").is_dir():
        return
    print("\n| Moved by the data from 2020 on | `sync`, `false` | `true` | Recessions, `false` | `true` |")
    print("|---|---|---|---|---|")
    for name in PANELS:
        moves = np.array([moved_by_2020(read_levels(SHARED / "data", name), robust=robust) for robust in (False, True)])
        print(f"| {name} | {' | '.join(f'{move:.3f}' for move in moves.T.ravel())} |", flush=True)


if __name__ == "__main__":
    main()
