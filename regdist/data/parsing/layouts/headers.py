"""Which of a file's first rows are titles, and which make up its header."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import Any, NamedTuple

from regdist.data.parsing.dating import are_parts, are_periods
from regdist.data.parsing.labels import is_numeric, is_word
from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import Row, label_text
from regdist.data.parsing.vocabulary import ROLES, find_role, hints_at
from regdist.data.periods import is_even, is_period, part_of_year, periods_or_none

_FLAGGED_FIGURE = re.compile(r"\W{0,3}\d[\d.,\s]*\D{0,3}")


class Header(NamedTuple):
    rows: list[int]
    stub: int  # how many columns label the rows
    across: int | None  # the row of periods
    down: int | None  # or else their column


def filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell != ""]


def extent(row: Row) -> int:
    return max(at for at, cell in enumerate(row.cells) if cell != "") + 1


def number_of(row: Row) -> int:
    return int(row.place.rpartition(" ")[2])


def _column(rows: Sequence[Row], at: int) -> list[Any]:
    return [row.cells[at] for row in rows if at < len(row.cells) and row.cells[at] != ""]


def _with_numbers(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if _has_figures(row)]


def _has_figures(row: Row) -> bool:
    return any(map(is_number, row.cells[1:]))


def _has_codes(cells: list[Any]) -> bool:
    return any(re.fullmatch(r"0\d+", str(cell)) for cell in cells)


def find_header(rows: list[Row], given: list[int] | None = None) -> Header:
    """From the row that is surest to be in the header, up and down to the titles and the figures."""
    chosen = given or [_surest_row(rows)]
    first, body = chosen[0], _with_numbers(rows[chosen[-1] + 1 :])
    across = next((at for at in chosen if _dates_columns(rows[at], body, sure=True)), None)
    if across is None and not given:
        above = range(first - 1, max(first - 4, -1), -1)
        across = next(
            (at for at in above if _adjoins(rows, at, first) and _dates_columns(rows[at], body, sure=True)), None
        )
    down = _dated_column(rows[first], body)
    if down is not None and across is not None:
        across, down = (across, None) if down >= _first_period(rows[across]) else (None, down)
    if across is None and not given and down != 0:
        below = takewhile(lambda at: not _has_figures(rows[at - 1]) or at == first + 1, range(first + 1, len(rows)))
        unlabelled = (at for at in islice(below, 4) if down is None or not any(rows[at].cells[:1]))
        across = next((at for at in unlabelled if _heads_periods(rows, at, [at - 1])), None)
        down = down if across is None else None
    if across is not None and not given:
        chosen = list(range(min(across, first), max(across, first) + 1))
    if across is not None:
        stub = _first_period(rows[across])
    elif down is not None:
        stub = _stub_beside(rows[chosen[0]], body, down)
    else:
        return Header(chosen, 1, None, None)
    header = Header(chosen, stub, across, down)
    return header if given else _grown(rows, header)


def _surest_row(rows: list[Row]) -> int:
    """The first row that is as wide as the table, unless it is a line of metadata above a truer header."""
    sizes = sorted(map(extent, _with_numbers(rows[:200]) or rows[:200]))
    width = sizes[len(sizes) // 2]
    candidates: list[int] = []
    for at, row in enumerate(rows[:120]):
        is_dated = 2 * extent(row) > width and len(row.cells) >= width - 1 and _heads_periods(rows, at, candidates)
        is_named = any(find_role(row.cells, role) for role in ROLES)
        if is_dated and extent(row) >= width - 1 and not _is_metadata(row):
            return at
        if extent(row) < width or _is_metadata(row):
            continue
        first = filled(row)
        is_data = (
            row.cells[0] != "" and any(map(is_period, first[:2])) and _has_figures(row) and not _has_codes(first[1:])
        )
        if is_data and not is_named and not candidates and at and extent(rows[at - 1]) > 1:
            return at - 1  # this row holds figures, so the header above it lacks a name
        if candidates and not is_named and (_has_figures(row) or any(map(is_period, first[:6]))):
            break  # the figures have begun
        if is_named or (at + 1 < len(rows) and is_period(filled(rows[at + 1])[0])):
            return at
        candidates.append(at)
    return candidates[0] if candidates else 0


def _is_metadata(row: Row) -> bool:
    return isinstance(row.cells[0], str) and bool(re.search(r"^#|:$", row.cells[0]))


def _heads_periods(rows: list[Row], at: int, above: list[int]) -> bool:
    if not (count := sum(map(is_period, rows[at].cells[:60]))):
        return False
    below = [cell for row in rows[at + 1 : at + 2] for cell in row.cells[_first_period(rows[at]) :] if cell != ""]
    if len(below) > 1 and all(map(is_word, below)) and are_parts("", below):  # years over their quarters
        return _dates_columns(rows[at], [], sure=True)
    if count < 2:
        return False
    # Under a header of periods in an unknown spelling, figures may look like years.
    if above and all(is_number(cell) for cell in filled(rows[at])[1:]):
        names = list(map(label_text, filled(rows[above[-1]])[1:]))
        if len(set(names)) == len(names) > 1 and all(re.search(r"\d", name) for name in names):
            return False
    return _dates_columns(rows[at], _with_numbers(rows[at + 1 :]), sure=not above)


def _first_period(row: Row) -> int:
    dated = (at for at, cell in enumerate(row.cells) if is_period(cell))
    return next(dated, next((at for at, cell in enumerate(row.cells) if is_number(cell)), 0))


def _dates_columns(row: Row, body: list[Row], *, sure: bool) -> bool:
    """Whether a row holds periods. Unless it is `sure` to be a header, bare numbers must be evenly spaced."""
    first = _first_period(row)
    cells = [cell for cell in row.cells[first:] if cell != ""]
    if not are_periods(cells, strictly=False):
        return False
    if are_periods(_column(body[:30], first)) and len(body) > 1 - sure and (not sure or first == 0):
        return False  # the first of a column of periods
    dated = [label_text(cell) for cell in cells if is_period(cell)]
    if dated and any(
        is_number(cell) and not is_period(cell) for cell in row.cells[max(first - 1, 1) : first + len(dated)]
    ):
        return False  # codes or figures, some of which look like years
    if not all(map(is_number, dated)):
        return True
    periods = periods_or_none(dated or cells)
    if periods is None or not dated:
        return periods is not None
    is_ordered = periods.is_monotonic_increasing or periods.is_monotonic_decreasing
    is_benchmarks = (
        is_ordered and periods.min().year >= 1500 and periods.max().year < 2101 and (sure or len(periods) > 4)
    )
    return is_benchmarks or (is_even(periods) and (sure or len(periods) > 1))


def _dated_column(header: Row, body: list[Row]) -> int | None:
    for at in range(min(12, max((len(row.cells) for row in body), default=0))):
        name = label_text(header.cells[at]) if at < len(header.cells) else ""
        if is_period(name):
            break
        is_loose = hints_at("time", name) or (at == 0 and not any(map(is_period, header.cells[:60])))
        cells = _column(body, at)
        is_code = hints_at("code", name) and all(map(is_number, cells))
        if are_periods(cells, strictly=is_code or not is_loose) and not (is_code and at):
            return at
    return None


def _stub_beside(header: Row, body: list[Row], down: int) -> int:
    """The labels end where, past the periods, the numbers begin."""
    body = body[next((at for at, row in enumerate(body) if any(map(is_period, row.cells[down : down + 1]))), 0) :]
    for at in range(down + 1, len(header.cells)):
        name, cells = label_text(header.cells[at]), _column(body, at)
        is_code = hints_at("code", name) or _has_codes(cells[-9:])
        if not any(map(is_word, cells[-9:])) and not is_code and not are_parts(name, cells):
            return at
        if is_numeric(cells[-9:]) and not is_code and not are_parts(name, cells):
            return at
    return len(header.cells)


def _adjoins(rows: list[Row], at: int, below: int) -> bool:
    is_title = _is_metadata(rows[at]) or (rows[at].cells[0] != "" and len(filled(rows[at])) < 3)
    return number_of(rows[below]) - number_of(rows[at]) == below - at and not is_title


def _grown(rows: list[Row], header: Header) -> Header:
    top, bottom = header.rows[0], header.rows[-1]
    width = max(len(rows[at].cells) for at in header.rows)
    for at in range(top - 1, -1, -1):
        is_full = extent(rows[at]) == width > header.stub + 1 and "" not in rows[at].cells[header.stub : width]
        may_skip = is_full and header.down == 0 and not find_role(rows[top].cells, "period")  # an empty line
        if number_of(rows[at + 1]) - number_of(rows[at]) > 1 + may_skip:
            break
        if _spans(rows[at], rows[top], header, width):
            top = at
        elif not _is_slight(rows[at], header, width):
            break
    for at in range(bottom + 1, min(bottom + 40, len(rows) - 1)):
        if len(filled(rows[at])) > 1 and _goes_on(rows, at, header):
            bottom = at
        elif not _is_slight(rows[at], header, width):
            break
    return header._replace(rows=list(range(top, bottom + 1)))


def _is_slight(row: Row, header: Header, width: int) -> bool:
    """A heading over every column, or a key without a value, is in the header only between other rows of it."""
    if len(filled(row)) > 1 or len(row.cells) < width - 1 or (header.down == 0 and is_period(row.cells[0])):
        return False
    return extent(row) > header.stub or (header.down == 0 and len(row.cells) == width)


def _spans(row: Row, below: Row, header: Header, width: int) -> bool:
    """Whether a row above the header belongs to it, and is no title."""
    over_figures = [cell for cell in row.cells[header.stub :] if cell != ""]
    if _is_metadata(row) or len(row.cells) < width - 1 or extent(row) > width or not over_figures:
        return False
    dated = [cell for cell in below.cells[header.stub :] if is_period(cell)] if header.across is not None else []
    if row.cells[0] != "" and any(below.cells[: header.stub]) and len(set(dated)) == extent(below) - header.stub:
        return False  # the header needs no more, so this is a title with commas in it
    if all(cell == "" for cell in below.cells[: header.stub]) and all(cell != "" for cell in row.cells[: header.stub]):
        return True
    return len(over_figures) > 1 or (width == header.stub + 1 and not find_role(below.cells, "period"))


def _goes_on(rows: list[Row], at: int, header: Header) -> bool:
    """Whether a row under the header is more of it, and not the first of the figures."""
    row = rows[at]
    stub, cells = list(map(label_text, row.cells[: header.stub])), [c for c in row.cells[header.stub :] if c != ""]
    has_figures = any(is_number(cell) or _FLAGGED_FIGURE.fullmatch(str(cell)) for cell in cells)
    if header.down is not None:
        label = " ".join(stub)
        if re.search(r"\d\d", label) or part_of_year(stub[-1]) or not (any(map(is_word, cells)) or has_figures):
            return False
        if not has_figures:
            return True
        # Numbers that describe a series, such as its base year or its code. A row of figures has a period.
        if _has_codes(cells) or hints_at("code", label) or hints_at("time", label):
            return not hints_at("whole", label) and (any(stub) or len({len(str(cell)) for cell in cells}) == 1)
        return any(stub[header.down :]) and (len(set(cells)) == 1 < len(cells) or _is_followed(rows, at, header))
    assert header.across is not None
    periods, texts = list(map(label_text, rows[header.across].cells[header.stub :])), list(map(label_text, cells))
    is_spanning = len(set(periods[: extent(rows[header.across]) - header.stub + 1]) - {""}) < max(
        len(texts), sum(map(bool, periods))
    )
    if is_spanning and texts and all(map(str.isdecimal, texts)):
        return are_parts("quarter", texts) and (not any(stub) or hints_at("part", " ".join(stub)))
    if is_spanning and are_parts("quarter", texts):
        return True
    if has_figures or not cells or not all(map(is_word, cells)):
        return False
    is_units = all(hints_at("measured", text) for text in texts) or hints_at("unit", stub[-1] if stub else "")
    names_stub = not any(rows[header.across].cells[: header.stub]) and min(map(len, texts)) > 2
    return not any(stub) or is_spanning or is_units or names_stub


def _is_followed(rows: list[Row], at: int, header: Header) -> bool:
    """Whether more of the header follows before any period."""
    for row in rows[at + 1 : at + 6]:
        if any(map(is_period, row.cells[: header.stub])):
            return False
        if any(map(is_word, row.cells[header.stub :][:1])):
            return True
    return False
