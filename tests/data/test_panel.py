import gzip
import io
import zipfile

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
    def read(text, encoding="utf-8", file_encoding=None, **options):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return regdist.read_panel(tmp_path / "data.csv", encoding=file_encoding, **options)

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
        "GDP, real\nUnit:,EUR\n\n" + WIDE + "\nSource: a statistical office, 2024\n* provisional\n",
        "sep=;\nYEAR;NA;01001\n2001;1,5;10,00\n2002;-;20\n2004;3;30\n",
        "GDP;;;;\ncode;name;2004;2002;2001\nNA;North, A;3;..;1,5\n01001;South;30;20;10\nNote: rounded;;;;\n",
        "year,state,output\n2001,NA,1.5\n2004,NA,3\n2001,01001,10\n2002,01001,20\n2004,01001,30\n",
        "region,2001,2002,2004\nNA,1.5,,3\n01001,10,20,30\n",
        "region,2001r,2002 1),2004 (p),Notes\nNA,1.5,,3,revised\n01001,10,20,30,\n",
        "2004,2002,2001,region\n3,,1.5,NA\n30,20,10,01001\n",
        "Nr.,Land,2001,2002,2004\n1,NA,1.5,,3\n2,01001,10,20,30\n",
        "Region,State,2001,2002,2004\nSouth,NA,1.5,,3\nSouth,01001,10,20,30\n",
        "NUTS level,NUTS2 code,Name,2001,2002,2004\n2,NA,a,1.5,,3\n2,01001,b,10,20,30\n",
        ",year,NA,01001\n0,2001,1.5,10\n1,2002,,20\n2,2004,3,30\n",
        "year,NA,01001\n,EUR,EUR\n2001,1.5,10\n2002,,20\n2004*,3,30\n",
        "date,year,NA,01001\n2001-01-01,2001,1.5,10\n2002-01-01,2002,,20\n2004-01-01,2004,3,30\n",
        "id,year,gdp\nNA,2001,1.5\nNA,2004,3\n01001,2001,10\n01001,2002,20\n01001,2004,30\n",
        "Region,Year,GDP\nNA,2001,1.5\nNA,2004,3\n01001,2001,10\n01001,2002,20\n01001,2004,30\n",
    ],
)
def test_layouts_give_the_same_panel(read, text):
    assert_expected(read(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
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
        (["2008-09", "2009-10"], ["2009", "2010"]),
        (["2008-09", "2008-10"], ["2008-09", "2008-10"]),
        (["01/04/2009", "01/07/2009"], ["2009Q2", "2009Q3"]),
        (["4/1/2009", "7/1/2009"], ["2009Q2", "2009Q3"]),
        (["Mar-2009", "Apr 2009"], ["2009-03", "2009-04"]),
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
        ("year;A\n2001;1,234\n2002;3\n", r"line 2 \(2001\), column A: '1,234' is ambiguous. Set decimal"),
        ("year;A\n2001;1.234\n2002;3\n", "'1.234' is ambiguous"),
        ("year;A\n2001;1.5\n2002;3,5\n2003;4,5\n", "'1.5' does not have the table's decimal mark"),
        ("year,A,B\n20O1,1,2\n2002,3,4\n2003,5,6\n", "line 2: '20O1' is not a period"),
        ("year,A,B\n2001,1,2\n2002,3,4\nTotal,4,6\n", "line 4: 'Total' is not a period"),
        (",1001,1002\n2001,1,2\n2002,3,4\n", "both its header and its first column could be periods"),
        ("date,A\n01/02/2001,1\n02/03/2001,2\n", "could have the day or the month first"),
        ("geo,unit,2001,2002\nA,EUR,1,2\nB,USD,3,4\n", "unit is one of EUR, USD"),
        ("year,A\n2001,1\n2002Q1,3\n", "line 3: '2002Q1' is not the same kind of period"),
        ("year,A\n2001,1\nlater,3\n2003,4\n", "line 3: 'later' is not a period"),
        ("year,A,B\n2001,1,2\n2002,3\n2003,4,5\n", "line 3 has 2 cells"),
        ("year,A,\n2001,1,2\n2002,3,4\n2003,5,6\n", "column 3 has figures but no header"),
        ("date,A\n2001-01-01,1\n2001-01-08,2\n", "2001-01 has several dates"),
        ("region,year,value\nA,2001,1\nA,2001,2\n", "A in 2001 appears twice, in line 2 and line 3"),
        ("region,year,gdp,jobs\nA,2001,1,2\n", "which column holds the figures"),
        ("2019,1,2\n2020,2,3\n2021,3,4\n", "Add a header"),
        ("region,2020,2021\nA,1,2\n\nregion,2021,2022\nC,5,6\n", "line 4 begins a second table"),
        ("region,2019 old,2020,2021\nA,5,1,2\nB,6,3,4\n", "'2019 old' is not a period"),
        ("region,2019,2020,2021\nA,1,2,3\nB,1,2,3\nNew Land,1,2\n", "line 4 has 3 cells"),
        ("Series,Country,2019,2020\nGDP,Spain,1,2\nGDP,Italy,3,4\nPop,Spain,5,6\n", "Series is one of GDP, Pop"),
        ("observation_date;CAPOP\n01.01.2020;394,850\n01.04.2020;395,123\n", "'394,850' is ambiguous"),
    ],
)
def test_unreadable_files_name_the_place(read, text, words):
    with pytest.raises(regdist.InputError, match=words):
        read(text)


def test_a_year_bounds_all_its_quarters():
    quarters = pd.period_range("2008Q1", "2011Q4", freq="Q")
    chosen = quarters[within(quarters, parse_period("2009"), parse_period("2010"))]
    assert (str(chosen[0]), str(chosen[-1])) == ("2009Q1", "2010Q4")


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls", "parquet", "dta", "csv.gz", "zip"])
def test_file_formats(tmp_path, suffix):
    path, table = tmp_path / f"data.{suffix}", pd.read_csv(io.StringIO(WIDE))
    if suffix == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for (row, column), cell in np.ndenumerate(np.vstack([table.columns, table.astype(object).fillna("")])):
            sheet.write(row + 2, column + 1, cell)
        book.save(str(path))
    elif suffix in ("xlsx", "ods"):
        table.to_excel(path, index=False, startrow=2)
    elif suffix == "parquet":
        EXPECTED.to_parquet(path)
    elif suffix == "dta":
        table.melt("year", var_name="region").to_stata(path, write_index=False)
    else:
        table.to_csv(
            path, index=False, compression={"method": "zip", "archive_name": "a.csv"} if suffix == "zip" else "gzip"
        )
    assert_expected(regdist.read_panel(path))


def test_a_workbook_of_several_tables_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["These are notes."]}).to_excel(book, sheet_name="Notes", index=False)
        for name, factor in (("Real", 1), ("Nominal", 2)):
            (factor * EXPECTED).to_timestamp().to_excel(book, sheet_name=name)
    with pytest.raises(regdist.InputError, match=r"has the sheets Real, Nominal. Choose one"):
        regdist.read_panel(tmp_path / "book.xlsx")
    assert_expected(regdist.read_panel(tmp_path / "book.xlsx", sheet="real"))


def test_a_column_of_remarks_is_left_out_by_name(read):
    with pytest.warns(regdist.DataWarning, match="left out Remarks"):
        assert list(read("year,A,Remarks\n2001,1,checked\n2002,2,\n")) == ["A"]


def test_a_code_page_is_never_assumed_silently(read):
    with pytest.warns(regdist.DataWarning, match="If 'Île' is wrong, set encoding"):
        assert list(read("year,Île\n2001,1\n2002,2\n", "cp1252")) == ["Île"]
    assert list(
        read("year,Łódź\n2001,1\n2002,2\n".encode("cp1250").decode("latin-1"), "latin-1", file_encoding="cp1250")
    ) == ["Łódź"]


@pytest.mark.parametrize(("decimal", "expected"), [(".", 1234), (",", 1.234)])
def test_decimal_settles_a_doubt(read, decimal, expected):
    assert read("year;A\n2001;1,234\n2002;3\n", decimal=decimal).iat[0, 0] == expected


def test_a_year_may_have_its_quarter_beside_it_and_variable_picks_a_column(read):
    text = "year,quarter,region,gdp,jobs\n2001,4,A,1,5\n2002,Q1,A,2,6\n"
    assert read(text, variable="jobs")["A"].to_dict() == {pd.Period("2001Q4"): 5, pd.Period("2002Q1"): 6}


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
def test_the_size_limit_holds_for_packed_files_too(tmp_path, monkeypatch, packing):
    path, content = tmp_path / "big", b"2001,1\n" * 200_000
    path.write_bytes(gzip.compress(content) if packing == "gzip" else content)
    if packing == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("big.csv", content)
    monkeypatch.setenv("REGDIST_MAX_FILE_MB", "1")
    with pytest.raises(regdist.InputError, match="more than 1 MB, unpacked"):
        regdist.read_panel(path)


@pytest.mark.parametrize(
    "text",
    [
        "Jahr;Quartal;A\n2020;3;1\n;4;2\n2021;1;3\n",
        ",2020,,2021\nRegion,Q3,Q4,Q1\nA,1,2,3\n",
        "date,year,quarter,A\n2020-07-01,2020,3,1\n2020-10-01,2020,4,2\n2021-01-01,2021,1,3\n",
    ],
)
def test_years_apart_from_their_quarters(read, text):
    assert read(text).rename(index=str).to_dict() == {"A": {"2020Q3": 1, "2020Q4": 2, "2021Q1": 3}}
