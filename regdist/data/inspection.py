"""What regdist understands of a data file."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from regdist.data.hierarchy.mixing import describe_totals
from regdist.data.levels import find_jumps, growth_of
from regdist.data.panel import from_cells
from regdist.data.parsing.columns import shape_of
from regdist.data.periods import FREQUENCY_NAMES, frequency_of
from regdist.errors import listing


def describe(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> dict[str, str]:
    panel = from_cells(cells, where, source)
    present, layout = panel.notna(), cells.attrs["layout"]
    gaps = (~present & present.cummax() & present[::-1].cummax()[::-1]).T.stack()
    ragged = present.any() & ~(present.iloc[0] & present.iloc[-1])
    jumps = find_jumps(growth_of(panel.where(panel > 0)))
    found = {
        "Layout": f"{layout}, {shape_of(cells)}" if layout in ("table", "Parquet", "Stata") else layout,
        "Frequency": FREQUENCY_NAMES[frequency_of(panel.index)],
        "Span": f"{panel.index[0]} to {panel.index[-1]} ({len(panel):,} periods)",
        "Regions": _count(panel.columns),
        **describe_totals(panel),
        "Figures": f"{present.sum().sum():,}, from {panel.min().min():,.10g} to {panel.max().max():,.10g}",
        "Empty regions": _count(panel.columns[~present.any()]),
        "Late or short": _count(panel.columns[ragged]),
        "Gaps": _count(f"{region} in {period}" for region, period in gaps.index[gaps]),
        "Jumps": _count(f"{region} {size:+.0f}% in {period}" for (period, region), size in jumps.items()),
    }
    return {name: text for name, text in found.items() if text}


def _count(items: Any) -> str:
    items = list(items)
    return f"{len(items):,} ({listing(items, 5)})" if items else "none"
