"""Seasons within the year: averaging them away, and noticing that they were left in."""

import numpy as np
import pandas as pd
from scipy import special

from regdist.data.levels import growth_of
from regdist.data.periods import FREQUENCY_NAMES, PERIODS_A_YEAR, frequency_of
from regdist.errors import InputError, listing, warn

# Seasons are clear when they explain this share of the variance of growth, beyond any doubt.
_CLEAR_SHARE, _CLEAR_P_VALUE = 0.25, 1e-6
REMOVE_SEASONS = (
    'Give seasonally adjusted figures, or ask for them with { path = "...", adjust = true }; '
    "outside a job, call regdist.seasonally_adjust."
)


def average_to(panel: pd.DataFrame, frequency: str | None, source: str) -> pd.DataFrame:
    """Means over each quarter or year, given as Q, Y or by name. A period with a figure missing is missing."""
    own = frequency_of(panel.index)
    wanted = next((code for code, name in FREQUENCY_NAMES.items() if frequency in (code, name)), own)
    if wanted == own:
        return panel
    parts = PERIODS_A_YEAR[own] // PERIODS_A_YEAR[wanted]
    if not parts:
        raise InputError(
            f"{source} is {FREQUENCY_NAMES[own]}, and cannot be averaged into {FREQUENCY_NAMES[wanted]} figures. "
            f'Give more frequent data, or set frequency = "{FREQUENCY_NAMES[own]}" under [data].'
        )
    return panel.groupby(panel.index.asfreq(wanted)).sum(min_count=parts) / parts


def warn_of_seasons(levels: pd.DataFrame, source: str) -> None:
    """An F test of seasonal means in each region's growth."""
    seasons = PERIODS_A_YEAR[frequency_of(levels.index)]
    if seasons == 1 or len(levels) < 3 * seasons:
        return
    growth = growth_of(levels)
    growth = growth.loc[:, (growth.count() >= 2 * seasons) & (growth.std() > 1e-6)]
    means = growth.groupby(growth.index.asi8 % seasons).transform("mean").where(growth.notna())
    share = (means.var() / growth.var()).clip(upper=1)
    p_value = special.betainc((growth.count() - seasons) / 2, (seasons - 1) / 2, 1 - share)
    clear = share.index[np.asarray((share > _CLEAR_SHARE) & (p_value < _CLEAR_P_VALUE))]
    if len(clear):
        warn(
            f"{source} looks seasonal in {listing(clear)}: the season explains up to {share[clear].max():.0%} of "
            f"the variance of growth, and would pass for a cycle. {REMOVE_SEASONS}"
        )
