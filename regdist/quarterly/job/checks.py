"""Whether a job's tables can be used together."""

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of
from regdist.data.prices import warn_of_drift
from regdist.data.seasons import REMOVE_SEASONS
from regdist.disaggregation.calendars import quarters_of
from regdist.errors import InputError, counted, listing, warn
from regdist.quarterly.maths.sample import Sample

LEAST_YEARS = 6
LEAST_FIGURES = 12  # of a macro series or an indicator


def check_annual(annual: pd.DataFrame, source: str) -> None:
    if len(annual) < LEAST_YEARS:
        raise InputError(
            f"{source} has too few years: {len(annual)} in the sample. Give at least {LEAST_YEARS}, or widen "
            "data.start and data.end."
        )
    if annual.isna().any(axis=None):
        region = annual.isna().any().idxmax()
        raise InputError(
            f"{source}: {region} has no figure for {listing(annual.index[annual[region].isna()])}. Fill it in, "
            f'shorten the sample with data.start or data.end, or set exclude = ["{region}"].'
        )


def covering_run(national: pd.Series, years: pd.PeriodIndex, source: str) -> pd.Series:
    """The national figures that run without a gap through the years, and on to the last one."""
    needed, known = quarters_of(years), national.dropna().index
    if len(needed.difference(known)):
        span = f"runs from {known[0]} to {known[-1]}" if len(known) else "has no figures"
        raise InputError(
            f"{source} does not cover the annual figures, which need {needed[0]} to {needed[-1]}: it {span} and lacks "
            f"{listing(needed.difference(known), 4)}. Extend it, or shorten the sample with data.start or data.end."
        )
    gaps = pd.period_range(known[0], known[-1]).difference(known)
    if (gaps > needed[-1]).any():
        raise InputError(f"{source} has no figure for {gaps[gaps > needed[-1]][0]}. Fill it in, or set data.end.")
    return national.loc[gaps[-1] + 1 if len(gaps) else known[0] : known[-1]]


def match_regions(table: pd.DataFrame, regions: pd.Index, known: pd.Index, source: str) -> pd.DataFrame:
    """The table's columns for `regions`, empty where it has none. Codes outside `known` suggest a misspelling."""
    absent, unknown = regions.difference(table.columns), table.columns.difference(known)
    sizes = table.abs().mean()
    unknown = unknown[sizes[unknown] < 0.8 * (sizes.sum() - sizes[unknown])]  # a total is no stranger
    if len(absent) == len(regions) or (len(absent) and len(unknown)):
        others = unknown if len(unknown) else table.columns
        raise InputError(
            f"{source}: its regions differ from those of data.annual. It lacks {listing(absent)} and has "
            f"{listing(others)}. Use the same codes in both."
        )
    return table.reindex(columns=regions)


def require_variation(series: pd.Series, source: str, fix: str) -> None:
    if series.count() < LEAST_FIGURES:
        raise InputError(f"{source} has {counted(series.count(), 'quarter')} in the sample, too few to use. {fix}")
    if series.std() <= 1e-9 * series.abs().max():
        raise InputError(f"{source} does not vary in the sample, once transformed. {fix}")


def warn_of_seasons(changes: pd.DataFrame, source: str) -> None:
    """The model would copy a seasonal pattern into the regions' quarters."""
    changes = changes.loc[:, changes.count() >= 16]
    seasonal = changes.groupby(changes.index.quarter).transform("mean").where(changes.notna())
    if len(found := changes.columns[seasonal.var() > 0.6 * changes.var()]):
        warn(f"{source} looks seasonal in {listing(found)}. {REMOVE_SEASONS}")


def warn_of_scales(table: pd.DataFrame, source: str) -> None:
    """Regions share an indicator's coefficient, so a unit of it must mean the same in each."""
    spread = table.std()[lambda values: values > 0]
    if spread.max() > 8 * spread.min():
        warn(
            f"{source} varies {spread.max() / spread.min():,.0f} times as much in {spread.idxmax()} as in "
            f'{spread.idxmin()}. Give a rate in one unit for all regions, or use transform = "log_difference".'
        )


def check_agreement(sample: Sample, limit: float, annual: str, national: str) -> None:
    """The regions' weighted annual growth must be close to the nation's. Their levels may be in any unit."""
    gaps = _annual_gaps(sample, 0)
    size, worst = _rms(gaps), gaps.abs().idxmax()
    shifted = pd.Series({quarters: _rms(_annual_gaps(sample, quarters)) for quarters in (1, 2, 3, -1, -2, -3)})
    advice = "Check that both are real and cover the same area (data.whole_nation), and check data.year_end."
    if misdated := size > 0.2 and shifted.min() < size / 2:
        end = (quarters_of(sample.annual.index)[-1] - int(shifted.idxmin())).asfreq("M", "end")
        advice = (
            f"It would differ by {shifted.min():.2f} if {sample.annual.index[-1]} ended in {end.strftime('%B %Y')}. "
            "Check data.year_end; a year is named by its end."
        )
    if size <= (limit / 2 if sample.complete else 2 * limit) and not misdated:
        warn_of_drift(sample.annual, sample.national, (annual, national))
        return
    message = (
        f"The annual growth of {annual} is far from that of {national}: weighted, it differs by {size:.2f} points "
        f"(root mean square), and by {gaps[worst]:+.1f} in {worst}. {advice}"
    )
    if size > limit and sample.complete:
        raise InputError(f"{message} If all is right, raise data.max_annual_gap above {limit:g}.")
    warn(message)


def _annual_gaps(sample: Sample, earlier: int) -> pd.Series:
    """Weighted regional growth less the nation's, were the years to end so many quarters earlier."""
    weighted = (growth_of(sample.annual) * sample.shares[4 : 4 * len(sample.annual) : 4]).sum(axis=1)
    means = sample.national.rolling(4).mean().reindex(quarters_of(sample.annual.index)[3::4] - earlier)
    return weighted - 100 * np.diff(np.log(means))


def _rms(gaps: pd.Series) -> float:
    return float(np.sqrt((gaps**2).mean()))
