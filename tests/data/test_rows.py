"""A large text is split by column, and must give the rows that Python's csv gives."""

from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from regdist.data.parsing import rows

CELLS = ["", "1.5", "a b", " a ", '"x;y"', ' "01"', '"two\nlines"', '"say ""so"""', '="01"', "e\u0301", "\u200b", "NA"]
LINES = st.lists(st.sampled_from(CELLS), min_size=3, max_size=3) | st.lists(st.sampled_from(CELLS), max_size=4)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.tuples(LINES, st.integers(1, 8)), max_size=5), st.sampled_from(["\n", "\r\n", "\r"]))
def test_pieces_give_the_same_rows(runs, end):
    text = end.join(["sep=;", *(";".join(cells) for cells, times in runs for _ in range(times))])
    expected, sizes = rows.split_text(text, Path())[0], (rows._PIECE, rows._EDGE)
    rows._PIECE, rows._EDGE = 30, 10
    try:
        assert list(rows.split_text(text, Path())[0]) == expected
    finally:
        rows._PIECE, rows._EDGE = sizes
