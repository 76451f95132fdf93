"""Whether the chosen regions are the whole nation, and so must track it, or only a part."""

from typing import Any

import pandas as pd

from regdist.data.hierarchy import find_total, find_totals, nuts_level
from regdist.errors import InputError, listing, warn


def are_whole_nation(stated: bool | None, sizes: pd.DataFrame, chosen: pd.Index, known: pd.Index, nation: Any) -> bool:
    """Unless the job says, they are if the regions left out are under a tenth. `known` are those of data.annual."""
    if stated and len(chosen) == 1:
        raise InputError("data.whole_nation is true, but there is one region. For one series, use quarterly.chow_lin.")
    if stated is not None or len(chosen) == 1:
        return bool(stated)
    totals = {nation, find_total(sizes), *find_totals(sizes)}
    others = pd.Index([code for code in sizes.columns.difference(chosen) if code not in totals])
    if _are_nuts(chosen):
        countries = tuple({code[:2] for code in chosen})
        others = pd.Index(
            [code for code in others if code.startswith(countries) and not code.startswith(tuple(chosen))]
        )

    def are_small(codes: pd.Index) -> bool:
        return bool(sizes[codes].mean().sum() <= sizes[chosen].mean().sum() / 9)

    if not are_small(others) and are_small(others.intersection(known)):
        warn(
            f"data.weights has regions that data.annual lacks ({listing(others.difference(known))}), so the others "
            "count as a part of the nation. Set data.whole_nation to false if they are, and to true if not."
        )
    return are_small(others)


def _are_nuts(codes: pd.Index) -> bool:
    """Two letters alone could be a US state."""
    return all(nuts_level(code) for code in codes)
