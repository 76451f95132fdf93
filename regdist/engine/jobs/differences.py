"""Naming what separates a job from the one that a store holds."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from regdist.engine.jobs.plan import Inputs
from regdist.engine.storage.tables import encode
from regdist.errors import listing


def setting_differences(stored: Any, new: Any, name: str = "") -> Iterator[str]:
    if isinstance(stored, Mapping) and isinstance(new, Mapping):
        for key in {**stored, **new}:
            yield from setting_differences(stored.get(key), new.get(key), f"{name}.{key}".lstrip("."))
    elif stored != new:
        yield f"{name} is {_shown(stored)} there and {_shown(new)} here"


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def input_differences(stored: Inputs, new: Inputs) -> Iterator[str]:
    for name in {**stored, **new}:
        if encode(stored.get(name)) != encode(new.get(name)):
            yield f"the {name} data differ{_first_difference(stored.get(name), new.get(name))}"


def _first_difference(stored: Any, new: Any) -> str:
    if not (isinstance(stored, pd.DataFrame) and isinstance(new, pd.DataFrame)):
        return ""
    for there, here in ((stored.columns, new.columns), (stored.index, new.index)):
        if list(there) != list(here):
            odd = sorted(set(map(str, there)) ^ set(map(str, here)))
            return f" (only one has {listing(odd, 3)})" if odd else ""
    changed = np.argwhere(((stored != new) & (stored.notna() | new.notna())).to_numpy())
    if not len(changed):
        return ""
    row, column = changed[0]
    there, here = stored.iat[row, column], new.iat[row, column]
    return f" ({new.columns[column]}, {new.index[row]} is {there} there and {here} here)"
