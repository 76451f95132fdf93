"""Rows that head a section of a table, and the notes that end it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from regdist.data.parsing.labels import combined, is_word, labels_of
from regdist.data.parsing.layouts.headers import Header, extent, filled, number_of
from regdist.data.parsing.numbers import is_number, parse_number
from regdist.data.parsing.rows import Row, label_text
from regdist.data.parsing.vocabulary import hints_at
from regdist.data.periods import is_period

_NOTE = re.compile(
    r"[#*©†]|_{3}|\(?\d{1,2}[)/] |(sources?|notes?|footnotes?|legend|last updated|quelle|stand|special value)\b"
    r"|[^:]{1,30}:$",
    re.I,
)
_SENTENCE = re.compile(r"[ \N{FULLWIDTH COLON}\N{IDEOGRAPHIC FULL STOP}]|^.{30}")


def count_notes(body: Sequence[Row], width: int) -> int:
    """How many rows at the end are notes. A row with figures in a table's shape is never taken for one."""
    tail, count = list(body[-500:]), 0
    for at in range(len(tail) - 1, -1, -1):
        row, (first, *rest) = tail[at], filled(tail[at])
        numbers, is_whole = sum(map(is_number, row.cells[1:])), len(row.cells) >= width
        is_apart = at > 0 and number_of(row) - number_of(tail[at - 1]) > 1
        has_figures = bool(rest) and all(is_number(cell) and not is_period(cell) for cell in rest)
        is_sentence = _SENTENCE.search(str(first)) or (is_apart and not rest and not is_whole)
        is_alone = not rest or (len(rest) == 1 and width > 3 and extent(row) >= width and is_word(rest[0]))
        is_full = is_whole and width > 2 and (numbers > 1 or (numbers and extent(row) >= width))
        is_note = bool(_NOTE.match(str(first))) or (is_sentence and (is_alone or not (is_whole or has_figures)))
        if is_note and not is_period(first) and not is_full:
            count = len(tail) - at
        elif is_whole and (numbers or any(map(is_period, row.cells))):
            break
    return count


def find_headings(body: pd.DataFrame, is_filled: np.ndarray, is_short: np.ndarray, header: Header) -> dict[int, str]:
    """The rows that head sections. A row with only a label may as well be a region or a period without figures."""
    lone = np.flatnonzero(is_filled.sum(axis=1) == 1)
    if len(lone) == 0 or body.shape[1] < 2 or len(lone) == len(body):
        return {}
    columns = is_filled[lone].argmax(axis=1)
    texts = dict(
        zip(lone, map(label_text, body.iloc[lone].to_numpy(object)[np.arange(len(lone)), columns]), strict=True)
    )
    is_data = np.ones(len(body), bool)
    is_data[lone] = False
    last = np.flatnonzero(is_data)[-1]
    keys = combined(labels_of(body.iloc[:, at]).codes for at in range(max(header.stub, 1)))
    first = labels_of(body.iloc[:, 0])
    known = {first.texts[code] for code in np.unique(first.codes[is_data])}
    repeats = len(np.unique(keys[is_data])) < is_data.sum()
    is_dated = header.across is not None or header.down is not None
    counts, headings, seen = Counter(texts.values()), {}, set(keys[: lone[0]])
    runs = np.split(np.arange(len(body)), lone)[1:]
    following = [set(keys[run[1:]]) for run in runs]
    for at in range(len(runs) - 2, -1, -1):
        following[at] = following[at] or following[at + 1]
    for row, column, run, after in zip(lone, columns, runs, following, strict=True):
        text = texts[row]
        is_figure = column > 0 and parse_number(text) is not None and not is_period(text)
        if row > last or is_figure or (is_period(text) and column == header.down):
            is_heading = False
        elif column >= header.stub or header.down is not None:  # where no region could stand alone
            is_heading = is_dated
        elif text in known:
            is_heading = False
        elif repeats:
            # A region that is empty in every section comes again too, but the regions do not start over below it.
            is_heading = counts[text] == 1 or not seen or bool(seen & after)
        else:
            is_plain_heading = is_short[row] or hints_at("measured", text) or text.endswith(":")
            is_heading = is_dated and bool(is_plain_heading) and not is_period(text)
        if is_heading:
            headings[int(row)], seen = text, set()
        seen.update(keys[run[1:]])
    return headings


def section_columns(headings: dict[int, str], length: int, title: str) -> list[np.ndarray]:
    """A column for each depth of headings, the innermost first: that is the row just above the figures."""
    depths: dict[int, int] = {}
    for row in sorted(headings, reverse=True):
        depths[row] = depths.get(row + 1, -1) + 1
    columns = []
    for depth in range(min(max(depths.values(), default=-1) + 1, 4)):
        rows = sorted(row for row in depths if depths[row] == depth)
        labels = np.array(["" if depth else title, *(headings[row] for row in rows)], object)
        columns.append(labels[np.searchsorted(rows, np.arange(length), side="right")])
    return columns
