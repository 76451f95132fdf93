"""Publishers' layouts: real downloads against their raw text, and made-up files of the same kinds."""

import csv
import gzip
import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regdist
from regdist.data.hierarchy import containing_regions
from regdist.sync.job.inputs import read_inputs
from tests.support import command, simulated_levels


def lines(path, delimiter=",", encoding="utf-8-sig"):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding=encoding, newline="") as file:
        return list(csv.reader(file, delimiter=delimiter, skipinitialspace=True))


def sheet(path, name):
    with pytest.warns(UserWarning, match="default style") if "lfst" in path.name else np.errstate():
        return list(openpyxl.load_workbook(path)[name].values)


def raw_eurostat_tsv(path):
    header, *rows = lines(path, "\t")
    return {
        (year.strip(), row[0].split(",")[-1]): cell.split()[0]
        for row in rows
        for year, cell in zip(header[1:], row[1:], strict=True)
    }


def raw_across(header, rows, first, step=1):
    return {
        (year, row[0]): cell for row in rows for year, cell in zip(header[first::step], row[first::step], strict=False)
    }


def raw_abs(path):
    rows = sheet(path, "Data1")
    states = {
        at: name.split(">")[-1].strip(" ;") for at, name in enumerate(rows[0]) if at > 18 and rows[2][at] == "Trend"
    }
    return {(f"{row[0]:%Y-%m}", state): row[at] for row in rows[10:] if row[0] for at, state in states.items()}


DOWNLOADS = {
    "estat_tgs00096.tsv.gz": ({}, raw_eurostat_tsv),
    "eurostat_nama_10r_2gvagr_gva.csv": ({}, lambda path: {(row[11], row[9]): row[13] for row in lines(path)[1:]}),
    "lfst_r_lfp2actrt.xlsx": (
        {"sheet": "Sheet 2"},
        lambda path: raw_across((rows := sheet(path, "Sheet 2"))[9], rows[11:356], 2, 2),
    ),
    "ARDECO-SNPTD.2021.table.csv": ({}, lambda path: raw_across((rows := lines(path))[0], rows[1:], 5)),
    "82111-0010_de.csv": ({}, lambda path: raw_across((rows := lines(path, ";"))[6], rows[7:23], 1, 2)),
    "82111-0001-flat.csv": ({}, lambda path: {(row[4], row[7]): row[9] for row in lines(path, ";", "latin-1")[1:]}),
    "BBNZ1.Q.DE.N.G.0000.A.csv": (
        {},
        lambda path: {(row[0].replace("-", ""), path.stem): row[1] for row in lines(path)[7:]},
    ),
    "6202019.xlsx": ({"where": {"series": "Monthly hours worked in all jobs", "Series Type": "Trend"}}, raw_abs),
    "SAEMP25N__ALL_AREAS_1998_2018.csv": (
        {"where": {"LineCode": 101}},
        lambda path: raw_across((rows := lines(path))[0], [row for row in rows if row[4:5] == ["101"]], 8),
    ),
    "GDPC1.csv": ({}, lambda path: {(str(pd.Period(row[0], "Q")), "GDPC1"): row[1] for row in lines(path)[1:]}),
}


def figures(panel):
    return {(str(period), region): value for (period, region), value in panel.stack().dropna().items()}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_every_figure_of_a_download_matches_the_raw_file(shared, name):
    (options, read_raw), path = DOWNLOADS[name], shared / "downloads" / name
    expected = {key: float(cell) for key, cell in read_raw(path).items() if cell not in ("", ":", "(D)", "(NA)", "(T)")}
    assert len(expected) > 100
    assert figures(regdist.read_panel(path, **options)) == expected


MADE_UP = {
    "old Eurostat TSV": (
        "unit,geo\\time\t2002 \t2001 \nEUR,A1\t2.5 p\t1.5 \nEUR,B1\t4 \t: c\nPPS,A1\t9\t9\n",
        {"unit": "EUR"},
    ),
    "SDMX-CSV with codes and labels": (
        "DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"ESTAT:X(1.0),01/01/24,A:Annual,EUR:Euro,{row}\n"
            for row in ("A1:Ash,2001,1.5,", "A1:Ash,2002,2.5,p", "B1:Bay,2002,4,")
        ),
        None,
    ),
    "new GENESIS flat CSV": (
        "statistics_code;time_label;time;1_variable_code;1_variable_attribute_code;value;"
        "value_unit;value_variable_code\n"
        + "".join(
            f"1;Jahr;{row};EUR;BIP\n"
            for row in ("2001;KREISE;A1;1,5", "2002;KREISE;A1;2,5", "2001;KREISE;B1;x", "2002;KREISE;B1;4")
        ),
        None,
    ),
    "GENESIS table, regions across": (
        "Tabelle: 1-1\nBIP: Kreise, Jahre;;\n;A1;B1\n2001;1,5;...\n2002;2,5;4\n__________\n© Destatis\n",
        None,
    ),
    "GENESIS table with sections": (
        "GENESIS-Tabelle: 1-1\nBIP: Kreise\n;2001;2002\nreal;;\nA1;1,5;2,5\nB1;/;4\nC1;.;.\n"
        "nominal;;\nA1;9;9\nB1;9;9\nC1;9;9\n___\n",
        {"heading 2": "real"},
    ),
    "German Bundesbank series": (
        '"";A1;A1_FLAGS;B1;B1_FLAGS\nStand vom;2024;;24;\n2001;1,5;;.;k\n2002;2,5;;4;\n"";Hinweis;;;\n',
        None,
    ),
    "BEA interactive table": (
        '"SAGDP9N Real GDP"\n"State or DC"\nGeoFips,GeoName,2001,2002\nA1,Ash,1.5,2.5\nB1,Bay,(NA),4\n\n'
        '"Legend / Footnotes:"\n"(NA) Not available."\n',
        None,
    ),
    "long ARDECO table": (
        "TERRITORY_ID,LEVEL_ID,YEAR,UNIT,VALUE\nA1,1,2001,E,1.5\nA1,1,2002,E,2.5\nB1,1,2002,E,4\nA,0,2002,E,9\n",
        {"LEVEL_ID": 1},
    ),
    "old FRED file": ("DATE,A1,B1\n2001-01-01,1.5,.\n2002-01-01,2.5,4\n", None),
}


@pytest.mark.parametrize("name", MADE_UP)
def test_other_files_of_the_same_kinds(tmp_path, name):
    text, where = MADE_UP[name]
    (tmp_path / "file").write_text(text, encoding="utf-8")
    assert figures(regdist.read_panel(tmp_path / "file", where)) == {
        ("2001", "A1"): 1.5,
        ("2002", "A1"): 2.5,
        ("2002", "B1"): 4,
    }
    if where and name != "long ARDECO table":
        with pytest.raises(regdist.InputError, match="holds several series"):
            regdist.read_panel(tmp_path / "file")


def test_quarters_in_a_genesis_table_and_beside_years_at_eurostat(tmp_path):
    (tmp_path / "a").write_text(
        "Tabelle: 1-1\n;;2001;2002;\n;;4. Quartal;1. Quartal;2. Quartal\n01;Ash;1;2;3\n02;Bay;4;5;6\n"
    )
    assert figures(regdist.read_panel(tmp_path / "a")[["02"]]) == {
        ("2001Q4", "02"): 4,
        ("2002Q1", "02"): 5,
        ("2002Q2", "02"): 6,
    }
    (tmp_path / "b").write_text("freq,geo\\TIME_PERIOD\t2001\t2001-Q1\nA,A1\t8\t:\nQ,A1\t:\t2\n")
    assert figures(regdist.read_panel(tmp_path / "b", {"freq": "Q"})) == {("2001Q1", "A1"): 2}


def workbook(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, rows in sheets.items():
            pd.DataFrame(itertools.zip_longest(*rows)).T.to_excel(book, sheet_name=name, header=False, index=False)
    return path


def test_made_up_workbooks(tmp_path):
    top = [["Data extracted on 01/01/2024 from [ESTAT]"], ["Unit of measure [UNIT]", None, "Euro [EUR]"]]
    table = [
        ["GEO (Codes)", "A1", None, "B1"],
        ["GEO (Labels)", "Ash", None, "Bay"],
        ["TIME"],
        ["2001", 1.5, "p", ":"],
        ["Special value"],
    ]
    path = workbook(tmp_path / "eurostat.xlsx", {"Summary": [["Contents"]], "Sheet 1": top + table})
    assert figures(regdist.read_panel(path)) == {("2001", "A1"): 1.5}

    about = [
        [name, value, value] for name, value in (("Unit", "$m"), ("Series Type", "Original"), ("Frequency", "Quarter"))
    ]
    rows = [[None, "Victoria ;  Demand ;", "Tasmania ;  Demand ;"], *about, ["Series ID", "A1", "A2"]]
    path = workbook(
        tmp_path / "abs.xlsx",
        {"Data1": [*rows, [pd.Timestamp("2001-03-01"), 1, None], [pd.Timestamp("2001-06-01"), 2, 3]]},
    )
    assert figures(regdist.read_panel(path)) == {
        ("2001Q1", "Victoria"): 1,
        ("2001Q2", "Victoria"): 2,
        ("2001Q2", "Tasmania"): 3,
    }


@pytest.mark.parametrize(
    ("codes", "wholes"),
    [
        (["00000", "01000", "02000", "91000"], ["00000", "91000"]),
        (["01000", "01001", "01003"], ["01000"]),
        (["BW", "BY", "BE", "DE"], ["DE"]),
        (["DE", "FR", "BE", "US"], []),
        (["AL", "DE", "ME", "MT"], []),
        (["de", "de1", "de11", "fr10"], ["de", "de1"]),
        (["Euro area (20)", "Belgium", "Antwerpen", "Limburg"], ["Euro area (20)", "Belgium"]),
        (["Belgium", "France", "Japan"], []),
    ],
)
def test_totals_are_known_by_their_codes(codes, wholes):
    assert containing_regions(codes) == wholes


def test_mixed_levels_are_noticed_and_easy_to_choose_among():
    levels = simulated_levels(6).set_axis(["DE", "DE1", "DE11", "DE12", "FR10", "FRZZ"], axis=1)

    def chosen(**keys):
        return list(read_inputs(regdist.load_job({"kind": "sync", "data": {"output": levels, **keys}}))["output"])

    with pytest.warns(regdist.DataWarning, match=r"contain them \(DE, DE1\). Choose one level"):
        chosen()
    assert chosen(nuts_level=2) == ["DE11", "DE12", "FR10"]
    assert chosen(nuts_level=2, prefix="DE") == ["DE11", "DE12"]


def test_inspect(tmp_path):
    levels = simulated_levels(3, 20, "Q").eval("ALL = R00 + R01 + R02")
    levels.iloc[:2, 0] = levels.iloc[9, 1] = np.nan
    levels.iloc[15:] *= 2
    levels.to_csv(tmp_path / "gdp.csv")
    shown = dict(
        map(str.strip, line.split(":", 1)) for line in command("inspect", tmp_path / "gdp.csv").out.splitlines()
    )
    assert shown["Layout"] == "table, periods down"
    assert (shown["Frequency"], shown["Span"]) == ("quarterly", "1980Q1 to 1984Q4 (20 periods)")
    assert (shown["Totals"], shown["Late or short"], shown["Gaps"]) == ("1 (ALL)", "1 (R00)", "1 (R01 in 1982Q2)")
    assert shown["Jumps"].startswith("4 (")


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["TIME", "TIME", "2020", None, "2021"],
            ["SEX (Labels)", "GEO (Labels)"],
            ["M", "X", 1, "p", 2],
            ["F", "X", 3, "", 4],
        ],
        [
            ["TIME", "2020", None, "2021", None],
            ["SEX (Labels)", "M", "F", "M", "F"],
            ["GEO (Labels)"],
            ["X", 1, 3, 2, 4],
        ],
    ],
)
def test_a_eurostat_workbook_with_a_third_dimension(tmp_path, rows):
    footer = [["Confidentiality status flags:"], ["C", "confidential"]]
    path = workbook(tmp_path / "data.xlsx", {"Sheet 1": [["Data extracted from [ESTAT]"], *rows, *footer]})
    with pytest.raises(regdist.InputError, match="sex is one of M, F"):
        regdist.read_panel(path)
    assert regdist.read_panel(path, {"sex": "F"}).to_dict("list") == {"X": [3, 4]}


@pytest.mark.parametrize(
    ("body", "where"),
    [
        (
            ";;;2020;2021\nBayern;10;Food;5;6\n;11;Drink;7;8\nThüringen;10;Food;1;2\n;11;Drink;3;4\n",
            {"heading 2": "10"},
        ),
        (
            ";2020;2021\nnominal;;\nFood;;\nBayern;0;0\nreal;;\nDrink;;\nBayern;9;9\nFood;;\nBayern;(5);6\nThüringen;1;2\n",
            {"heading 2": "real", "heading 3": "Food"},
        ),
    ],
)
def test_genesis_states_are_told_from_industries(tmp_path, body, where):
    (path := tmp_path / "data.csv").write_text("Tabelle: 42111-0010\nUmsatz;;\n" + body, encoding="utf-8")
    with pytest.raises(regdist.InputError, match="several series"):
        regdist.read_panel(path)
    assert regdist.read_panel(path, where).to_dict("list") == {"Bayern": [5, 6], "Thüringen": [1, 2]}


def test_a_genesis_workbook_is_known_by_its_footer(tmp_path):
    rows = [["BIP"], ["Länder", "Jahr"], [None, "2020", None, "2021"], ["Bayern", 1, "e", 2], ["Berlin", 3, "e", 4]]
    path = workbook(tmp_path / "data.xlsx", {"82111": [*rows, ["______"], ["© Statistisches Bundesamt"]]})
    assert regdist.read_panel(path).to_dict("list") == {"Bayern": [1, 2], "Berlin": [3, 4]}


def test_abs_areas_within_states(tmp_path):
    names = [f"{area} ;  Employed ;" for area in ("Victoria", "> Greater Melbourne", "Total (State)")]
    about = [[name, *"xxx"] for name in ("Unit", "Series Type", "Frequency", "Series ID")]
    path = workbook(
        tmp_path / "data.xlsx", {"Data1": [[None, *names], *about, ["Jun-2020", 1, 2, 3], ["Jul-2020", 4, 5, 6]]}
    )
    assert regdist.read_panel(path).iloc[0].to_dict() == {"Victoria": 1, "Greater Melbourne": 2, "Australia": 3}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("GeoFips,GeoName,2020,2021\n1000,Alabama,1.5,2\n", "01000"),
        ("freq,metroreg\\TIME_PERIOD\t2020\t2021\nA,DE001M\t1.5 p\t2\n", "DE001M"),
        ("TIME_PERIOD;geo;OBS_VALUE\n2020;DE1;1,5\n2021;DE1;2\n", "DE1"),
    ],
)
def test_publishers_files_in_other_shapes(tmp_path, text, code):
    (tmp_path / "data.csv").write_text(text)
    assert regdist.read_panel(tmp_path / "data.csv").to_dict("list") == {code: [1.5, 2]}
