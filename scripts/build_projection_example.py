"""Simulate the made-up country of `regdist init projection`: python scripts/build_projection_example.py"""

from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLES = Path(__file__).parents[1] / "regdist" / "data" / "examples"
FIRST, LAST, HORIZON = 1990, 2024, 2060
SPEEDS = {"hours_per_worker": 0.05, "capital_intensity": 0.04, "tfp": 0.025}
REGIONS = pd.DataFrame(
    {
        "name": ["Capital", "Harbour", "Highlands", "Lakes", "Plains", "Riviera", "Uplands", "Valley"],
        "zone": ["coast", "coast", "inland", "inland", "inland", "coast", "inland", "coast"],
    },
    pd.Index(["CAP", "HAR", "HIG", "LAK", "PLA", "RIV", "UPL", "VAL"], name="code"),
)
#: How far each region is ahead of the others at the start.
LEAD = np.array([1.4, 0.7, -1.3, -0.4, -0.7, 0.4, -1.0, 0.9])
MIGRATION = {"low": -0.003, "middle": 0.0, "high": 0.003}


def simulate(
    seed: int = 0, lead: np.ndarray = LEAD, speeds: dict[str, float] = SPEEDS, ma: float = 0.3
) -> dict[str, pd.DataFrame]:
    """The model's own economy with a capital share of 0.3, by year and region. Population is counted at year-end."""
    rng, years = np.random.default_rng(seed), np.arange(FIRST, LAST + 1)
    time, count = years - FIRST, len(lead)

    def noise(sd: float, ar: float) -> np.ndarray:
        shocks = rng.normal(0, sd, len(years))
        return np.array([shocks[: year + 1] @ ar ** time[year::-1] for year in time])

    def relative(speed: float, size: float, sd: float, ma: float) -> np.ndarray:
        shocks = rng.normal(0, sd, (len(years), count))
        gaps = [size * lead]
        for year in time[1:]:
            gaps.append((1 - speed) * gaps[-1] + shocks[year] + ma * shocks[year - 1])
        return np.exp(gaps)

    def split(total: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return total[:, None] * weights / weights.sum(axis=1, keepdims=True)

    population = rng.uniform(900, 2600, count) * np.exp(np.outer(time, 0.002 + 0.003 * lead))
    working_age = population * (0.62 - 0.0008 * time[:, None] + 0.005 * lead)
    mid_year = (working_age + np.vstack([working_age[:1], working_age[:-1]])) / 2
    rate = 0.86 / (1 + np.exp(-1.4 - 0.04 * time)) + noise(0.004, 0.7)
    employed = split(rate * mid_year.sum(axis=1), mid_year * relative(0, 0.04, 0.002, 0))
    per_worker = 1500 + 260 / (1 + np.exp(0.15 * (time - 12))) + noise(5, 0.5)
    hours = split(per_worker * employed.sum(axis=1), employed * relative(speeds["hours_per_worker"], -0.04, 0.002, 0))
    share, depreciation = 0.22 + noise(0.005, 0.7), 0.055 - 0.012 * np.exp(-0.1 * time) + noise(0.0003, 0)
    tfp, labour = 0.0037 * np.exp(np.cumsum(rng.normal(0.009, 0.008, len(years)))), hours.sum(axis=1)
    stock, gdp = np.full(len(years), 2.8**1.43 * tfp[0] ** 1.43 * labour[0]), np.empty(len(years))
    for year in time:
        if year:
            stock[year] = (1 - depreciation[year - 1]) * stock[year - 1] + share[year - 1] * gdp[year - 1]
        gdp[year] = tfp[year] * labour[year] ** 0.7 * stock[max(year - 1, 0)] ** 0.3
    capital = split(stock, hours * relative(speeds["capital_intensity"], 0.2, 0.004, ma))
    in_use = np.vstack([capital[:1], capital[:-1]])
    output = split(gdp, relative(speeds["tfp"], 0.15, 0.005, ma) * hours**0.7 * in_use**0.3)
    tables = {
        "output": output,
        "employed": employed,
        "hours": hours,
        "working_age": working_age,
        "population": population,
        "capital": capital,
        "investment": split(share * gdp, capital),
    }
    codes = REGIONS.index if count == len(REGIONS) else [f"R{number:02}" for number in range(count)]
    return {name: pd.DataFrame(table, pd.Index(years, name="period"), codes) for name, table in tables.items()}


def project_population(
    population: pd.DataFrame, migration: dict[str, float] = MIGRATION, horizon: int = HORIZON
) -> pd.DataFrame:
    """A long table, in which each region's growth falls off and each variant adds its own."""
    years = pd.Index(range(population.index[-1], horizon + 1), name="period")
    growth = np.log(population.iloc[-1] / population.iloc[-2]).to_numpy() - 0.002
    variants = {
        name: pd.DataFrame(np.exp(np.outer(years - years[0], growth + extra)), years, population.columns)
        * population.iloc[-1]
        for name, extra in migration.items()
    }
    return pd.concat(variants, names=["variant"]).rename_axis(columns="region").stack().rename("value").reset_index()


if __name__ == "__main__":
    economy = simulate()
    pd.concat(economy, names=["series"]).round(1).to_csv(EXAMPLES / "simulated_country_economy.csv")
    project_population(economy["population"]).round(1).to_csv(
        EXAMPLES / "simulated_country_population.csv", index=False
    )
    REGIONS.to_csv(EXAMPLES / "simulated_country_regions.csv")
