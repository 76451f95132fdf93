"""From a file to rows of cells, whatever its container, encoding and delimiter."""

import datetime
import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

from regdist.data.parsing.encodings import decode
from regdist.data.parsing.rows import Row, trim
from regdist.errors import InputError, listing, suggest

_LIMIT_NAME, _LIMIT_MEGABYTES = "REGDIST_MAX_FILE_MB", 200


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip."""
    try:
        require_size(path.stat().st_size, path)
        raw = path.read_bytes()
        if raw.startswith(b"\x1f\x8b"):
            raw = _gunzip(raw, path)
    except FileNotFoundError:
        near = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        hint = suggest(path.name, near) if near else "Paths are relative to the job file, or to --data."
        raise InputError(f"{path}: no such file. {hint}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: this gzip file is damaged or incomplete. Download it again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a readable file.") from None
    return raw


def _gunzip(raw: bytes, path: Path) -> bytes:
    """In pieces, since one read would set aside as much memory as the limit allows."""
    packed, content = gzip.GzipFile(fileobj=io.BytesIO(raw)), io.BytesIO()
    while content.write(packed.read(2**20)):
        require_size(content.tell(), path)
    return content.getvalue()


def _limit() -> int:
    try:
        return int(1e6 * min(float(os.environ.get(_LIMIT_NAME, _LIMIT_MEGABYTES)), 1e12))
    except ValueError:
        raise InputError(f"{_LIMIT_NAME} is {os.environ[_LIMIT_NAME]!r}. Set it to a number of megabytes.") from None


def require_size(size: int, path: Path) -> None:
    if size > _limit():
        raise InputError(
            f"{path} holds more than {_limit() / 1e6:g} MB, unpacked. Download only the series that you need, "
            f"or raise the limit by setting {_LIMIT_NAME}."
        )


def unzip(raw: bytes, path: Path, member: str | None) -> bytes | None:
    """The one data file in a zip archive, or the named one; None if the archive is itself a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        if {"[Content_Types].xml", "mimetype"} & set(sizes):
            require_size(sum(sizes.values()), path)
            return None
        files = [name for name in sizes if not name.startswith("__MACOSX")]
        names = [name for name in files if name.lower().endswith((".csv", ".tsv"))]
        if not names or (member and member not in names):  # beside a CSV file, JSON only describes it
            names += [name for name in files if name.lower().endswith((".px", ".json", ".json-stat", ".jsonstat"))]
        if member not in names and (member is not None or len(names) != 1):
            raise InputError(f"{path} holds the tables {listing(names, 20) or 'none'}. Choose one with sheet.")
        require_size(sizes[member or names[0]], path)
        return archive.read(member or names[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError):
        raise InputError(f"{path}: this zip file is damaged, incomplete or locked. Download it again.") from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path, has_options=False)


def read_sheets(raw: bytes, path: Path) -> dict[str, list[Row]]:
    """The sheets of an xlsx, xls or ods workbook that are not empty."""
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            top = sheet.start[0] if sheet.start else 0
            rows = [[_workbook_cell(cell) for cell in cells] for cells in sheet.to_python()]
            sheets[name] = [Row(f"row {n}", cells) for n, cells in enumerate(rows, top + 1) if set(cells) != {""}]
    except CalamineError as error:
        raise InputError(
            f"{path}: this workbook cannot be read ({error}). Save it again, without a password."
        ) from None
    return {name: rows for name, rows in sheets.items() if rows}


def _workbook_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return cell if type(cell) is int else trim(str(cell))
