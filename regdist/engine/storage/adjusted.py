"""Seasonally adjusted inputs, which a store keeps among its input tables: as given, as adjusted, and how."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from regdist.data.adjustment.panels import Adjustment
from regdist.engine.storage import tables
from regdist.engine.storage.store import Store
from regdist.errors import InputError

RECORD = "seasonal-adjustment"


def as_inputs(adjustments: Mapping[str, Adjustment]) -> dict[str, Any]:
    """Tables are numbered, since the name of an input may hold any text. A job that adjusts nothing gets none."""
    if not adjustments:
        return {}
    given = {f"unadjusted-{number}": one.given for number, one in enumerate(adjustments.values(), 1)}
    adjusted = {f"adjusted-{number}": one.adjusted for number, one in enumerate(adjustments.values(), 1)}
    record = [{"input": name, "method": one.method, "series": one.notes} for name, one in adjustments.items()]
    return given | adjusted | {RECORD: record}


def from_inputs(inputs: Mapping[str, bytes]) -> list[tuple[str, Adjustment]]:
    """Those whose tables are intact."""
    found = []
    for number, entry in enumerate(tables.decode(inputs[RECORD]) if RECORD in inputs else [], 1):
        given, adjusted = (inputs.get(f"{which}-{number}") for which in ("unadjusted", "adjusted"))
        if given and adjusted:
            one = Adjustment(tables.decode(given), tables.decode(adjusted), entry["method"], entry["series"])
            found.append((entry["input"], one))
    return found


def read_adjusted(store: Store) -> pd.DataFrame:
    parts = []
    for name, one in from_inputs(store.require_inputs()):
        for series, note in one.notes.items():
            given = one.given[series].dropna()
            labels = {"input": name, "series": series, "period": given.index.astype(str)}
            figures = {"given": given.to_numpy(), "adjusted": one.adjusted[series][given.index].to_numpy()}
            how = {"is_break": labels["period"].isin(note["breaks"]), "method": one.method, "form": note["form"]}
            parts.append(pd.DataFrame(labels | figures | how))
    if not parts:
        raise InputError(f"The job in {store.name} adjusted no input. Add adjust = true to one, and run it again.")
    return pd.concat(parts, ignore_index=True)
