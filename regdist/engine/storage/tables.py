"""Input tables as exact JSON: the form in which a store keeps them, and hashes them."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Link:
    """An input that is another job's cube, read in place. Only `content` is part of the job, and blocks get that."""

    location: str
    store_id: str
    #: Plain JSON values, with a digest of whatever the blocks will read.
    content: dict[str, Any]


def encode(table: Any) -> bytes:
    if isinstance(table, Link):
        record = {"type": "json", "values": table.content}
    elif not isinstance(table, pd.DataFrame):
        record = {"type": "json", "values": table}
    elif isinstance(table.index, pd.PeriodIndex):
        record = {
            "type": "panel",
            "frequency": table.index.freqstr,
            "index": [str(period) for period in table.index],
            "columns": list(table.columns),
            "values": table.astype(float).astype(object).where(table.notna(), None).to_numpy().tolist(),
        }
    else:
        values = table.to_numpy(object).tolist()
        record = {"type": "table", "index": list(table.index), "columns": list(table.columns), "values": values}
    return json.dumps(record, separators=(",", ":")).encode()


def decode(raw: bytes) -> Any:
    record = json.loads(raw)
    if record["type"] == "json":
        return record["values"]
    if record["type"] == "panel":
        periods = pd.PeriodIndex(record["index"], freq=record["frequency"])
        return pd.DataFrame(np.array(record["values"], float), periods, record["columns"])
    return pd.DataFrame(record["values"], record["index"], record["columns"])
