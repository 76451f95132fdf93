"""Growth from levels, and the checks that a panel really holds levels."""

import numpy as np
import pandas as pd

from regdist.data.hierarchy import containing_regions, find_total
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.errors import InputError, counted, listing, warn

# A jump is growth this far from the region's median, in points and in robust standard deviations.
_JUMP_POINTS, _JUMP_DEVIATIONS = 20.0, 5.0
_LARGEST_RATE = 50.0


def growth_of(levels: pd.DataFrame) -> pd.DataFrame:
    """100 times the log difference, from the second period on."""
    logs = np.log(np.ascontiguousarray(levels.to_numpy(float)))
    return pd.DataFrame(100 * np.diff(logs, axis=0), levels.index[1:], levels.columns)


def check_levels(levels: pd.DataFrame, source: str, ignored: pd.DataFrame | None = None) -> None:
    """Refuse what cannot be levels, and warn of what deserves a look, unless the user has `ignored` it."""
    _refuse_rates(levels, source)
    require_positive(levels, source, "level")
    constant = (levels.nunique() == 1) & (levels.count() > 2)
    if constant.any():
        region = constant.idxmax()
        raise InputError(
            f"{source}: {region} is constant, at {levels[region].max():g}, so it has no cycle. "
            f'Correct it, or leave it out with exclude = ["{region}"].'
        )
    growth = growth_of(levels) if ignored is None else growth_of(levels).mask(ignored)
    if len(jumps := find_jumps(growth)):
        named = (f"{region} {size:+.0f}% in {period}" for (period, region), size in jumps.items())
        warn(f"{source} has {counted(len(jumps), 'suspicious jump')}: {listing(named, 5)}. Check for breaks.")
    steady = (growth.std() < 1e-6) & (growth.count() > 2)
    if steady.any():
        warn(f"{source}: growth never varies in {listing(steady.index[steady])}. Check for interpolation.")
    _warn_of_ratios(levels, source)
    if (total := find_total(levels)) is not None and total not in containing_regions(levels.columns):
        warn(f'{source}: {total} is the sum of the other regions. If it is a total, set exclude = ["{total}"].')


def require_positive(panel: pd.DataFrame, source: str, noun: str) -> None:
    bad = np.argwhere((panel <= 0).to_numpy())
    if len(bad):
        row, column = bad[0]
        others = f" ({counted(len(bad) - 1, 'other cell')} too)" if len(bad) > 1 else ""
        raise InputError(
            f"{source}: {panel.columns[column]} is {panel.iat[row, column]:g} in {panel.index[row]}{others}, "
            f"but a {noun} must be positive. Correct it, or leave the cell empty if the figure is missing."
        )


def find_jumps(growth: pd.DataFrame) -> pd.Series:
    """Growth rates far from their region's usual ones, by (period, region), largest first."""
    distance = (growth - growth.median()).abs()
    far = (distance > _JUMP_POINTS) & (distance > _JUMP_DEVIATIONS * 1.4826 * distance.median())
    return growth.where(far).stack().dropna().sort_values(key=abs, ascending=False)


def index_base(levels: pd.DataFrame) -> str | None:
    """The period in which all regions are 100 (or 1), which marks an index."""
    candidates = [levels]
    if PERIODS_A_YEAR[frequency_of(levels.index)] > 1:
        candidates.append(levels.groupby(levels.index.year).mean())
    for table in candidates:
        for base in (100, 1):
            at_base = ((table / base - 1).abs() < 1e-3) | table.isna()
            rows = at_base.all(axis=1) & (table.count(axis=1) > max(1, table.shape[1] // 2))
            if rows.any():
                return f"{rows.idxmax()} = {base}"
    return None


def _refuse_rates(levels: pd.DataFrame, source: str) -> None:
    """Rates are small numbers that change sign, or leap about as no economy's level does."""
    small = levels.loc[:, (levels.abs().quantile(0.9) < _LARGEST_RATE) & (levels.count() > 4)]
    growth = growth_of(small.where(small > 0))
    swing = (growth - growth.median()).abs().median()
    suspect = ((small < 0).sum() > 1) | (swing > 15)
    if small.shape[1] == levels.shape[1] and swing.median() > 8:
        suspect |= swing > 8
    if suspect.any():
        region = suspect.idxmax()
        shown = ", ".join(f"{value:g} in {period}" for period, value in small[region].dropna()[:3].items())
        raise InputError(
            f"{source}: these look like growth rates, not levels ({region} is {shown}). "
            "Give levels or an index; regdist computes growth itself."
        )


def _warn_of_ratios(levels: pd.DataFrame, source: str) -> None:
    """'Previous year = 100' stays near 100 and, unlike a level, soon forgets where it was."""
    near_base = any(((levels / base - 1).abs().max() < 0.25).all() for base in (100, 1))
    if near_base and len(levels) >= 20 and (levels.diff().var() / levels.var()).median() > 1:
        warn(f"{source} looks like 'previous period = 100'. If it is, chain it into levels first.")
