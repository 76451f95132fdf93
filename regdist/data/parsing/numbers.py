"""From cells to numbers. A table has one decimal mark, which its cells settle, or else its format or the user."""

import math
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from regdist.errors import InputError, warn

_MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "null", "none", ":", "…", *("." * n for n in range(1, 8))),
    *("-", "--", "\N{EM DASH}", "(d)", "(na)", "(t)", "(l)", "(nm)", "(s)", "[c]", "[u]", "[w]", "[x]", "[z]"),
}
_GAPS = " '\u00a0\u202f\u2009\u2007\u2019\u02bc"  # spaces and apostrophes
# Not Unicode's own folding, which would make a footnote's superscript a digit.
_ASCII = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)},
    **dict.fromkeys(map(ord, "\N{MINUS SIGN}\N{EN DASH}"), ord("-")),
}
_OTHER = {".": ",", ",": "."}
_NEAR = math.log(1.25)


def _pattern(decimal: str) -> str:
    """In the syntax that Python and Arrow share. A number keeps to one separator, in threes or in lakhs."""
    gaps = _OTHER[decimal] + _GAPS
    grouped = "|".join(f"(?:[{gap}][0-9]{{3}})+" for gap in gaps)
    indian = "|".join(f"(?:[{gap}][0-9]{{2}})+[{gap}][0-9]{{3}}" for gap in gaps[:2])
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{grouped})|[1-9][0-9]?(?:{indian})"
    return f"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


_PATTERNS = {mark: re.compile(_pattern(mark)) for mark in ".,"}
_PLAIN = {mark: str.maketrans(mark, ".", _OTHER[mark] + _GAPS) for mark in ".,"}


def parse_number(cell: Any, decimal: str = ".") -> float | None:
    """A finite number, NaN for a mark of a missing figure, or None for anything else.

    >>> parse_number("1,234.5"), parse_number("1.234,5", ","), parse_number("1.234,5"), parse_number("(D)")
    (1234.5, 1234.5, None, nan)
    """
    if not isinstance(cell, str):
        if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
            return None if math.isinf(cell) else float(cell)
        cell = "" if pd.isna(cell) is True else str(cell)
    text = cell.strip() if cell.isascii() else cell.strip().translate(_ASCII)
    if _PATTERNS[decimal].fullmatch(text):
        number = float(text.translate(_PLAIN[decimal]))
        return None if math.isinf(number) else number
    return math.nan if text.casefold() in _MISSING else None


def is_number(cell: Any) -> bool:
    return any((number := parse_number(cell, mark)) is not None and not math.isnan(number) for mark in ".,")


def parse_numbers(
    cells: pd.DataFrame,
    source: str,
    *,
    place: Callable[[int], str] | None = None,
    whole: Callable[[], pd.DataFrame] | None = None,
) -> np.ndarray:
    """Every cell as a float. Messages name a row by the index, or by `place` of its position.

    Where the cells could be read with either mark, the file's `whole` figures decide, and then `attrs`: the
    `likely_decimal` of its format, or the `delimiter`. The attribute `decimal` overrules all.
    """
    flat, given = _flat(cells), cells.attrs.get("decimal")

    def name(at: Any) -> str:
        row, column = divmod(int(at), cells.shape[1])
        return f"{source}, {place(row) if place else cells.index[row]}, column {cells.columns[column]}: {flat[at]!r}"

    readings = _read_all(flat, given or ".,")
    faults = {mark: np.isinf(values) for mark, values in readings.items()}
    sound = [mark for mark in readings if not faults[mark].any()]
    if not sound:
        at = min(faults.values(), key=np.count_nonzero).argmax()
        if given and is_number(flat[at]):
            raise InputError(
                f'{name(at)} does not have the table\'s decimal mark. Correct it, or set decimal = "{_OTHER[given]}".'
            )
        problem = "does not have the table's decimal mark" if is_number(flat[at]) else "is not a number"
        raise InputError(f"{name(at)} {problem}. Correct it, or leave the cell empty if the figure is missing.")
    mark = sound[0]
    if len(sound) == 2 and (doubtful := (readings["."] != readings[","]) & ~np.isnan(readings["."])).any():
        mark = (whole and _mark_shown(whole())) or _mark_implied(cells, readings, doubtful, name)
    return readings[mark].reshape(cells.shape)


def _flat(cells: pd.DataFrame) -> Any:
    """Row by row. A large file's cells stay in Arrow, since Python's strings would take five times the memory."""
    if not all(kind == pd.StringDtype("pyarrow") for kind in cells.dtypes) or cells.isna().any(axis=None):
        return cells.to_numpy(object).ravel()
    if cells.shape[1] == 1:
        return cells.iloc[:, 0].array
    by_column = pd.concat([column for _, column in cells.items()], ignore_index=True).array
    return by_column.take(np.arange(cells.size).reshape(cells.shape[::-1]).T.ravel())


def _read_all(flat: Any, marks: str) -> dict[str, np.ndarray]:
    """The cells as read with each mark. Infinity stands for what is no number."""
    import pyarrow as pa

    if not isinstance(flat, np.ndarray):
        parts = [_read_texts(chunk.cast(pa.large_string()), marks) for chunk in flat.__arrow_array__().chunks]
        return {mark: np.concatenate([part[mark] for part in parts]) for mark in marks}
    kinds = np.frompyfunc(type, 1, 1)(flat)
    is_text, is_real = kinds == np.array(str), kinds == np.array(float)
    others = np.empty(len(flat))
    others[is_real] = flat[is_real]
    try:
        texts = pa.array(flat[is_text], pa.large_string())
    except UnicodeError:  # half a surrogate pair, which is no number either
        texts = pa.array([ascii(cell)[1:-1] for cell in flat[is_text]], pa.large_string())
    readings = {}
    for mark, values in _read_texts(texts, marks).items():
        readings[mark] = others.copy()
        readings[mark][is_text] = values
        readings[mark][~is_text & ~is_real] = _one_by_one(flat[~is_text & ~is_real], mark)
    return readings


def _read_texts(texts: Any, marks: str) -> dict[str, np.ndarray]:
    import pyarrow as pa
    import pyarrow.compute as pc

    fits = {mark: np.asarray(pc.match_substring_regex(texts, f"^(?:{_PATTERNS[mark].pattern})$")) for mark in ".,"}
    # What fits neither mark has few forms, most of them marks of missing figures.
    is_rare = ~fits["."] & ~fits[","]
    rare, readings = texts.filter(is_rare).dictionary_encode(), {}
    content = bytes(texts.buffers()[2] or b"")
    gaps = [gap for gap in _GAPS if gap.encode() in content]
    for mark in marks:
        plain = texts.filter(fits[mark])
        for old, new in (*((gap, "") for gap in (_OTHER[mark], *gaps)), (mark, ".")):
            plain = plain if old == new else pc.replace_substring(plain, old, new)
        values = np.full(len(texts), np.inf)
        values[fits[mark]] = plain.cast(pa.float64())
        values[is_rare] = np.array(_one_by_one(rare.dictionary.to_pylist(), mark))[np.asarray(rare.indices)]
        readings[mark] = values
    return readings


def _one_by_one(cells: Any, mark: str) -> list[float]:
    return [math.inf if (number := parse_number(cell, mark)) is None else number for cell in cells]


def _mark_shown(figures: pd.DataFrame) -> str | None:
    """The mark that some figures need, if none needs the other."""
    fits = {mark: np.isfinite(values) for mark, values in _read_all(_flat(figures), ".,").items()}
    needed = [mark for mark in ".," if (fits[mark] & ~fits[_OTHER[mark]]).any()]
    return needed[0] if len(needed) == 1 else None


def _mark_implied(
    cells: pd.DataFrame, readings: dict[str, np.ndarray], doubtful: np.ndarray, name: Callable[[Any], str]
) -> str:
    """For figures like 24.600, all of which could be read two ways."""
    likely, by_commas = cells.attrs.get("likely_decimal"), cells.attrs.get("delimiter") == ","
    mark = likely or "."
    smaller = np.abs(readings[mark]) < np.abs(readings[_OTHER[mark]])  # where it is the decimal mark that is written
    at = (doubtful & ~smaller).argmax() if (doubtful & ~smaller).any() else doubtful.argmax()
    steps = {each: _small_steps(readings[each].reshape(cells.shape), doubtful.reshape(cells.shape)) for each in ".,"}
    if steps[mark] or not steps[_OTHER[mark]]:
        if likely and smaller[doubtful].all():
            if cells.attrs.get("delimiter") == ";" and mark == ".":  # saved again, where the point sets off thousands
                warn(
                    f"{name(at)} was read as {readings['.'][at]:g}, by its publisher's decimal point. If it is "
                    f'{readings[","][at]:g}, set decimal = ","; if not, decimal = ".".'
                )
            return mark
        if by_commas and len(np.unique(smaller[doubtful])) == 1:
            warn(
                f"{name(at)} was read as {readings[mark][at]:g}, since commas part the cells. If it is "
                f'{readings[_OTHER[mark]][at]:g}, set decimal = "{_OTHER[mark]}"; if not, decimal = "{mark}".'
            )
            return mark
    raise InputError(
        f'{name(at)} is ambiguous. Set decimal = "." to read it as {readings["."][at]:g}, or decimal = "," '
        f"to read it as {readings[','][at]:g}."
    )


def _small_steps(values: np.ndarray, doubtful: np.ndarray) -> bool:
    """Whether a doubtful figure is close to a certain one beside it, as 1.012 is to 987 if it has thousands."""
    logs = np.log(np.abs(values), where=values != 0, out=np.full(values.shape, np.nan))
    return any(((np.abs(np.diff(logs, axis=axis)) < _NEAR) & np.diff(doubtful, axis=axis)).any() for axis in (0, 1))
