"""Seeded property tests: what is written in a known way reads back as itself, and nothing else crashes."""

import math

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import regdist
from regdist.data.parsing.numbers import parse_number, parse_numbers
from regdist.data.periods import parse_period, parse_periods

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)
SPELLINGS = {
    "Y": ["%Y", " %Y ", "%Y-01-01", "31.12.%Y", "%Y-06-30 00:00:00", "12/31/%Y"],
    "Q": ["%YQ%q", "%Y-Q%q", "%Y:Q%q", "Q%q %Y", "%Yq%q", "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y"],
    "M": ["%YM%m", "%Y-%m", "%Y-%m-01", "%b %Y", "%B-%Y", "%d.%m.%Y", "%d/%m/%Y"],
}


@seeded
@given(
    st.sampled_from([(f, s) for f in SPELLINGS for s in SPELLINGS[f]]),
    st.integers(1800, 2100),
    st.integers(0, 11),
    st.data(),
)
def test_periods_read_back_in_any_order(spelling, year, offset, data):
    periods = pd.period_range(pd.Period(str(year), spelling[0]) + offset, periods=data.draw(st.integers(2, 15)))
    periods = pd.PeriodIndex(data.draw(st.permutations(list(periods))))
    assert parse_periods(list(periods.strftime(spelling[1])), ["here"] * len(periods), "test").equals(periods)


@seeded
@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", ""), (",", " "), (".", "'")]),
)
def test_numbers_read_back_or_are_called_ambiguous(integers, digits, marks):
    values = [integer / 10**digits for integer in integers]
    cells = pd.DataFrame(
        [f"{value:,.{digits}f}".translate(str.maketrans({".": marks[0], ",": marks[1]})) for value in values]
    )
    try:
        found = parse_numbers(cells, "test")
    except regdist.InputError as error:
        message = str(error)
        cells.attrs["decimal"] = marks[0]
        found = parse_numbers(cells, "test")
        assert "is ambiguous" in message
    assert list(found[:, 0]) == values


@seeded
@given(st.text() | st.text("0123456789.,-+eEQM/: ", max_size=12))
def test_any_text_gives_an_answer(text):
    number, period = parse_number(text), parse_period(text)
    assert number is None or not math.isinf(number)
    assert period is None or str(period.year) in text
