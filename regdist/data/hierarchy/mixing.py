"""What jobs and `inspect` say, or do, when regions are mixed with others that contain them."""

import json
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from regdist.data.hierarchy.codes import count_levels
from regdist.data.hierarchy.sums import find_total
from regdist.data.hierarchy.totals import containing_regions, find_totals, totals_among
from regdist.errors import listing, warn


def without_totals(selected: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """The evidence is the whole `panel`'s, from which they were selected."""
    return selected.drop(columns=totals_among(selected.columns, find_totals(panel)))


def warn_of_mixing(selected: pd.DataFrame, panel: pd.DataFrame, source: str) -> None:
    # One region beside its nation is a pair that was meant.
    wholes = totals_among(selected.columns, find_totals(panel)) if selected.shape[1] > 2 else []
    if len(wholes) == 1 and wholes[0] == find_total(selected) and not containing_regions(selected.columns):
        return  # the check of levels says so
    if wholes:
        warn(
            f"{source} mixes regions with totals or larger regions that contain them ({listing(wholes)}). "
            + _fix(wholes, selected.columns)
        )


def describe_totals(panel: pd.DataFrame) -> dict[str, str]:
    """Lines for `inspect`."""
    totals, levels, by_evidence = find_totals(panel), count_levels(panel.columns), defaultdict(list)
    for label, total in totals.items():
        by_evidence[total.evidence].append(label)
    scheme = "ITL" if any(code.startswith("TL") for code in panel.columns) else "NUTS"
    lines = {
        f"{scheme} levels": ", ".join(f"{count:,} at {level}" for level, count in levels.items()),
        "Totals": f"{len(totals):,} ({listing(totals, 5)})" if totals else "none",
    }
    if totals:
        known = "; ".join(f"{listing(labels, 2)} by {evidence}" for evidence, labels in by_evidence.items())
        lines["Mixed levels"] = f"some regions contain others: {known}. {_fix(list(totals), panel.columns)}"
    return {name: text for name, text in lines.items() if text}


def _fix(wholes: list[str], codes: Sequence[str]) -> str:
    drop = f"exclude = {json.dumps(wholes, ensure_ascii=False)}" if len(wholes) <= 3 else "exclude_totals = true"
    if len(count_levels(codes)) > 1:
        return f"Choose one level with nuts_level, or set {drop}."
    return f"Set {drop}."
