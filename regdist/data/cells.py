"""From a file's bytes to a table of text cells, each row labelled with its line."""

import codecs
import csv
import io
from pathlib import Path

import pandas as pd

from regdist.errors import InputError, suggest

_DELIMITERS = ",;\t|"


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        near = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        hint = suggest(path.name, near) if near else "Paths are relative to the job file, or to --data."
        raise InputError(f"{path}: no such file. {hint}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a readable file.") from None


def read_text(path: Path) -> str:
    raw = read_bytes(path)
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save the file as UTF-8.")
    return text


def read_cells(path: Path, sheet: str | None = None) -> pd.DataFrame:
    """Trimmed text under the file's header, without empty rows and columns. The index names each line."""
    if sheet is not None:
        raise InputError(f"{path}: a CSV file has no sheets. Remove sheet = {sheet!r}.")
    text = read_text(path)
    header = next((line for line in text.splitlines() if line.strip()), "")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(_DELIMITERS, key=header.count))
    try:
        rows = {f"line {reader.line_num}": [cell.strip() for cell in row] for row in reader}
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotation marks.") from None
    rows = {place: row for place, row in rows.items() if any(row)}
    if len(rows) < 2:
        raise InputError(f"{path}: there are no figures. Give a header line and rows below it.")
    first = next(iter(rows))
    names = rows.pop(first)
    named = max(i for i, name in enumerate(names) if name) + 1
    for place, row in rows.items():
        if len(row) < named or any(row[len(names) :]):
            raise InputError(
                f"{path}, {place} has {len(row)} cells, but the header ({first}) has {len(names)}. Keep one "
                "header line, no titles or notes, and a cell for each column (empty if the figure is missing)."
            )
        rows[place] = (row + [""] * len(names))[: len(names)]
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=object)
    return cells.loc[:, (cells.columns != "") | (cells != "").any().to_numpy()]
