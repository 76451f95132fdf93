"""From delimited text to rows of cells, and from rows to a table. Arrow splits the regular parts of a large file."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regdist.data.periods import is_period
from regdist.errors import InputError

_DELIMITERS = "\t;|,"  # a comma last, since it may be a decimal mark
_PIECE = 2**21  # characters; a longer text is split in pieces, and kept by column
_EDGE = 2**15  # its first and last pieces are short, since titles and notes make them irregular
_WIDE = 200  # with more columns than this, keeping each apart costs more than it saves


class Row(NamedTuple):
    place: str
    cells: list[Any]  # trimmed text, or a workbook's numbers


class ManyRows(Sequence[Row]):
    """Rows kept by column, padded to one width. `table` takes them without making a `Row` of each."""

    def __init__(self, columns: pd.DataFrame, lengths: np.ndarray) -> None:
        self.columns, self.lengths = columns, lengths

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return ManyRows(self.columns.iloc[at], self.lengths[at])
        at = range(len(self))[at]
        return next(iter(self[at : at + 1]))

    def __iter__(self) -> Iterator[Row]:
        for first in range(0, len(self), 10_000):
            part = self.columns.iloc[first : first + 10_000]
            for place, cells, length in zip(part.index, part.to_numpy(object), self.lengths[first:], strict=False):
                yield Row(place, list(cells[:length]))


def label_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():  # a code or a year that was stored as a number
        return str(int(cell))
    if pd.isna(cell) is True:
        return ""
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell).strip()


def table(names: Sequence[Any], rows: Sequence[Row], **attrs: Any) -> pd.DataFrame:
    """Rows under a header, padded or cut to its width."""
    if isinstance(rows, ManyRows):
        cells = rows.columns.reindex(columns=range(len(names)), fill_value="")
    else:
        body = [(row.cells + [""] * len(names))[: len(names)] for row in rows]
        cells = pd.DataFrame(body, [row.place for row in rows], range(len(names)), dtype=object)
    cells.columns = list(map(label_text, names))
    cells.attrs = attrs
    return cells


def lengths_of(rows: Sequence[Row]) -> np.ndarray:
    return rows.lengths if isinstance(rows, ManyRows) else np.array([len(row.cells) for row in rows], int)


def trim(text: str) -> str:
    text = unicodedata.normalize("NFC", text).strip().strip("\u200b\ufeff")
    # ="01001" is how spreadsheets are told to keep a code's zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def split_text(text: str, path: Path) -> tuple[Sequence[Row], str]:
    """The rows that are not empty, and their delimiter."""
    hint = re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text, re.I)
    text = text[hint.end() if hint else 0 :].rstrip("\x1a")
    delimiter = hint[1] if hint else _find_delimiter(text)
    if len(text) <= _PIECE or text.count(delimiter) > _WIDE * max(text.count("\n"), text.count("\r")):
        return _split_by_row(text, delimiter, 0, path), delimiter
    parts, before = [], 0
    for piece in _pieces(text):
        lines = piece.count("\n") + (piece.count("\r") - piece.count("\r\n") if "\r" in piece else 0)
        parts.append(
            _split_by_column(piece, delimiter, before, lines)
            or _by_column(_split_by_row(piece, delimiter, before, path))
        )
        before += lines
    names = range(max(part.columns.shape[1] for part in parts))
    padded = [part.columns.reindex(columns=names, fill_value="").astype(_text_type()) for part in parts]
    return ManyRows(pd.concat(padded), np.concatenate([part.lengths for part in parts])), delimiter


def _find_delimiter(text: str) -> str:
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).splitlines()[:200]
    counts = {delimiter: sum(delimiter in line.strip(" ") for line in lines) for delimiter in _DELIMITERS}
    common = [delimiter for delimiter, count in counts.items() if count >= 0.7 * max(counts.values())]
    # A key may be joined by one mark in a table that is parted by another. That one sets the header's periods apart.
    header = next((line for line in lines if common[0] in line), "")
    dated = [mark for mark in common if sum(map(is_period, header.split(mark)[:50])) > 1]
    return common[0] if not dated or any(map(is_period, header.split(common[0])[:50])) else dated[0]


def _split_by_row(text: str, delimiter: str, before: int, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(f"line {before + reader.line_num}", [trim(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {before + reader.line_num}: {error}. Check its quotation marks.") from None
    return [row for row in rows if any(row.cells)]


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, never cut inside quotation marks."""
    start, ends = 0, re.compile(r"\r*\n|\r+|\Z")
    while start < len(text):
        size = min(_PIECE, max(_EDGE, len(text) - start - _EDGE)) if start else _EDGE
        end, quotes = start, 0
        for line in ends.finditer(text, min(start + size, len(text))):
            quotes, end = quotes + text.count('"', end, line.end()), line.end()
            if quotes % 2 == 0 or end > start + size + csv.field_size_limit():  # no cell is as long: a stray mark
                break
        yield text[start:end]
        start = end


def _text_type() -> Any:
    return pd.StringDtype("pyarrow")


def _by_column(rows: list[Row]) -> ManyRows:
    lengths = lengths_of(rows)
    names = range(lengths.max(initial=0))
    cells = table(names, rows).set_axis(names, axis=1)
    return ManyRows(cells.set_axis(cells.index.astype(_text_type())), lengths)


def _split_by_column(text: str, delimiter: str, before: int, lines: int) -> ManyRows | None:
    """None, unless each line is a row of the same length that Arrow reads as Python's csv does."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv

    first = re.sub(r'"[^"]*"', "", text.partition("\n")[0])
    names = [str(at) for at in range(first.count(delimiter) + 1)]
    try:
        columns = pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * len(text)),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ).columns
    except ValueError:
        return None
    if len(columns[0]) != lines:
        return None
    for at, column in enumerate(columns):
        if pc.any(pc.match_substring_regex(column, r"^[^!-<>-~]|[^ -~]| $")).as_py():
            coded = column.combine_chunks().dictionary_encode()
            distinct = coded.dictionary.to_pylist()
            if any(cell.startswith(" ") and cell.lstrip(" ").startswith('"') for cell in distinct):
                return None
            columns[at] = pa.array(map(trim, distinct), pa.large_string()).take(coded.indices)
    numbers = pa.array(np.arange(before + 1, before + lines + 1)).cast(pa.string())
    places = pd.Index(pd.array(pc.binary_join_element_wise("line", numbers, " "), _text_type()))
    cells = pd.DataFrame({at: pd.array(column, _text_type()) for at, column in enumerate(columns)}, places)
    filled = sum(np.asarray(pc.binary_length(column)) for column in columns) > 0
    return ManyRows(cells if np.all(filled) else cells[filled], np.full(np.count_nonzero(filled), len(names), np.int32))
