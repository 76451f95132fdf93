"""What regdist understands of a data file."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from regdist.data.hierarchy.mixing import describe_totals
from regdist.data.levels import find_jumps, growth_of
from regdist.data.panel import interpret
from regdist.data.parsing.columns import Roles
from regdist.data.parsing.vocabulary import hints_at
from regdist.data.periods import FREQUENCY_NAMES, frequency_of
from regdist.errors import listing


def describe(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> dict[str, str]:
    panel, roles = interpret(cells, where, source)
    present, layout = panel.notna(), cells.attrs["layout"]
    gaps = (~present & present.cummax() & present[::-1].cummax()[::-1]).T.stack()
    ragged = present.any() & ~(present.iloc[0] & present.iloc[-1])
    jumps = find_jumps(growth_of(panel.where(panel > 0)))
    shape = cells.attrs.get("shape", roles.shape)
    found = {
        "Layout": f"{layout}, {shape}" if layout in ("table", "Parquet", "Stata") else layout,
        **_roles(roles),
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


def _roles(roles: Roles) -> dict[str, str]:
    """What each part of the file was taken for, and why."""
    attrs, constants = roles.cells.attrs, roles.constants()

    def columns(names: list[str], role: str) -> str:
        return f"{listing(map(repr, names), 4) or 'the header'} ({roles.reasons[role]})"

    keys = {name: text for name, (text, _) in attrs.get("chosen", {}).items()} | constants
    words = {name: word for name, (_, word) in attrs.get("chosen", {}).items()}
    words |= {name: attrs.get("words", {}).get(name, {}).get(text) for name, text in constants.items()}
    shown = {name: f"{text} ({words[name]})" if words[name] else text for name, text in keys.items()}
    units = [name for name in keys if hints_at("unit", name) or hints_at("measured", shown[name])]
    return {
        **attrs.get("rows", {"Titles": listing(attrs.get("titles", ()), 3)}),
        "Periods in": columns(roles.periods, "periods"),
        "Regions in": columns(roles.regions, "regions"),
        "Figures in": columns(roles.figures, "figures"),
        "Units": listing(shown[name] for name in units),
        "Series keys": listing((f"{name} = {shown[name]}" for name in keys if name not in units), 12),
        "Not used": listing((repr(name) for name in roles.others if name not in keys), 12),
    }


def _count(items: Any) -> str:
    items = list(items)
    return f"{len(items):,} ({listing(items, 5)})" if items else "none"
