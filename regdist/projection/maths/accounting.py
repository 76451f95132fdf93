"""The paper's growth-accounting tables (1 and 6 to 10), for the nation, its regions and their groups."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from regdist.projection.maths.economy import LEVELS, Economy

ITEMS = (
    "gdp",
    "capital",
    "tfp",
    "hours",
    "working_age",
    "employment_rate",
    "hours_per_worker",
    "gdp_per_hour",
    "gdp_per_worker",
    "population",
    "gdp_per_head",
    "capital_contribution",
    "hours_contribution",
    "relative_gdp_per_hour",
    "relative_gdp_per_head",
)

#: Each of `LEVELS` by (cell or 1, area). Here capital is the stock in use, that of the year before.
Levels = Mapping[str, np.ndarray]


def sum_regions(values: np.ndarray, groups: Sequence[Sequence[int]]) -> np.ndarray:
    """Groups in place of regions on the last axis. A matrix product's rounding would depend on the block size."""
    sums = np.zeros((*values.shape[:-1], len(groups)))
    for number, members in enumerate(groups):
        for member in members:
            sums[..., number] += values[..., member]
    return sums


def account(
    level_in: Callable[[str, int], np.ndarray],
    economy: Economy,
    spans: Sequence[tuple[int, int]],
    groups: Sequence[Sequence[int]],
    capital_share: np.ndarray,
) -> dict[str, np.ndarray]:
    """Tables by (cell, period, [region or group,] item). `level_in(name, year)` is by (cell or 1, region)."""
    regions = economy.regional["gdp"].shape[1]

    def levels(year: int) -> Levels:
        found = {}
        for name in LEVELS:
            when = year - (name == "capital")
            values = level_in(name, when)
            nation = sum_regions(values, [range(regions)])
            if when < economy.years[0]:
                nation = np.full_like(nation, economy.national[name].get(when, np.nan))
            found[name] = np.hstack([nation, values, sum_regions(values, groups)])
        return found

    tables = np.stack([_table(levels(a), levels(b), b - a, capital_share[:, None]) for a, b in spans], axis=1)
    nation, rest = tables[:, :, 0], tables[:, :, 1:]
    return {"national_accounting": nation, "accounting": rest[:, :, :regions], "group_accounting": rest[:, :, regions:]}


def year_of(table: pd.DataFrame, year: int) -> np.ndarray:
    """One row, by (1, region); NaN if there is none."""
    return table.reindex([year]).to_numpy()


def _table(first: Levels, last: Levels, years: int, capital_share: np.ndarray) -> np.ndarray:
    growth = {name: 100 * np.log(last[name] / first[name]) / years for name in LEVELS}
    gdp, hours, employed = growth["gdp"], growth["hours"], growth["employed"]
    from_capital, from_hours = capital_share * growth["capital"], (1 - capital_share) * hours
    per_hour, per_head = last["gdp"] / last["hours"], last["gdp"] / last["population"]
    items = growth | {
        "tfp": gdp - from_capital - from_hours,
        "employment_rate": employed - growth["working_age"],
        "hours_per_worker": hours - employed,
        "gdp_per_hour": gdp - hours,
        "gdp_per_worker": gdp - employed,
        "gdp_per_head": gdp - growth["population"],
        "capital_contribution": from_capital,
        "hours_contribution": from_hours,
        "relative_gdp_per_hour": 100 * per_hour / per_hour[:, :1],
        "relative_gdp_per_head": 100 * per_head / per_head[:, :1],
    }
    return np.stack(np.broadcast_arrays(*(items[name] for name in ITEMS)), axis=-1)
