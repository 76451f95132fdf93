"""Industrial structure: reading it, Krugman's index, and its relation to co-movement."""

import numpy as np
import pandas as pd
from scipy.spatial import distance

from regdist.cycles.maths.spans import Values, correlate
from regdist.data.panel import panels_by
from regdist.data.parsing.rows import label_text
from regdist.data.sectors import NAMED_TOTAL, find_overlaps
from regdist.errors import InputError, counted, listing, warn
from regdist.numerics.streams import stream_state


def split_sectors(cells: pd.DataFrame, source: str) -> dict[str, pd.DataFrame]:
    """A panel for each value of the column `sector`."""
    column = next((name for name in cells if name.casefold() == "sector"), None)
    if column is None or "" in set(cells[column].map(label_text)):
        raise InputError(f"{source}: every row needs its industry, in a column called 'sector'. Add or fill it.")
    return panels_by(cells, column, source)


def sector_shares(sectors: dict[str, pd.DataFrame], source: str) -> pd.DataFrame:
    """(region, sector): mean shares over the periods in which the region has every sector."""
    sizes = pd.concat({name: panel.stack() for name, panel in sectors.items()}, axis=1).sort_index().dropna()
    if sizes.empty:
        raise InputError(
            f"{source}: no region has a figure for every sector ({listing(sectors)}) in any period of the sample. "
            "Fill in the gaps, with 0 for a sector that a region lacks."
        )
    if (negative := sizes.stack() < 0).any():
        period, region, sector = negative.idxmax()
        raise InputError(f"{source}: {sector} is negative for {region} in {period}. Give sizes, such as employment.")
    for name, reason in find_overlaps(sizes).items():
        sizes = sizes.drop(columns=name)
        if reason != NAMED_TOTAL:
            warn(f"{source}: sector {name} {reason}, and is left out.")
    if sizes.shape[1] < 2:
        raise InputError(f"{source} has one sector, {sizes.columns[0]}. Give two or more.")
    return sizes.div(sizes.sum(axis=1), axis=0).dropna().groupby(level=1).mean()


def shares_for(shares: pd.DataFrame, codes: pd.Index, source: str) -> pd.DataFrame:
    absent = codes.difference(shares.index)
    if len(codes) - len(absent) < 2:
        raise InputError(
            f"{source} covers fewer than two of the regions: it has {listing(shares.index, 3)}, and the output "
            f"{listing(codes, 3)}. Use the same codes in both."
        )
    if len(absent):
        warn(f"{source} lacks {counted(len(absent), 'region')}, whose dissimilarity is empty: {listing(absent)}.")
    return shares.reindex(codes)


def krugman(shares: np.ndarray) -> np.ndarray:
    return distance.cdist(shares, shares, "cityblock")


def relate(dissimilarity: np.ndarray, correlation: np.ndarray, permutations: int, seed: int) -> Values:
    """The line through the pairs, and Mantel's test, which shuffles regions because pairs are not independent."""
    known = np.flatnonzero(~np.isnan(dissimilarity.diagonal() + correlation.diagonal()))
    dissimilarity, correlation = dissimilarity[np.ix_(known, known)], correlation[np.ix_(known, known)]
    first, second = np.nonzero(np.triu(~np.isnan(correlation), 1))
    x, y = dissimilarity[first, second], correlation[first, second]
    slope = intercept = fit = p_value = np.nan
    if len(x) > 2 and not np.isnan(fit := float(correlate(x, y))):
        slope = fit * y.std() / x.std()
        intercept = y.mean() - slope * x.mean()
        rng = np.random.default_rng(stream_state(seed, "dissimilarity"))
        orders = (rng.permutation(len(known)) for _ in range(permutations))
        shuffled = np.array([correlate(dissimilarity[order[first], order[second]], y) for order in orders])
        p_value = (1 + np.sum(np.abs(shuffled) >= abs(fit) - 1e-12)) / (1 + permutations)
    found = {"slope": slope, "intercept": intercept, "correlation": fit, "p_value": p_value}
    return {f"dissimilarity_{name}": np.asarray(value) for name, value in found.items()}
