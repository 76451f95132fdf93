"""Checks of a table by sector: jumps, and sectors that overlap others and so would be counted twice."""

import re

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of, warn_of_jumps

NAMED_TOTAL = "is the total of the others"

# "Total, all industries" names a total. "All other industries" and "Total services" do not.
_TOTAL = {"total", "all", "insgesamt"}
_OF_WHAT = {"industry", "industries", "sectors", "nace", "activities", "economy", "employment"}
_NACE = re.compile(r"([A-U])(?:[-_]([A-U]))?")


def warn_of_sector_jumps(sectors: dict[str, pd.DataFrame], source: str) -> None:
    """Sectors are jumpy, so this looks only for a slip of a digit, in those of a twentieth of their region or more."""
    sizes = pd.concat(sectors, axis=1).sort_index()
    usual = sizes.median()
    sizes = sizes.loc[:, usual >= usual.groupby(level=1).transform("sum") / 20]
    sizes.columns = [f"{region} ({sector})" for sector, region in sizes.columns]
    warn_of_jumps(growth_of(sizes.where(sizes > 0)), source, least=180)


def find_overlaps(sizes: pd.DataFrame) -> dict[str, str]:
    """The sectors to leave out, each with the reason. `sizes` has a column for each sector, and no gap."""
    found: dict[str, str] = {}
    parts: list[str] = []
    for name in sizes.sum().sort_values(kind="stable").index:
        words = set(re.findall(r"\w+", name.casefold()))
        if len(parts) + len(found) == sizes.shape[1] - 1 and words & _TOTAL and words <= _TOTAL | _OF_WHAT:
            found[name] = NAMED_TOTAL
        elif summed := _summands(sizes[name], sizes[parts]):
            found[name] = "is the sum of " + (", ".join(summed) if len(summed) < sizes.shape[1] - 1 else "the others")
        else:
            parts.append(name)
    # Eurostat gives manufacturing, C, beside industry, B-E, without the rest of it.
    sections = {name: range(ord(m[1]), ord(m[2] or m[1]) + 1) for name in parts if (m := _NACE.fullmatch(name))}
    for name, own in sections.items():
        if wholes := [other for other, span in sections.items() if set(own) < set(span)]:
            found[name] = f"is a part of {wholes[0]}"
    return found


def _summands(whole: pd.Series, parts: pd.DataFrame) -> list[str]:
    """The parts that add up to the whole, to rounding, in most rows; or none."""
    from scipy.optimize import nnls

    if parts.shape[1] < 2 or not whole.any():
        return []
    # Few rows leave the fit open, so all the parts are tried first. A subset must then match closely.
    for chosen, tolerance in ((parts.columns, 0.01), (parts.columns[nnls(parts, whole)[0] > 0.5], 0.003)):
        if len(chosen) > 1 and np.isclose(parts[chosen].sum(axis=1), whole, rtol=tolerance)[whole > 0].mean() >= 0.75:
            return sorted(chosen)
    return []
