"""Separators for thousands are settled by the file, or asked about."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import regdist
from regdist.data.parsing.numbers import parse_number, parse_numbers


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return regdist.read_panel(tmp_path / "data.csv", **options).to_dict("list")

    return read


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("3.015,0;595,5", [3015, 595.5]),
        ("1.234.567;24.600", [1234567, 24600]),
        ("1,234,567;24,600", [1234567, 24600]),
        ("24.600;24.65", [24.6, 24.65]),
        ("1 234 567;24\u00a0600,5", [1234567, 24600.5]),
        ("1'234'567.5;24\u2019600", [1234567.5, 24600]),
        ("12,34,567;24,600", [1234567, 24600]),
        ("1,23,45,678.5;12 34 567", [12345678.5, 1234567]),
        ("\uff11\uff12\uff0e\uff15;\u22123", [12.5, -3]),
    ],
)
def test_one_figure_settles_all(read, cells, values):
    assert read(f"region;2019;2020\nA;{cells}\n") == {"A": values}


def test_the_series_that_are_not_chosen_settle_the_mark_too(read):
    text = "region;unit;2019;2020\nA;EUR;24.600;25.400\nA;index;99,5;100\n"
    assert read(text, where={"unit": "EUR"}) == {"A": [24600, 25400]}


def test_a_point_before_three_digits_is_never_assumed_silently(read):
    text = "geo,2016,2017\nES11,24.600,25.400\nES12,21.300,22.000\n"
    with pytest.warns(regdist.DataWarning, match=r"'24.600' was read as 24.6, .* If it is 24600, set decimal = \",\""):
        assert read(text)["ES11"] == [24.6, 25.4]
    assert read(text, decimal=",")["ES11"] == [24600, 25400]
    assert read(text, decimal=".")["ES11"] == [24.6, 25.4]


def test_quoted_commas_between_commas_are_thousands(read):
    with pytest.warns(regdist.DataWarning, match=r"'16,549' was read as 16549, .* set decimal"):
        assert read('region,2016,2017\nNorth East,"16,549","16,690"\nWales,950,"1,020"\n') == {
            "North East": [16549, 16690],
            "Wales": [950, 1020],
        }


@pytest.mark.parametrize("cells", ["987,1.012", '12,"12,345"', '"1,234",1.234'])
def test_the_likelier_reading_is_not_taken_against_the_figures(read, cells):
    with pytest.raises(regdist.InputError, match="is ambiguous"):
        read(f"region,2019,2020\nA,{cells}\n")


@pytest.mark.parametrize("cell", ["123\u00b2", "1,23,4", "1 234.567 8", "1'234 567", "1e999", "12\n3"])
def test_what_is_nearly_a_number_is_refused(cell):
    with pytest.raises(regdist.InputError, match="is not a number"):
        parse_numbers(pd.DataFrame([["1"], [cell]]), "test")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(
        st.text("0123456789.,' -+e\n\u2212", max_size=9) | st.floats() | st.integers(0, 99) | st.none(), max_size=3
    ),
    st.sampled_from(".,"),
)
def test_a_table_reads_as_its_cells_do(cells, mark):
    table, expected = pd.DataFrame({"A": cells}, dtype=object), [parse_number(cell, mark) for cell in cells]
    table.attrs["decimal"] = mark
    if None in expected:
        with pytest.raises(regdist.InputError):
            parse_numbers(table, "test")
    else:
        np.testing.assert_array_equal(parse_numbers(table, "test")[:, 0], expected)


def test_every_digit_is_kept():
    values = np.random.default_rng(0).lognormal(0, 20, 5000)
    assert (parse_numbers(pd.DataFrame(map(repr, values.tolist())), "test")[:, 0] == values).all()
