"""Growth from levels, and the checks that a panel really holds levels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regdist.data.hierarchy import containing_regions, find_total
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.errors import InputError, counted, listing, warn

# A jump is growth this far from the region's median, in points and in robust standard deviations.
_JUMP_POINTS, _JUMP_DEVIATIONS = 20.0, 5.0
_VOLATILE_JUMP_POINTS = 70.0  # investment or the price of oil must double or halve
_LARGEST_RATE = 50.0
_LOGS = 1.5, 36.0  # of anything from 30 to 10**15, to either usual base


def growth_of(levels: pd.DataFrame) -> pd.DataFrame:
    """100 times the log difference, from the second period on."""
    logs = np.log(np.ascontiguousarray(levels.to_numpy(float)))
    return pd.DataFrame(100 * np.diff(logs, axis=0), levels.index[1:], levels.columns)


def yearly_growth(levels: pd.DataFrame) -> pd.DataFrame:
    """Growth of the means of whole years, indexed by the year."""
    parts = PERIODS_A_YEAR[frequency_of(levels.index)]
    means = levels.where(levels > 0).groupby(levels.index.year).sum(min_count=parts)
    return growth_of(means.reindex(range(means.index[0], means.index[-1] + 1)))


def check_levels(levels: pd.DataFrame, source: str, ignored: pd.DataFrame | None = None) -> None:
    """Refuse what cannot be levels, and warn of what deserves a look, unless the user has `ignored` it."""
    if (shown := _find_rates(levels)) is not None:
        raise InputError(
            f"{source}: these look like growth rates, not levels ({shown}). "
            "Give levels or an index; regdist computes growth itself."
        )
    require_positive(levels, source, "level")
    constant = (levels.nunique() == 1) & (levels.count() > 2)
    if constant.any():
        region = constant.idxmax()
        raise InputError(
            f"{source}: {region} is constant, at {levels[region].max():g}, so it has no cycle. "
            f'Correct it, or leave it out with exclude = ["{region}"].'
        )
    growth = growth_of(levels) if ignored is None else growth_of(levels).mask(ignored)
    warn_of_jumps(growth, source)
    warn_of_logs(levels, source)
    steady = (growth.std() < 1e-6) & (growth.count() > 2)
    if steady.any():
        warn(f"{source}: growth never varies in {listing(steady.index[steady])}. Check for interpolation.")
    _warn_of_ratios(levels, source)
    if (total := find_total(levels)) is not None and total not in containing_regions(levels.columns):
        warn(f'{source}: {total} is the sum of the other regions. If it is a total, set exclude = ["{total}"].')


def warn_of_faults(levels: pd.DataFrame, source: str, *, volatile: bool = False, breaks: Sequence[int] = ()) -> None:
    """The same checks for an input beside the main one. They only warn, since it may be a rate, or stand still."""
    levels = levels.where(levels > 0).dropna(axis=1, how="all")
    if len(levels) < 3 or levels.empty:
        return
    growth = growth_of(levels)
    warn_of_jumps(growth[~growth.index.year.isin(breaks)], source, _VOLATILE_JUMP_POINTS if volatile else _JUMP_POINTS)
    warn_of_logs(levels, source)
    _warn_of_ratios(levels, source)
    if (shown := _find_rates(levels)) is not None:
        warn(f"{source} may hold growth rates, not levels ({shown}). If it does, chain them into levels first.")


def find_jumps(growth: pd.DataFrame, least: float = _JUMP_POINTS) -> pd.Series:
    """Growth rates far from their region's usual ones, by (period, region), largest first."""
    distance = (growth - growth.median()).abs()
    return _largest_first(growth, (distance > least) & (distance > _JUMP_DEVIATIONS * 1.4826 * distance.median()))


def _largest_first(changes: pd.DataFrame, chosen: pd.DataFrame) -> pd.Series:
    return changes.where(chosen).stack().dropna().sort_values(key=abs, ascending=False)


def warn_of_jumps(growth: pd.DataFrame, source: str, least: float = _JUMP_POINTS) -> None:
    _name_jumps(find_jumps(growth, least), "{:+.0f}%", source)


def warn_of_leaps(figures: pd.DataFrame, source: str) -> None:
    """Jumps in figures of any sign and unit: ten times a large change of the series, and more than all regions have."""
    sizes = figures.diff().abs()
    usual, shared = sizes.quantile(0.95, interpolation="lower"), sizes.median(axis=1).where(sizes.count(axis=1) > 2, 0)
    far = (sizes > 10 * usual) & (usual > 0) & sizes.gt(5 * shared, axis=0)
    _name_jumps(_largest_first(figures.diff(), far), "{:+.3g}", source)


def _name_jumps(jumps: pd.Series, size_format: str, source: str) -> None:
    if len(jumps):
        named = (f"{region} {size_format.format(size)} in {period}" for (period, region), size in jumps.items())
        warn(f"{source} has {counted(len(jumps), 'suspicious jump')}: {listing(named, 5)}. Check for breaks.")


def warn_of_logs(levels: pd.DataFrame, source: str) -> None:
    """Logarithms are small and alike in size. Read as levels they grow too slowly, by a factor of their own size."""
    sizes = levels.median().dropna()
    if sizes.empty or not sizes.between(*_LOGS).all() or sizes.max() > 3 * sizes.min():
        return
    pace = yearly_growth(levels).abs().mean().median()
    # Halfway, in proportion, between the paces of the two readings.
    if 0 < pace * np.sqrt(sizes.median()) < 2.5:
        warn(
            f"{source} looks like logarithms: its figures are near {sizes.median():.3g}, and move by only {pace:.2f}% "
            "a year. If they are, give the levels; regdist takes logarithms itself."
        )


def require_positive(panel: pd.DataFrame, source: str, noun: str) -> None:
    bad = np.argwhere((panel <= 0).to_numpy())
    if len(bad):
        row, column = bad[0]
        others = f" ({counted(len(bad) - 1, 'other cell')} too)" if len(bad) > 1 else ""
        raise InputError(
            f"{source}: {panel.columns[column]} is {panel.iat[row, column]:g} in {panel.index[row]}{others}, "
            f"but a {noun} must be positive. Correct it, or leave the cell empty if the figure is missing."
        )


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


def _find_rates(levels: pd.DataFrame) -> str | None:
    """Rates are small numbers that change sign, or leap about as no economy's level does."""
    small = levels.loc[:, (levels.abs().quantile(0.9) < _LARGEST_RATE) & (levels.count() > 4)]
    growth = growth_of(small.where(small > 0))
    swing = (growth - growth.median()).abs().median()
    suspect = ((small < 0).sum() > 1) | (swing > 15)
    if small.shape[1] == levels.shape[1] and swing.median() > 8:
        suspect |= swing > 8
    if not suspect.any():
        return None
    region = suspect.idxmax()
    return f"{region} is " + ", ".join(f"{value:g} in {period}" for period, value in small[region].dropna()[:3].items())


def _warn_of_ratios(levels: pd.DataFrame, source: str) -> None:
    """'Previous year = 100' stays near 100 and, unlike a level, soon forgets where it was."""
    near_base = any(((levels / base - 1).abs().max() < 0.25).all() for base in (100, 1))
    if near_base and len(levels) >= 20 and (levels.diff().var() / levels.var()).median() > 1:
        warn(f"{source} looks like 'previous period = 100'. If it is, chain it into levels first.")
