"""Layouts that offices use. Each must give one known panel, at once or by following the reader's own advice."""

# ruff: noqa: E501 - a table reads best on one line

import re
import tomllib
import warnings

import pandas as pd
import pytest

import regdist
from tests.support import command

YEARS = {"Ash": {"2019": 11, "2020": 12, "2021": 13}, "Bay": {"2019": 21, "2020": 22, "2021": 23}}
QUARTERS = {name: dict(zip(["2019Q3", "2019Q4", "2020Q1"], row.values(), strict=True)) for name, row in YEARS.items()}


def advice(message):
    """The first option that a refusal offers, as a job file would give it."""
    found = re.search(
        r'(?:with|set) ((?:where|variable|period|region|header|sheet|decimal) = (?:\{.*?\}|\[.*?\]|".*?"|\d+))', message
    )
    return tomllib.loads(found[1]) if found else None


def follow(path, **options):
    """The panel, and the options that it took."""
    for _ in range(5):
        try:
            return regdist.read_panel(path, **options), options
        except regdist.InputError as error:
            if not (more := advice(str(error))):
                raise
            options |= more
    raise AssertionError(f"the advice does not end: {options}")


def as_dict(panel):
    return {region: column.dropna().rename(index=str).to_dict() for region, column in panel.items()}


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "data.csv"

    return write


def long(header, row):
    """With r for the region, t for the period and v for the figure; n numbers the regions."""
    rows = (row.format(r=r, t=t, v=v, n=n) for n, r in enumerate(YEARS, 1) for t, v in YEARS[r].items())
    return "|".join([header, *rows])


ANNUAL = {
    "no known name": long("xx,yy,zz", "{r},{t},{v}"),
    "the figure first": long("zz;xx;yy", "{v};{r};{t}"),
    "Polish": long("Nazwa;Rok;Wartosc;Jednostka miary;Atrybut;", "{r};{t};{v};osoba;;"),
    "Dutch": long("Code;RegioS;Perioden;Bbp_1", "{v}0;{r};{t}JJ00;{v}"),
    "ids and flags": long(
        "REF_DATE,GEO,DGUID,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS", "{t},{r},A0{n},$,81,v{n},{n}.1,{v},,0"
    ),
    "a constant number": long("gebied,jaar,basis,aantal", "{r},{t},2015,{v}"),
    "long, the region once": "Area,Year,GDP|Ash,2019,11|,2020,12|,2021,13|Bay,2019,21|,2020,22|,2021,23",
    "long, the year once": "Anno,Zona,PIL|2019,Ash,11|,Bay,21|2020,Ash,12|,Bay,22|2021,Ash,13|,Bay,23",
    "joined files": "region,year,value|Ash,2019,11|Ash,2020,12|Ash,2021,13|region,year,value|Bay,2019,21|Bay,2020,22|Bay,2021,23",
    "a new page": "Land,2019,2020,2021|Ash,11,12,13|Land,2019,2020,2021|Bay,21,22,23",
    "the corner says year": "Year,2019,2020,2021|Ash,11,12,13|Bay,21,22,23",
    "a spanner": "GDP||Land,Jahr,,|,2019,2020,2021|,Mill. EUR,,|Ash,11,12,13|Bay,21,22,23||Quelle: Amt",
    "units under the years": "Region,2019,2020,2021|,EUR,EUR,EUR|Ash,11,12,13|Bay,21,22,23",
    "flags between": ",2019,,2020,,2021,|Ash,11,,12,e,13,p|Bay,21,,22,,23,p",
    "marked years": "地区,\uff12\uff10\uff11\uff19年,2020R,2021 (prov.)|Ash,11,12,13|Bay,21,22,23|注\uff1a虚构",
    "years in names": "name,gdp_2019,gdp_2020,gdp_2021|Ash,11,12,13|Bay,21,22,23",
    "years as R writes them": '"","geo","X2019","X2020","X2021"|"1","Ash",11,12,13|"2","Bay",21,22,23',
    "a data bank": "Series Name,Country Name,2019 [YR2019],2020 [YR2020],2021 [YR2021]|GDP,Ash,11,12,13|GDP,Bay,21,22,23|,,,,|Data from database: X,,,,|Last Updated: 01/01/2024,,,,",
    "regions over years": "Geography,Ash,,,Bay,,|Estimates,2019,2020,2021,2019,2020,2021|,Dollars,,,,,|GDP,11,12,13,21,22,23",
    "years over regions": ",2019,,2020,,2021,|,Ash,Bay,Ash,Bay,Ash,Bay|GDP,11,21,12,22,13,23",
    "rows about each series": ",Ash,Bay|Unit,$m,$m|No. Obs,3,4|Series ID,A1,A2|Jun-2019,11,21|Jun-2020,12,22|Jun-2021,13,23",
    "a base year in the header": "Title,Ash,Bay|Base,2015,2015|2019,11,21|2020,12,22|2021,13,23",
    "periods in the second column": "Serie,Ejercicio,Ash,Bay|PIB,2019,11,21|PIB,2020,12,22|PIB,2021,13,23",
    "spans of twelve months": "Area,Apr 2018-Mar 2019,Apr 2019-Mar 2020,Apr 2020-Mar 2021|Ash,11,12,13|Bay,21,22,23",
    "many notes": "Table 1|Region,2019,2020,2021|Ash,11,12,13|Bay,21,22,23||Footnotes:" + '|1,"A note, of 2020"' * 9,
    "notes with dates": "län,2019,2020,2021|Ash,11,12,13|Bay,21,22,23||Senaste uppdatering:|20240101 08:00||Källa:|SCB",
    "regions as sections": ",2019,2020,2021|Ash,,,|Output,11,12,13|Bay,,,|Output,21,22,23",
    "years as sections": "Kreis,BIP|2019,|Ash,11|Bay,21|2020,|Ash,12|Bay,22|2021,|Ash,13|Bay,23",
    "the regions last": "2021;2020;2019;Libellé|13;12;11;Ash|23;22;21;Bay",
    "a rule of dashes": "Land,2019,2020,2021|,-,-,-|Ash,11,12,13|Bay,21,22,23",
    "a gap in the header": ",Ash,Bay||Series code,Z1,Z2|2019,11,21|2020,12,22|2021,13,23",
    "a title over a key": "Output|unit;geo\\TIME_PERIOD,2019,2020,2021,|EUR;Ash,11,12,13,|EUR;Bay,21,22,23,",
    "numbered columns": "No.,State,2019,2020,2021|(1),(2),(3),(4),(5)|1,Ash,11,12,13|2,Bay,21,22,23",
    "years after a measure": "region,Regional GDP 2019,Regional GDP 2020,Regional GDP 2021|Ash,11,12,13|Bay,21,22,23",
    "a column of flags for each": "year,Ash,Ash flags,Bay,Bay flags|2019,11,,21,|2020,12,,22,|2021,13,p,23,",
    "a split key": "unit,geo\\TIME_PERIOD,2019,2020,2021|EUR,Ash,11 p,12,13|EUR,Bay,21,22,23",
    "a key with semicolons": "unit;geo\\TIME_PERIOD,2019,2020,2021|EUR;Ash,11,12,13|EUR;Bay,21,22,23",
}
QUARTERLY = {
    "French": "Libellé;2019-T3;2019-T4;2020-T1|Ash;11;12;13|Bay;21;22;23",
    "a padded note": "geo,time,value|"
    + "|".join(f"{r},{t},{v}" for r in QUARTERS for t, v in QUARTERS[r].items())
    + "|Note: none,,",
    "first months": "period,Ash,Bay|2019-07,11,21|2019-10,12,22|2020-01,13,23",
    "serial dates": "Datum,Ash,Bay|43647,11,21|43739,12,22|43831,13,23",
    "serial dates across": "Land,43738,43830,43921|Ash,11,12,13|Bay,21,22,23",
    "roman quarters": "Entidad,2019,,2020|,III,IV,I|Ash,11,12,13|Bay,21,22,23",
    "numbered quarters": ",2019,2019,2020|,3,4,1|Ash,11,12,13|Bay,21,22,23",
    "named rows": "Year,2019,,2020|Quarter,3,4,1|Ash,11,12,13|Bay,21,22,23",
    "the year with its first quarter": ",Ash,Bay|2019 Q3,11,21|Q4,12,22|2020 Q1,13,23",
    "unnamed years and quarters": ",,Ash,Bay|2019,3e trimestre,11,21|,4e trimestre,12,22|2020,1er trimestre,13,23",
    "years down, quarters across": "State,Year,Q1,Q2,Q3,Q4|Ash,2019,,,11,12|Ash,2020,13,,,|Bay,2019,,,21,22|Bay,2020,23,,,",
    "years as sections": ",Ash,Bay|2019,,|Q3,11,21|Q4,12,22|2020,,|Q1,13,23",
    "a period that is a part": "area,year,period,value|Ash,2019,Q03,11|Ash,2019,Q04,12|Ash,2020,Q01,13|Bay,2019,Q03,21|Bay,2019,Q04,22|Bay,2020,Q01,23",
    "names, codes and units": "People||,Ash,Bay|Area code,E12000001,E12000002|Units,000s,000s|Series code,Z1,Z2|Jul-Sep 2019,11,21|Oct-Dec 2019,12,22|Jan-Mar 2020,13,23",
}
# Each needs an option, which its refusal must offer.
ASKED = {
    "sections": ("Concepto,2019,2020,2021|Pesos,,,|Ash,11,12,13|Bay,21,22,23|Share,,,|Ash,1,1,1|Bay,2,2,2", "where"),
    "bare sections": ("Land;2019;2020;2021|real|Ash;11;12;13|Bay;21;22;23||nominal|Ash;1;1;1|Bay;2;2;2", "where"),
    "centred sections": (";2019;2020;2021|;;Mill. EUR;|Ash;11;12;13|Bay;21;22;23|;;%;|Ash;1;1;1|Bay;2;2;2", "where"),
    "nested sections": (
        ",2019,2020,2021|real,,,|men,,,|Ash,11,12,13|Bay,21,22,23|women,,,|Ash,1,1,1|Bay,1,1,1|"
        "nominal,,,|men,,,|Ash,2,2,2|Bay,2,2,2|women,,,|Ash,3,3,3|Bay,3,3,3",
        "where",
    ),
    "sections, periods down": ("year,Ash,Bay|Levels,,|2019,11,21|2020,12,22|2021,13,23|Growth,,|2020,9,5|2021,8,4", "where"),
    "measures over years": (",Level,,,Share,,|,2019,2020,2021,2019,2020,2021|Ash,11,12,13,1,1,1|Bay,21,22,23,2,2,2", "where"),
    "years over measures": ("Region,2019,,2020,,2021,|,Men,All,Men,All,Men,All|Ash,1,11,1,12,1,13|Bay,2,21,2,22,2,23", "where"),
    "regions over measures": ("Region,Ash,,Bay,|Year,Level,Rate,Level,Rate|2019,11,1,21,2|2020,12,1,22,2|2021,13,1,23,2", "where"),
    "a column of measures": ("Item,Duration,Ash,Bay|GDP,2018-19,11,21|GDP,2019-20,12,22|GDP,2020-21,13,23|Rate,2019-20,1,2", "where"),
    "the region once": ("State,Item,2019,2020,2021|Ash,GDP,11,12,13|,Jobs,1,1,1|Bay,GDP,21,22,23|,Jobs,2,2,2", "where"),
    "two keys": (
        long("Sexo;Edad;Provincias;Periodo;Total", "Ambos sexos;Total;{r};{t};{v}|Hombres;Total;{r};{t};1|Hombres;16;{r};{t};2"),
        "where",
    ),
    "a numbered key": (long("kommun,år,typ,antal", "{r},{t},1,{v}|{r},{t},2,{v}{t}"), "variable where"),
    "series' own numbers": (long("REF_DATE,GEO,Prices,VECTOR,VALUE", "{t},{r},Real,v{n},{v}|{t},{r},Current,w{n},1"), "where"),
    "two measures in names": ("NAME,POP2019,POP2020,POP2021,BIRTHS2020,BIRTHS2021|Ash,11,12,13,1,1|Bay,21,22,23,2,2", "where"),
    "stacked measures": (
        "State and area,Year,Labor force,|,,Employed,Idle|" + long("", "{r},{t},{v},1{v}")[1:],
        "variable",
    ),
    "two tables": ("Levels|Land,2019,2020,2021|Ash,11,12,13|Bay,21,22,23||Growth|Land,2020,2021,|Ash,9,8,|Bay,5,4,", "header"),
    "two tables, periods down": ("year,Ash,Bay|2019,11,21|2020,12,22|2021,13,23||Growth|year,Ash,Bay|2020,9,5", "header"),
    "unknown dimensions": (long("xx,yy,zz,ww", "{r},a,{t},{v}|{r},b,{t},1"), "region where"),
    "two columns of periods": (long("geo,Stand,Berichtszeit,value", "{r},2022-03,{t}-12,{v}|{r},2023-03,{t}-12,1"), "period where"),
}  # fmt: skip


@pytest.mark.parametrize(
    ("text", "expected"),
    [*((text, YEARS) for text in ANNUAL.values()), *((text, QUARTERS) for text in QUARTERLY.values())],
    ids=[*ANNUAL, *QUARTERLY],
)
def test_layouts_are_read_without_options(write, text, expected):
    assert as_dict(regdist.read_panel(write(text))) == expected


@pytest.mark.parametrize("name", ASKED)
def test_the_advice_works(write, name):
    text, needed = ASKED[name]
    panel, options = follow(write(text))
    assert as_dict(panel) == YEARS
    assert set(options) <= set(needed.split())
    assert options


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        ("2019T3;2019T4", "2019Q3"),
        ("2019K3;2019K4", "2019Q3"),
        ("2019KW03;2019KW04", "2019Q3"),
        ("2019 3e kwartaal;2019 4e kwartaal*", "2019Q3"),
        ("3º trimestre 2019;4º trimestre de 2019", "2019Q3"),
        ("III kwartał 2019;IV kwartał 2019", "2019Q3"),
        ("3rd quarter 2019;Quarter 4 2019", "2019Q3"),
        ("2019-III;2019/IV", "2019Q3"),
        ("2019年第三季度;2019年第4季度", "2019Q3"),
        ("2019年7-9月期;2019年10-12月期", "2019Q3"),
        ("2019. 3/4;2019년 4분기", "2019Q3"),
        ("3 квартал 2019;4 кв. 2019", "2019Q3"),
        ("20193;20194;20201;20202", "2019Q3"),
        ("Aug-2019;Nov-2019", "2019Q3"),
        ("201911;201912;202001;202002", "2019-11"),
        ("2019MM01;2019MM02", "2019-01"),
        ("2019年1月;2019年2月", "2019-01"),
        ("janv. 2019;février 2019", "2019-01"),
        ("enero de 2019;2019 febrero", "2019-01"),
        ("tammikuu 2019;helmikuu 2019", "2019-01"),
        ("2019²;2020 [note 3];2021 (A);2022p/", "2019"),
        ("2019년;2020년", "2019"),
        ("1270;1271;1272;1273;1274", "1270"),
    ],
)
def test_periods_in_offices_spellings(write, labels, first):
    count = labels.count(";") + 1
    expected = pd.period_range(first, periods=count, freq=pd.Period(first).freq)
    assert regdist.read_panel(write(f"x;{labels}|Ash{';5' * count}")).index.equals(expected)
    assert regdist.read_panel(write("x;Ash|" + labels.replace(";", ";5|") + ";5")).index.equals(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Libellé;1982-S1;1982-S2;1983-S1|Ash;1030;1071;1087|Bay;1140;1153;1148", "none was found in the header"),
        ("Libellé;1982-S1;1982-S2;1983-S1|Ash;1990;1991;1992|Bay;1140;1153;1148", "header"),
        ("year,A|1019,1|2020,2|2021,3", "1019 would be among its years"),
        (",2019,,,2020,|,Q3,Q4,Q1,Q2,Q3|Ash,1,2,3,4,5", "not a period"),
        ("year,A|2019 Q3,1|Q4,2|Q1,3", "not a period"),
        ("x,2019,2020 (Jan-Sep)|Ash,1,2", "not a period"),
        ("yr,n,A|" + "|".join(f"{2019 + n // 4},{n % 4 + 1},5{n}" for n in range(8)), "may number quarters"),
        ("x,A|listopad 2019,1|prosinec 2019,2", "not a period"),
        ("Region,2019,2020|Ash,12.5p,13.5p|Bay,1,2", "'12.5p' is not a number"),
        ("region,year,value|BAY,2019,1|BAY,2020,2|Bay,2020,3|Bay,2021,4", "differ only in letter case"),
    ],
)
def test_what_is_not_plausible_is_refused(write, text, words):
    with pytest.raises(regdist.InputError, match=words):
        regdist.read_panel(write(text))


@pytest.mark.parametrize(
    ("text", "words", "regions"),
    [
        ("x,1900,1910,1925,1938|Ash,1,2,3,4", "years are unevenly spaced", ["Ash"]),
        ("x,A|2019-01,1|2019-02,1|2019-03,1|2019-04,1|2020-01,1|2020-02,1", "unevenly spaced", ["A"]),
        (",A|Nov-Jan 2020,1|Dec-Feb 2020,2|Jan-Mar 2020,3", "named by its middle: 2019-12", ["A"]),
        ("region,year,value|NEW  LAND,2019,1|New Land,2020,2", "joined as 'New Land'", ["New Land"]),
        ("geo,year,value|IT,2019,1|\uff29\uff34,2020,2", "joined as 'IT'", ["IT"]),
        ("geo\\time;2019;2020|AT;8.300;8.524", "by its publisher's decimal point", ["AT"]),
        ("year,y,Y|2019,1,2|2020,3,4", "kept apart", ["y", "Y"]),
        ("x,2019,2020,Change (%)|Ash,1,2,100", r"left out Change", ["Ash"]),
        ("geo,year,prices,value|A,2019,real,1|A,2020,current,2", "though prices is one of real, current", ["A"]),
        ("Base,Year,A,B|old,2019,1,2|new,2020,3,4", "Base is one of old, new", ["A", "B"]),
        (",Level,,Growth|,2019,2020,2021|Ash,1,2,3", "one of Level, Growth", ["Ash"]),
    ],
)
def test_doubts_are_voiced(write, text, words, regions):
    with pytest.warns(regdist.DataWarning, match=words):
        assert list(regdist.read_panel(write(text))) == regions


@pytest.mark.parametrize(
    ("text", "options", "regions"),
    [
        ("Country,NUTS-Codes,Region,2019,2020|Belgium,BE22,Limburg,1,2|Belgium,BE21,Antwerpen,1,2|Netherlands,NL42,Limburg,3,4", {}, "BE22 BE21 NL42"),
        ("ITTER107,Territorio,TIME,Value|ITC1,Piemonte,2019,1|ITD3,Veneto,2019,2", {}, "ITC1 ITD3"),
        ("ITTER107,Territorio,TIME,Value|ITC1,Piemonte,2019,1|ITD3,Veneto,2019,2", {"region": "territorio"}, "Piemonte Veneto"),
        ("a,b,c|1804,2019,5|1806,2019,6|1804,2020,7|1806,2020,8|1811,2019,9|1811,2020,9", {"period": "b"}, "1804 1806 1811"),
        ("2020,2019,Region,NUTS-Codes|1,2,Limburg,BE22|3,4,Limburg,NL42", {}, "BE22 NL42"),
        ("nr,2019,2020|1804,1,2|1806,3,4|1811,5,6", {}, "1804 1806 1811"),
        (",2001,2002|2019,1,2|2020,3,4", {"period": 1}, "2001 2002"),
        (",2001,2002|2019,1,2|2020,3,4", {"region": 1}, "2019 2020"),
        ("STATE,COUNTY,2019,2020|01,001,1,2|01,003,1,2|02,001,3,4", {"region": ["STATE", "COUNTY"]}, "01001 01003 02001"),
        (",Ash,Bay|Area code,E1,E2|Units,£,£|2019,1,2|2020,3,4", {"region": "Area code"}, "E1 E2"),
        (",Ash,Bay|,E1,E2|2019,1,2|2020,3,4", {}, "E1 E2"),
        ("a,b,c|,1,2|,Ash,Bay|2019,1,2|2020,3,4", {"header": 3}, "Ash Bay"),
        ("x,2019,2020|Ash,1,2||Jobs|x,2019,2020|Bay,3,4|Elm,5,6", {"header": 5}, "Bay Elm"),
        ("Comunidad;Provincia;Periodo;Total|Aragón;;2019;3|Aragón;Huesca;2019;1|Aragón;Teruel;2019;2|Galicia;;2019;3", {}, "Aragón Huesca Teruel Galicia"),
        ("Provincia;Sexo;Periodo;Valor|Huesca;M;2019;1|Teruel;M;2019;2", {"where": {"Provincia": "Teruel"}}, "Teruel"),
        ("country,year,gdp,pop|DE,2019,1,2|FR,2019,3,4", {"where": {"country": "DE"}}, "gdp pop"),
        ("x,2019,2020|North,,|Ash,1,2|South,,|Bay,3,4", {}, "North Ash South Bay"),
        ("x,2019,2020|real,,|Ash,1,2|Elm,,|Bay,3,4|paid,,|Ash,5,6|Elm,,|Bay,7,8", {"where": {"x": "paid"}}, "Ash Elm Bay"),
    ],
)  # fmt: skip
def test_which_labels_name_the_regions(write, text, options, regions):
    assert list(regdist.read_panel(write(text), **options)) == regions.split()


@pytest.mark.parametrize("wanted", ["B1G Value added", "b1g", "value  added"])
def test_a_section_is_chosen_by_its_code_or_its_words(write, wanted):
    path = write("Accounts|x,2019,2020|D1 Wages,,|Ash,1,2|B1G Value added,,|Ash,3,4||Note: wages are nominal")
    panel = regdist.read_panel(path, {"section": wanted})
    assert panel["Ash"].tolist() == [3, 4]
    assert panel.attrs["labels"] == ["Accounts", "B1G Value added"]


def test_a_key_is_chosen_by_the_name_beside_its_code(write):
    path = write(long("geo,time,TIPO,Tipo dato,value", "{r},{t},V,volumi,{v}|{r},{t},C,correnti,1"))
    with pytest.raises(regdist.InputError, match=r"TIPO is one of V \(volumi\), C \(correnti\)\."):
        regdist.read_panel(path)
    panel = regdist.read_panel(path, {"TIPO": "volumi"})
    assert (as_dict(panel), panel.attrs["labels"]) == (YEARS, ["V", "volumi"])


def test_years_beside_quarters_are_chosen_by_frequency(write):
    path = write("Title,GDP|CDID,AB1|PreUnit,|Unit,m|2019,9|2019 Q3,4|2019 Q4,5")
    assert as_dict(follow(path)[0]) == {"GDP": {"2019Q3": 4, "2019Q4": 5}}
    assert as_dict(regdist.read_panel(path, {"freq": "A"})) == {"GDP": {"2019": 9}}


def test_a_job_and_inspect_take_the_options(write):
    path = write("Output|a,b,c,d|x,Ash,2019,1|y,Bay,2019,2||All invented.")
    source = {"path": path, "period": "c", "region": 2, "header": 2}
    assert list(regdist.load_job({"kind": "sync", "data": {"output": source}}).data.output.panel("output")) == [
        "Ash",
        "Bay",
    ]
    lines = command("inspect", path, "--region", "b", "--header", 2).out.splitlines()
    shown = dict(map(str.strip, line.split(":", 1)) for line in lines)
    assert shown["Titles"] == "line 1, above the header (Output)"
    assert shown["Header"] == "line 2, by the option header"
    assert shown["Notes"] == "line 6, below the last figures (All invented.)"
    assert (shown["Periods in"], shown["Regions in"]) == ("'c' (its cells are periods)", "'b' (the option region)")
    assert shown["Not used"] == "'a'"


FIELD_CASES = {
    "statcan-long.csv": "6 4 2019 Ontario 79140",
    "statcan-displayed.csv": "6 4 2019 Ontario 79140",
    "istat-long.csv": "6 4 2019 ITD3 15955",
    "ine-long.csv": "6 4 2019Q3 02 Aragón 595.5",
    "sweden-long.csv": "6 4 2019 03 Uppsala län 16738",
    "india-states.csv": "6 4 2020 Kerala 49792",
    "historical-benchmarks.xlsx": "61 4 1925 AT12 5243",
    "ons-mixed-levels.xlsx": "6 9 2019 TLC 5373",
    "worldbank-wdi.csv": "6 5 2019 Belgium 4689",
    "iso3-codes.csv": "6 4 2019 FRA 24427",
    "ons-stacked-header.xlsx": "6 4 2019Q3 Wales 1465",
    "bls-states.xlsx": "4 3 2019 02 3456",
    "inegi-sections.xlsx": "6 4 2019 Colima 11054",
    "china-nbs.csv": "6 3 2019 天津市 11755",
    "insee-trimestres.csv": "6 3 1982Q3 Normandie 1148",
    "census-popest.csv": "5 4 2012 Alaska 69306",
    "excel-date-serials.xlsx": "8 3 2019Q3 South 3636",
    "quarters-as-months.csv": "8 3 1946Q3 South 2815",
    "abs-one-state.xlsx": "6 1 2019Q3 Tasmania 6712",
    "eurostat-thousands-point.csv": "6 3 2016 ES11 24600",
    "ons-thousands-comma.csv": "6 3 2016 North East 16549",
    "eurostat-semicolon-key.csv": "6 3 2019 AT12 59127",
    "pc-axis.px": "6 4 2019 MK19 7369",
    "json-stat.json": "6 3 2019 11 28599",
    "genesis-insgesamt.csv": "4 3 2019 02 1064",
    "region-letter-case.csv": "6 3 2016 Bayern 57700",
}
CHOICES = {
    "bls-states.xlsx": {"variable": "employment"},
    "abs-one-state.xlsx": {"where": {"series": "STATE FINAL DEMAND"}},
    "eurostat-thousands-point.csv": {"decimal": ","},
    "genesis-insgesamt.csv": {"where": {"GES": "Insgesamt"}},
}


@pytest.mark.parametrize("name", FIELD_CASES)
def test_field_cases(shared, name):
    if not (path := shared.parent / "field-cases" / name).exists():
        pytest.skip("../shared/field-cases is absent")
    periods, regions, period, *region, value = FIELD_CASES[name].split()
    with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
        panel = follow(path, **CHOICES.get(name, {}))[0]
    assert panel.shape == (int(periods), int(regions))
    assert panel.loc[period, " ".join(region)] == float(value)
