"""PC-Axis: statements like `KEYWORD[language]("variable")="text","text";` and then the figures."""

import codecs
import re
from pathlib import Path

import numpy as np

from regdist.data.parsing.datasets.dataset import Dataset, Dimension, count_cells, damaged, repeated, require_count
from regdist.data.parsing.rows import trim
from regdist.errors import warn

_START = re.compile(r"\s*(?:CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGES?|CREATION-DATE|DECIMALS|MATRIX)\s*=")
_KEY = re.compile(r'[\s;]*+([\w-]++)\s*+(?:\[([\w-]*+)\])?\s*+(?:\(((?:"[^"]*+"|[^")])*+)\))?\s*+=')
_VALUE = re.compile(r'((?:"[^"]*+"|[^";]++)*+);')
_PIECE = re.compile(r'"([^"]*)"|(,)|([^",\s]+)')
_CELL = re.compile(r'"[^"\r\n]*"|[^\s,;\x1a]+')
# The keywords that place the figures. A fault in any other does no harm.
_NEEDED = {"STUB", "HEADING", "VALUES", "CODES", "KEYS"}

_Statements = dict[tuple[str, str, str], list[str]]  # by keyword, language and variable


def is_pc_axis(text: str, path: Path) -> bool:
    return bool(_START.match(text) or (".px" in map(str.lower, path.suffixes) and "DATA=" in text))


def stated_encoding(raw: bytes) -> str | None:
    """The file's CODEPAGE, unless an editor has saved it again as Unicode."""
    head = raw[:10_000].decode("latin-1")
    stated = _START.match(head) and re.search(r'CODEPAGE\s*=\s*"([\w-]+)"', head, re.I)
    if not stated or _fits(raw, "utf-8") or not _fits(raw, stated[1]) or not _fits(b"A", stated[1]):
        return None
    # Offices write Windows' quotation marks and dashes under the name of an ISO code page, which has none.
    windows = {"iso8859-1": "cp1252", "iso8859-15": "cp1252", "iso8859-2": "cp1250"}.get(codecs.lookup(stated[1]).name)
    return windows if windows and re.search(rb"[\x80-\x9f]", raw) and _fits(raw, windows) else stated[1]


def _fits(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def read_dataset(text: str, source: str) -> Dataset:
    statements, data = _split(text, source)
    stub = statements.get(("STUB", "", ""), [])
    dimensions = [
        _dimension(statements, side, at, source)
        for side in ("STUB", "HEADING")
        for at in range(len(statements.get((side, "", ""), [])))
    ]
    if (twice := repeated([dimension.name for dimension in dimensions])) is not None:
        raise damaged(source, f"it has two variables called {twice!r}")
    cells = _CELL.findall(data)
    keys = [statements.get(("KEYS", "", name)) for name in stub]
    positions = None
    if any(keys):
        cells, positions = _keyed(cells, keys, dimensions, source)
    else:
        require_count(len(cells), dimensions, source)
    if data[-1:].isalnum() or data[-1:] == ".":
        warn(f"{source} lacks its closing semicolon. Check that its last figure, {cells[-1]}, is whole.")
    symbols = {symbol for key, values in statements.items() if key[0].startswith("DATASYMBOL") for symbol in values}
    quoted = {cell: _unquoted(cell) for cell in set(cells) if cell.startswith('"')}
    quoted = {cell: "" if text in symbols and not re.search(r"\d", text) else text for cell, text in quoted.items()}
    values = np.fromiter(map(quoted.get, cells, cells), object, len(cells))
    titles = [text for keyword in ("TITLE", "UNITS") for text in statements.get((keyword, "", ""), []) if text]
    return Dataset("PC-Axis", dimensions, titles, values, positions)


def _split(text: str, source: str) -> tuple[_Statements, str]:
    """The statements, those in the main language under "", and the text after `DATA=`."""
    statements: _Statements = {}
    at = 0
    while (key := _KEY.match(text, at)) and key[1].upper() != "DATA" and (value := _VALUE.match(text, key.end())):
        keyword, language, at = key[1].upper(), key[2] or "", value.end()
        name = (keyword, "" if [language] == statements.get(("LANGUAGE", "", "")) else language, _variable(key[3]))
        items = _items(value[1])
        if statements.setdefault(name, items) != items and keyword in _NEEDED and not language:
            raise damaged(source, f"it gives {key[0].strip().lstrip(';').strip()} twice")
    if key is None or key[1].upper() != "DATA":
        rest = text[at:].lstrip()
        line = len(re.findall(r"\r\n?|\n", text[: len(text) - len(rest)])) + 1
        problem = f"{rest[:30]!r} is no whole PC-Axis statement" if rest else "it ends before DATA="
        raise damaged(f"{source}, line {line}", problem)
    return statements, text[key.end() :]


def _variable(text: str | None) -> str:
    return ",".join(_items(text or ""))


def _items(text: str) -> list[str]:
    """Commas part the items. A long one is written in several quoted pieces."""
    items: list[list[str]] = [[]]
    for quoted, comma, bare in _PIECE.findall(text):
        if comma:
            items.append([])
        else:
            items[-1].append(quoted or bare)
    return [trim("".join(pieces)) for pieces in items if pieces]


def _dimension(statements: _Statements, side: str, at: int, source: str) -> Dimension:
    name = statements[side, "", ""][at]

    def stated(keyword: str) -> list[str]:
        return statements.get((keyword, "", name), [])

    codes, times = stated("CODES"), stated("TIMEVAL")
    interval = re.match(r"TLIST\(([AHQMW])1", times[0].upper()) if times else None
    dimension = Dimension([name, *stated("VARIABLECODE")], stated("VALUES") or codes or times[1:], codes)
    if not dimension.labels:
        raise damaged(source, f"it has no VALUES for {name!r}")
    if codes and len(codes) != len(dimension):
        raise damaged(source, f"{name!r} has {len(dimension):,} VALUES but {len(codes):,} CODES")
    for language in statements.get(("LANGUAGES", "", ""), []):
        if len(names := statements.get((side, language, ""), [])) == len(statements[side, "", ""]):
            dimension.names.append(names[at])
            if len(labels := statements.get(("VALUES", language, names[at]), [])) == len(dimension):
                dimension.translations.append(labels)
    kind = "".join(stated("VARIABLE-TYPE")).casefold()
    if times or kind in ("t", "time"):
        dimension.role, dimension.interval, dimension.times = "period", interval[1] if interval else "", times[1:]
    elif stated("MAP") or kind == "g" or kind.startswith(("geo", "region")):
        dimension.role = "region"
    places = {item: at for items in (codes, dimension.labels) for at, item in enumerate(items)}
    for whole, _, part in (pair.partition(":") for pair in stated("HIERARCHIES")):
        if whole in places and part in places:
            dimension.parts.setdefault(places[whole], []).append(places[part])
    if (total := places.get("".join(stated("ELIMINATION")))) is not None:
        dimension.parts[total] = [part for part in range(len(dimension)) if part != total]
    return dimension


def _unquoted(cell: str) -> str:
    return trim(cell[1:-1]) if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _keyed(
    cells: list[str], keys: list[list[str] | None], dimensions: list[Dimension], source: str
) -> tuple[list[str], np.ndarray]:
    """With KEYS, each row starts with its categories of the stub, and empty rows are left out."""
    count_cells(dimensions, source)
    width = int(np.prod([len(dimension) for dimension in dimensions[len(keys) :]]))
    if not cells or len(cells) % (len(keys) + width):
        raise damaged(source, f"not every row has {len(keys)} KEYS and {width:,} figures")
    rows = np.array(cells, object).reshape(-1, len(keys) + width)
    starts = np.zeros(len(rows), np.int64)
    for key, dimension, column in zip(keys, dimensions, rows.T, strict=False):
        names = dimension.codes if "".join(key or "").upper() == "CODES" else dimension.labels
        places = {name: at for at, name in enumerate(names)}
        found = np.array([places.get(_unquoted(cell), -1) for cell in column])
        if found.min() < 0 or len(places) < len(names):
            raise damaged(source, f"the key {column[found.argmin()]} does not name one of {dimension.name!r}")
        starts = starts * len(dimension) + found
    if len(np.unique(starts)) < len(starts):
        raise damaged(source, "two rows have the same KEYS")
    return list(rows[:, len(keys) :].ravel()), (starts[:, None] * width + np.arange(width)).ravel()
