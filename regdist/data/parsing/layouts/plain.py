"""Any table as people and offices lay it out: titles, a header, perhaps sections, figures, and notes."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from regdist.data.parsing.choosing import setting
from regdist.data.parsing.dating import are_periods
from regdist.data.parsing.labels import labels_of
from regdist.data.parsing.layouts.headers import Header, extent, filled, find_header, number_of
from regdist.data.parsing.layouts.sections import count_notes, find_headings, section_columns
from regdist.data.parsing.layouts.stacks import under_stack
from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import Row, label_text, lengths_of, table
from regdist.data.parsing.unfolding import free_name
from regdist.data.periods import is_period
from regdist.errors import InputError, listing

_LAYOUTS = {"territory_id": "ARDECO table", "geofips": "BEA table", "observation_date": "FRED series"}
_TOP = 300  # the rows in which a header is sought


def has_figures(rows: list[Row]) -> bool:
    return sum(any(map(is_number, row.cells[1:])) for row in rows[:100]) > 1


def read_table(rows: Sequence[Row], source: str, lines: Sequence[int] = (), region: Sequence[str] = ()) -> pd.DataFrame:
    """`lines` and `region` are what the user has said of the header and of the regions."""
    given = _given_rows(rows, lines, source)
    top = list(rows[: max(given, default=0) + _TOP])
    header = find_header(top, given)
    heads, below = [top[at] for at in header.rows], rows[header.rows[-1] + 1 :]
    titles = [_text(row) for row in top[: header.rows[0]]]
    below, is_filled, notes = _body(below, heads)
    body = table(range(is_filled.shape[1]), below)
    again = _header_again(body, is_filled, heads, header)
    if later := [at for at, is_same in again.items() if not is_same]:
        if not given:
            raise _ask_for_table(heads, below, later, source)
        below, is_filled, _ = _body(below[: later[0]], heads)
        body, notes = table(range(is_filled.shape[1]), below), []
    if given:  # what stands above may be other tables
        start = max((at + 1 for at in range(header.rows[0]) if sum(map(is_number, top[at].cells)) > 1), default=0)
        titles = titles[start:]
    if not len(below):
        raise InputError(f"{source}: there are no figures below the header ({heads[-1].place}). Add them.")
    lengths = lengths_of(below)
    headings = find_headings(body, is_filled, lengths < max(map(extent, heads)), header)
    is_data = np.ones(len(body), bool)
    is_data[[*headings, *(at for at in again if at < len(body))]] = False
    is_data[0] &= not _is_rule(below[0], header)
    _refuse_ragged(below, is_data, is_filled, heads, source)
    width = max(len(row.cells) for row in heads)
    cells = body.iloc[:, :width].set_axis(list(map(label_text, (heads[0].cells + [""] * width)[:width])), axis=1)
    sections = []
    for column in section_columns(headings, len(body), titles[-1] if titles else ""):
        sections.append(free_name("section", [*cells.columns, *(str(cell) for row in heads for cell in row.cells)]))
        cells[sections[-1]] = pd.Series(column, cells.index, object)
    cells = cells if is_data.all() else cells[is_data]
    if cells.empty:
        raise InputError(f"{source}: there are no figures below the header ({heads[-1].place}). Add them.")
    cells.attrs = {"layout": "table", "titles": titles} | (
        {"sections": sections, "headings": sections} if sections else {}
    )
    cells.attrs["rows"] = _describe(
        top[header.rows[0] - len(titles) : header.rows[0]], heads, header, bool(given), headings, notes
    )
    if len(heads) > 1:
        return under_stack(cells, heads, header, list(region), source)
    return _with_publisher(_without_blanks(cells, np.asarray(is_filled[is_data].any(axis=0)), header))


def _is_rule(row: Row, header: Header) -> bool:
    """Whether the row under the header is only dashes, or numbers the columns."""
    texts = list(map(label_text, filled(row)))
    counting = [str(n) for n in range(1, len(texts) + 1)]
    if texts == [f"({n})" for n in counting] or set(texts) <= {"-", "\N{EN DASH}", "\N{EM DASH}"}:
        return True
    return texts == counting and len(texts) > 1 and header.across is not None and not any(row.cells[: header.stub])


def _text(row: Row) -> str:
    return ", ".join(map(label_text, filled(row)))


def _given_rows(rows: Sequence[Row], lines: Sequence[int], source: str) -> list[int]:
    if not lines:
        return []
    positions = {number_of(row): at for at, row in enumerate(rows[: max(max(lines), 0)])}
    if absent := [line for line in lines if line not in positions]:
        raise InputError(
            f"{source}: header names line {absent[0]}, which is empty or past the end. Count from 1, empty lines too."
        )
    return sorted({positions[line] for line in lines})


def _body(rows: Sequence[Row], heads: list[Row]) -> tuple[Sequence[Row], np.ndarray, Sequence[Row]]:
    """The rows above the notes, which of their cells are filled, and the notes."""
    end = len(rows) - count_notes(rows, max(map(extent, heads)))
    width = max(lengths_of(rows[:end]).max(initial=0), *(len(row.cells) for row in heads))
    if width > 50 + 2 * max(len(row.cells) for row in heads):  # one monstrous row would widen them all
        at = int(lengths_of(rows[:end]).argmax())
        width, end = (width, at + 1) if extent(rows[at]) > width / 2 else (max(map(extent, [*heads, *rows[:end]])), end)
        width = max(width, *(len(row.cells) for row in heads))
    return rows[:end], (table(range(width), rows[:end]) != "").to_numpy(bool), rows[end:]


def _header_again(body: pd.DataFrame, is_filled: np.ndarray, heads: list[Row], header: Header) -> dict[int, bool]:
    """The rows that are a header, and whether each only repeats the first, as on a new page."""
    if body.empty:
        return {}
    head = heads[0 if header.across is None else header.rows.index(header.across)]
    names = list(map(label_text, head.cells))[: extent(head)]
    at = next((at for at, name in enumerate(names) if name), 0)
    suspects = (body.iloc[:, at] == head.cells[at]).to_numpy(bool).copy()
    after_title = np.r_[False, is_filled[:-1].sum(axis=1) == 1]
    suspects |= after_title & (header.across is not None)
    found = {}
    rows = np.flatnonzero(suspects)[:5000]
    for row, cells in zip(rows, body.iloc[rows].to_numpy(object), strict=True):
        texts = list(map(label_text, cells))
        figures = [text for text in texts[header.stub :] if text]
        if texts[: len(names)] == names and not any(texts[len(names) :]):
            found[int(row)] = len(heads) == 1 and not after_title[row] and not _has_repeats(body, header)
        elif header.down == at and texts[at] == names[at] and figures and not any(map(is_number, figures)):
            found[int(row)] = False
        elif header.across is not None and figures and all(map(is_period, figures)):
            has_corner = texts[0] == names[0] and (names[0] or after_title[row])
            if has_corner or (len(figures) > 2 and are_periods(figures) and figures == sorted(set(figures))):
                found[int(row)] = False
    return found


def _has_repeats(body: pd.DataFrame, header: Header) -> bool:
    """In a long table the rows that clash are found later."""
    if header.down is not None and header.stub > 1:
        return False
    repeated = body.iloc[:, : max(header.stub, 1)]
    return repeated[repeated.duplicated()].drop_duplicates().shape[0] > 1


def _ask_for_table(heads: list[Row], below: Sequence[Row], later: list[int], source: str) -> InputError:
    def named(at: int) -> str:
        title = below[at - 1] if at else None
        return below[at].place + (f" ({_text(title)[:60]})" if title and len(filled(title)) == 1 else "")

    lines = [number_of(row) for row in heads]
    return InputError(
        f"{source}, {below[later[0]].place} begins a second table; the headers are in {heads[0].place}, "
        f"{listing(map(named, later[:13]), 12)}. Choose one with {setting('header', lines if lines[1:] else lines[0])}."
    )


def _refuse_ragged(
    rows: Sequence[Row], is_data: np.ndarray, is_filled: np.ndarray, heads: list[Row], source: str
) -> None:
    header = max(heads, key=lambda row: len(row.cells))
    ragged = is_data & ((lengths_of(rows) < max(map(extent, heads))) | is_filled[:, len(header.cells) :].any(axis=1))
    if ragged.any():
        row = rows[int(ragged.argmax())]
        raise InputError(
            f"{source}, {row.place} has {len(row.cells)} cells, but the header ({header.place}) has "
            f"{len(header.cells)}. Give a cell for each column, empty if the figure is missing; or, if the header "
            "is another line, give its number with header."
        )


def _without_blanks(cells: pd.DataFrame, has_cells: np.ndarray, header: Header) -> pd.DataFrame:
    """Without the unnamed columns that are empty, or hold the flags of the figures before them."""
    kept = np.asarray(cells.columns != "")
    for at in np.flatnonzero(~kept):
        is_inside = at > header.stub and (header.across is not None or header.down is not None)
        kept[at] = has_cells[at] and not (is_inside and all(map(_is_flag, labels_of(cells.iloc[:, at]).texts)))
    cells = cells.loc[:, kept]
    if list(cells.columns).count("") > 1:
        names = list(cells.columns)
        for at in np.flatnonzero(cells.columns == ""):
            if at < header.stub or not any(map(is_number, cells.iloc[:50, at])):
                names[at] = f"column {at + 1}"
        cells.columns = names
    return cells


def _is_flag(text: str) -> bool:
    return len(text) < 5 and not is_number(text)


def _with_publisher(cells: pd.DataFrame) -> pd.DataFrame:
    for at, name in enumerate(cells.columns):
        if name.casefold() == "geofips":  # a spreadsheet drops the leading zeros
            codes = labels_of(cells.iloc[:, at])
            padded = [text.zfill(5) if re.fullmatch(r"\d+", text) else text for text in codes.texts]
            cells.isetitem(at, pd.Series(np.array(padded, object)[codes.codes], cells.index, object))
    if layout := next((_LAYOUTS[name.casefold()] for name in cells.columns if name.casefold() in _LAYOUTS), None):
        cells.attrs |= {"layout": layout, "decimal": "."}
    return cells


def _describe(
    titles: Sequence[Row], heads: list[Row], header: Header, given: bool, headings: dict[int, str], notes: Sequence[Row]
) -> dict[str, str]:
    """The rows' roles and the reasons, as `inspect` shows them."""

    def places(rows: Sequence[Row]) -> str:
        return rows[0].place + (f" to {number_of(rows[-1])}" if len(rows) > 1 else "")

    def quoted(rows: Sequence[Row], reason: str) -> str:
        return f"{places(rows)}, {reason} ({listing((_text(row)[:60] for row in rows[:20]), 2)})" if len(rows) else ""

    reason = "it holds periods" if header.across is not None else "it is as wide as the figures below it"
    return {
        "Titles": quoted(titles, "above the header"),
        "Header": f"{places(heads)}, " + ("by the option header" if given else f"since {reason}"),
        "Sections": (headings and f"{listing(dict.fromkeys(headings.values()))}, which stand alone in their rows")
        or "",
        "Notes": quoted(notes, "below the last figures"),
    }
