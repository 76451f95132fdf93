"""The national recursion (equations 6, 9, 10 and 15) and its regional split (equations 16 and 17, appendix B)."""

import numpy as np

from regdist.numerics.jit import kernel, step

# Positions along the axes of levels, of national drivers and of regional gaps, as `paths.py` names them.
GDP, CAPITAL, HOURS, EMPLOYED, TFP = range(5)
RATE, PER_WORKER, INVESTMENT, DEPRECIATION, PRODUCTIVITY = range(5)
RATE_GAP, HOURS_GAP, CAPITAL_GAP, TFP_GAP = range(4)


@kernel
def project(
    start: np.ndarray,  # (level, region): GDP and capital in the base year
    capital_share: np.ndarray,  # (row)
    drivers: np.ndarray,  # (row, driver, year), year 0 being the base year
    working_age: np.ndarray,  # (row or 1, year, region)
    gaps: np.ndarray,  # (row, gap, region) in the base year
    pushes: np.ndarray,  # (row, gap, region): what the base year's shocks add in the year after
    dynamics: np.ndarray,  # (row, gap, 3): speed, MA coefficient, standard deviation
    shocks: np.ndarray,  # (row or 0, year - 1, gap, region), standard normal
    national: np.ndarray,  # out: (row, level, year), from year 1
    regional: np.ndarray,  # out: (row, level, year, region), from year 1
) -> None:
    for row in range(len(capital_share)):
        people, alpha = working_age[min(row, len(working_age) - 1)], capital_share[row]
        gap, push, nation, regions = gaps[row].copy(), pushes[row].copy(), national[row], regional[row]
        for level in (GDP, CAPITAL):
            nation[level, 0] = start[level].sum()
            for region in range(start.shape[1]):
                regions[level, 0, region] = start[level, region]
        for year in range(1, drivers.shape[2]):
            _advance_nation(nation, drivers[row], people[year].sum(), alpha, year)
            _close_gaps(gap, push, dynamics[row])
            if len(shocks):
                _shock_gaps(gap, push, dynamics[row], shocks[row, year - 1])
            _split(regions, nation, gap, people[year], drivers[row, RATE, year], alpha, year)


@step
def _advance_nation(nation: np.ndarray, drivers: np.ndarray, people: float, alpha: float, year: int) -> None:
    capital, invested = nation[CAPITAL, year - 1], drivers[INVESTMENT, year - 1] * nation[GDP, year - 1]
    nation[EMPLOYED, year] = drivers[RATE, year] * people
    nation[HOURS, year] = drivers[PER_WORKER, year] * nation[EMPLOYED, year]
    nation[CAPITAL, year] = (1 - drivers[DEPRECIATION, year - 1]) * capital + invested
    nation[TFP, year] = drivers[PRODUCTIVITY, year]
    nation[GDP, year] = nation[TFP, year] * nation[HOURS, year] ** (1 - alpha) * capital**alpha


@step
def _close_gaps(gap: np.ndarray, push: np.ndarray, dynamics: np.ndarray) -> None:
    for kind in range(gap.shape[0]):
        for region in range(gap.shape[1]):
            gap[kind, region] = (1 - dynamics[kind, 0]) * gap[kind, region] + push[kind, region]
            push[kind, region] = 0.0


@step
def _shock_gaps(gap: np.ndarray, push: np.ndarray, dynamics: np.ndarray, shocks: np.ndarray) -> None:
    for kind in range(gap.shape[0]):
        for region in range(gap.shape[1]):
            shock = dynamics[kind, 2] * shocks[kind, region]
            gap[kind, region] += shock
            push[kind, region] = dynamics[kind, 1] * shock


@step
def _split(
    regions: np.ndarray, nation: np.ndarray, gap: np.ndarray, people: np.ndarray, rate: float, alpha: float, year: int
) -> None:
    """Each level is built on the one before, already scaled. National ratios cancel in the scaling."""
    employed, hours, capital = regions[EMPLOYED, year], regions[HOURS, year], regions[CAPITAL, year]
    gdp, tfp, count = regions[GDP, year], regions[TFP, year], len(people)
    for region in range(count):
        employed[region] = (rate + gap[RATE_GAP, region]) * people[region]
    _scale(employed, nation[EMPLOYED, year])
    for region in range(count):
        hours[region] = np.exp(gap[HOURS_GAP, region]) * employed[region]
    _scale(hours, nation[HOURS, year])
    for region in range(count):
        capital[region] = np.exp(gap[CAPITAL_GAP, region]) * hours[region]
        tfp[region] = np.exp(gap[TFP_GAP, region])
        gdp[region] = tfp[region] * hours[region] * (regions[CAPITAL, year - 1, region] / hours[region]) ** alpha
    _scale(capital, nation[CAPITAL, year])
    # TFP takes GDP's scaling, so that each region stays on its production function.
    factor = _scale(gdp, nation[GDP, year])
    for region in range(count):
        tfp[region] *= factor


@step
def _scale(values: np.ndarray, total: float) -> float:
    factor = total / values.sum()
    for index in range(len(values)):
        values[index] *= factor
    return factor
