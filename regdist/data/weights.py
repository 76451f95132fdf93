"""Regions' shares of the whole economy."""

import pandas as pd

from regdist.data.levels import index_base, require_positive, warn_of_faults
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.data.prices import current_price_label, warn_of_no_inflation
from regdist.errors import InputError, listing, warn


def refuse_index(sizes: pd.DataFrame, source: str, fix: str) -> None:
    if (base := index_base(sizes)) is not None:
        raise InputError(f"{source} is an index ({base}), which says nothing of the regions' sizes. {fix}")
    for usual in (100, 1):  # its base period may lie outside the file
        alike = (((sizes / usual - 1).abs() < 0.25) | sizes.isna()).all(axis=1) & (sizes.nunique(axis=1) > 2)
        if alike.any():
            warn(f"{source} may be an index: every region is near {usual} in {alike.idxmax()}. If it is: {fix}")


def align_weights(weights: pd.DataFrame, needed: pd.DataFrame, source: str) -> pd.DataFrame:
    """Sizes for every period and region in which the panel `needed` has a figure.

    Annual weights serve each of the year's quarters or months. Before and after the table's span, its
    nearest period serves.
    """
    if len(absent := needed.columns.difference(weights.columns)):
        raise InputError(f"{source} has no weights for {listing(absent)}. Add them, or exclude those regions.")
    nominal, weights = current_price_label(weights), weights[needed.columns].dropna(how="all")
    if weights.empty:
        raise InputError(f"{source} has no figures for these regions. Fill it in.")
    refuse_index(weights, source, "Give sizes, such as nominal GDP or population.")
    if PERIODS_A_YEAR[frequency_of(weights.index)] > PERIODS_A_YEAR[frequency_of(needed.index)]:
        weights = weights.groupby(weights.index.asfreq(needed.index.freq)).mean()
    wanted = needed.index.asfreq(weights.index.freq)
    first, last = weights.index[0], weights.index[-1]
    nearest = wanted.where(wanted >= first, first).where(wanted <= last, last)
    if len(weights) > 1 and (nearest != wanted).any():
        warn(f"{source} covers {first} to {last} only; its nearest shares serve outside that span.")
    aligned = weights.reindex(nearest).set_axis(needed.index)
    require_positive(aligned, source, "weight")
    gaps = (aligned.isna() & needed.notna()).stack()
    if gaps.any():
        period, region = gaps.idxmax()
        raise InputError(f"{source} has no weight for {region} in {period}. Fill it in, or shorten the sample.")
    used = weights.loc[nearest[0] : nearest[-1]]
    warn_of_faults(used, source)
    if nominal:
        warn_of_no_inflation(needed, used, ("The regions' output", source))
    return aligned


def shares_of(sizes: pd.DataFrame) -> pd.DataFrame:
    """A region without a figure keeps its place in the total, so that its absence inflates no other's share."""
    whole = sizes
    if sizes.isna().any(axis=None):
        now, before = sizes.where(sizes.shift().notna()), sizes.shift().where(sizes.notna())
        trend = (now.sum(axis=1, min_count=1) / before.sum(axis=1, min_count=1)).fillna(1).cumprod().to_numpy()[:, None]
        whole = sizes.fillna((sizes / trend).ffill().bfill() * trend)
    return sizes.div(whole.sum(axis=1), axis=0)
