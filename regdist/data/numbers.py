"""From cells to numbers."""

import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from regdist.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", ":", ".", "..", "..."}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_number(cell: Any) -> float | None:
    """A finite number, NaN for a mark of a missing figure, or None for anything else."""
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return None if math.isinf(cell) else float(cell)
    text = "" if pd.isna(cell) else str(cell).strip()
    if text.casefold() in _MISSING:
        return math.nan
    return parse_number(float(text)) if _NUMBER.fullmatch(text) else None


def parse_numbers(cells: pd.DataFrame, source: str) -> np.ndarray:
    """Every cell as a float. The cells' index and columns name the place of one that is not."""
    values = np.empty(cells.shape)
    for (row, column), cell in np.ndenumerate(cells.to_numpy(object)):
        number = parse_number(cell)
        if number is None:
            raise InputError(
                f"{source}, {cells.index[row]}, column {cells.columns[column]}: {cell!r} is not a number. "
                "Write numbers like 1234.5, and leave the cell empty if the figure is missing."
            )
        values[row, column] = number
    return values
