import io

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.data.panel import as_panel
from regdist.data.periods import parse_period, within

WIDE = "year,NA,01001\n2001,1.5,10\n2002,,20\n2004,3,30\n"
EXPECTED = pd.DataFrame(
    {"NA": [1.5, np.nan, np.nan, 3], "01001": [10, 20, np.nan, 30]}, pd.period_range("2001", "2004", freq="Y")
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return regdist.read_panel(tmp_path / "data.csv", **options)

    return read


def assert_expected(panel):
    pd.testing.assert_frame_equal(panel, EXPECTED, check_names=False)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace(",", ";").replace("\n", "\r\n"),
        WIDE.replace(",", "\t"),
        WIDE.replace("\n", ",\n\n").replace(",", " , "),
        "year,NA,01001\n2004,3,30\n2002,:,20\n2001,1.5,1e1\n",
        ",NA,01001\n2001-12-31,1.5,10\n2002-12-31,NaN,20\n2004-12-31,3,30\n",
        "region,2001,2002,2004\nNA,1.5,,3\n01001,10,20,30\n",
        "Region,Year,GDP\nNA,2001,1.5\nNA,2004,3\n01001,2001,10\n01001,2002,20\n01001,2004,30\n",
    ],
)
def test_layouts_give_the_same_panel(read, text):
    assert_expected(read(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks(read, encoding):
    assert_expected(read(WIDE, encoding))


@pytest.mark.parametrize(
    "frame",
    [
        EXPECTED,
        EXPECTED.to_timestamp(),
        EXPECTED.set_axis(range(2001, 2005)),
        pd.read_csv(io.StringIO(WIDE)),
        EXPECTED.rename_axis(index="period", columns="region").stack().rename("value").reset_index(),
        EXPECTED.rename_axis(index="period", columns="region").stack().to_frame("gdp"),
    ],
)
def test_dataframes_follow_the_same_rules(frame):
    assert_expected(as_panel(frame, "frame"))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["2009Q4", "2010-Q1"], ["2009Q4", "2010Q1"]),
        (["Q4 2009", "2010:q1"], ["2009Q4", "2010Q1"]),
        (["2009-10-01", "2010-01-01"], ["2009Q4", "2010Q1"]),
        (["2009M12", "2010-01"], ["2009-12", "2010-01"]),
        (["31.12.2009", "31.01.2010"], ["2009-12", "2010-01"]),
    ],
)
def test_period_spellings(read, labels, expected):
    assert list(read(f"period,A\n{labels[0]},1\n{labels[1]},2\n").index.astype(str)) == expected


def test_several_series_need_where(read):
    text = "unit,geo,time,value\nEUR,A,2001,1\nUSD,A,2001,2\nEUR,A,2002,3\nUSD,A,2002,4\n"
    with pytest.raises(
        regdist.InputError, match=r'unit is one of EUR, USD. Choose one with where = \{ "unit" = "EUR" \}'
    ):
        read(text)
    assert list(read(text, where={"unit": "USD"})["A"]) == [2, 4]
    with pytest.raises(regdist.InputError, match="Did you mean 'USD'"):
        read(text, where={"unit": "US$"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no figures"),
        ('year,A\n2001,"1,234"\n2002,3\n', r"line 2 \(2001\), column A: '1,234'"),
        ("year,A\n2001,1\n2002Q1,3\n", "line 3: '2002Q1' is not the same kind of period"),
        ("year,A\n2001,1\nlater,3\n2003,4\n", "line 3: 'later' is not a period"),
        ("year,A,B\n2001,1,2\n2002,3\n2003,4,5\n", "line 3 has 2 cells"),
        ("year,A,\n2001,1,2\n", "column 3 has figures but no header"),
        ("date,A\n2001-01-01,1\n2001-01-08,2\n", "2001-01 has several dates"),
        ("region,year,value\nA,2001,1\nA,2001,2\n", "A in 2001 appears twice, in line 2 and line 3"),
        ("region,year,gdp,jobs\nA,2001,1,2\n", "which column holds the figures"),
    ],
)
def test_unreadable_files_name_the_place(read, text, words):
    with pytest.raises(regdist.InputError, match=words):
        read(text)


def test_a_year_bounds_all_its_quarters():
    quarters = pd.period_range("2008Q1", "2011Q4", freq="Q")
    chosen = quarters[within(quarters, parse_period("2009"), parse_period("2010"))]
    assert (str(chosen[0]), str(chosen[-1])) == ("2009Q1", "2010Q4")
