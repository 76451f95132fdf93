"""From cells to numbers. A table has one decimal mark, and its cells must leave no doubt which."""

import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from regdist.errors import InputError

_MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "null", "none", ":", ".", "..", "...", "…"),
    *("-", "--", "\N{EN DASH}", "\N{EM DASH}", "(d)", "(na)", "(t)", "(l)", "(nm)", "(s)"),
}
_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands}{_SPACES}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|{indian}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", "," + _SPACES), ",": str.maketrans(",", ".", "." + _SPACES)}


def parse_number(cell: Any, decimal: str = ".") -> float | None:
    """A finite number, NaN for a mark of a missing figure, or None for anything else.

    >>> parse_number("1,234.5"), parse_number("1.234,5", ","), parse_number("1.234,5"), parse_number("(D)")
    (1234.5, 1234.5, None, nan)
    """
    if not isinstance(cell, str):
        if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
            return None if math.isinf(cell) else float(cell)
        cell = "" if pd.isna(cell) else str(cell)
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if _PATTERNS[decimal].fullmatch(text):
        return parse_number(float(text.translate(_PLAIN[decimal])))
    return math.nan if text.casefold() in _MISSING else None


def is_number(cell: Any) -> bool:
    return any((number := parse_number(cell, mark)) is not None and not math.isnan(number) for mark in ".,")


def parse_numbers(cells: pd.DataFrame, source: str) -> np.ndarray:
    """Every cell as a float. The cells' index and columns name the place of one that is not."""
    flat, given = cells.to_numpy(object).ravel(), cells.attrs.get("decimal")

    def place(at: Any) -> str:
        row, column = divmod(int(at), cells.shape[1])
        return f"{source}, {cells.index[row]}, column {cells.columns[column]}: {flat[at]!r}"

    readings = {mark: [parse_number(cell, mark) for cell in flat] for mark in given or ".,"}
    sound = {mark: np.array(values, float) for mark, values in readings.items() if None not in values}
    if not sound:
        likeliest = min(readings.values(), key=lambda values: values.count(None))
        at = likeliest.index(None)
        problem = "does not have the table's decimal mark" if is_number(flat[at]) else "is not a number"
        raise InputError(f"{place(at)} {problem}. Correct it, or leave the cell empty if the figure is missing.")
    if len(sound) == 2 and not np.array_equal(sound["."], sound[","], equal_nan=True):
        doubtful = np.flatnonzero((sound["."] != sound[","]) & ~np.isnan(sound["."]))
        likely = cells.attrs.get("likely_decimal")
        if likely is None or any(likely not in flat[at] for at in doubtful):
            at = next(int(at) for at in doubtful if likely is None or likely not in flat[at])
            raise InputError(
                f'{place(at)} is ambiguous. Set decimal = "." to read it as {sound["."][at]:g}, or decimal = "," '
                f"to read it as {sound[','][at]:g}."
            )
        return sound[likely].reshape(cells.shape)
    return next(iter(sound.values())).reshape(cells.shape)
