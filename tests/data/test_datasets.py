"""PC-Axis and JSON-stat files, written here from known figures."""

import contextlib
import gzip
import itertools
import json
import random
import re
import warnings
import zipfile

import pytest

import regdist
from regdist import DataWarning, InputError
from regdist.data.hierarchy import find_totals

YEARS = ["2019", "2020", "2021"]
AREAS = {"SSS": "KOKO MAA", "MK01": "Uusimaa", "MK19": "Lappi; Kemijärvi"}
SEXES = {"1": "Miehet", "2": "Naiset"}
CATEGORIES = {"Alue": AREAS, "Sukupuoli": SEXES, "Vuosi": dict(zip(YEARS, YEARS, strict=True))}
ORDERS = list(itertools.permutations(CATEGORIES))


def figure(Alue, Sukupuoli, Vuosi):
    return {"SSS": 9000, "MK01": 7000, "MK19": 2000}[Alue] + 100 * int(Sukupuoli) + int(Vuosi) % 100 + 0.125


WOMEN = {area: [figure(area, "2", year) for year in YEARS] for area in AREAS}


def figures(order):
    return [figure(**dict(zip(order, key, strict=True))) for key in itertools.product(*map(CATEGORIES.get, order))]


def quoted(items):
    return ",".join(f'"{item}"' for item in items)


def px(order=ORDERS[0], data=None, more=""):
    english = {"Alue": "Area", "Sukupuoli": "Sex", "Vuosi": "Year"}
    lines = [
        'CHARSET="ANSI"',
        'CODEPAGE="iso-8859-15"',
        'LANGUAGE="fi"',
        'LANGUAGES="fi","en"',
        'NOTE="Invented; DATA=1 2 "\n"(all of it)"',
        f"STUB={quoted(order[:2])}",
        f"STUB[en]={quoted(map(english.get, order[:2]))}",
        f'HEADING="{order[2]}"',
        f'HEADING[en]="{english[order[2]]}"',
        *(f'VALUES("{name}")={quoted(items.values())}' for name, items in CATEGORIES.items()),
        *(f'CODES("{name}")={quoted(items)}' for name, items in CATEGORIES.items()),
        'VALUES[en]("Sex")="Males","Females"',
        'TIMEVAL("Vuosi")=TLIST(A1,"2019"-"2021")',
        'ELIMINATION("Alue")="KOKO MAA"',
        f"{more}DATA=\n{data or ' '.join(map(str, figures(order)))}",
    ]
    return ";\n".join(lines).replace("Uusimaa", 'Uusi"\n"maa') + ";\n"


def stat(order=ORDERS[0], **changes):
    dimensions = {
        name: {"label": name.lower(), "category": {"index": list(items), "label": dict(reversed(items.items()))}}
        for name, items in CATEGORIES.items()
    }
    dimensions["Alue"]["category"]["index"] = {"MK19": 2, "SSS": 0, "MK01": 1}
    sizes = [len(CATEGORIES[name]) for name in order]
    content = {"version": "2.0", "class": "dataset", "id": list(order), "size": sizes, "role": {"time": ["Vuosi"]}}
    return content | {"dimension": dimensions, "value": figures(order)} | changes


def version_1(content):
    inner = {key: content[key] for key in ("id", "size", "role")}
    return {"dimension": content["dimension"] | inner, "value": content["value"]}


def small(time, values, *, name="Tid", more=""):
    return (
        f'CHARSET="ANSI";STUB="region";HEADING="{name}";VALUES("region")="A";VALUES("{name}")={quoted(time)};'
        f"{more}DATA={values};"
    )


@pytest.fixture
def read(tmp_path):
    def read(content, where=None, written="iso8859-15", **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "download").write_bytes(text.encode(written))
        return regdist.read_panel(tmp_path / "download", where, **options)

    return read


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("write", [px, stat, lambda order: {"dataset": version_1(stat(order))}])
def test_dimensions_in_any_order(read, write, order):
    panel = read(write(order), {"Sukupuoli": "2"})
    assert (list(map(str, panel.index)), panel.to_dict("list")) == (YEARS, WOMEN)


@pytest.mark.parametrize("write", [px, stat])
def test_the_advice_on_several_series_works(read, write):
    with pytest.raises(InputError, match="is one of Miehet, Naiset") as error:
        read(write())
    key, value = re.search(r'where = \{ "(.+)" = "(.+)" \}', str(error.value)).groups()
    assert read(write(), {key: value}).loc["2019", "MK19"] == 2119.125


@pytest.mark.parametrize("where", [{"Sukupuoli": "Naiset"}, {"sukupuoli": 2}, {"Sex": "females"}, {"Sex": ["2"]}])
def test_where_takes_codes_and_labels_in_any_language(read, where):
    assert read(px(), where).to_dict("list") == WOMEN
    assert list(read(px(), where | {"Area": ["Uusimaa", "MK19"]})) == ["MK01", "MK19"]


@pytest.mark.parametrize("written", ["iso8859-15", "utf-8", "utf-8-sig", "utf-16"])
def test_the_code_page_holds_unless_the_file_was_saved_again(read, written):
    assert list(read(px(), {"Sex": 2, "Alue": "Lappi; Kemijärvi"}, written)) == ["MK19"]


@pytest.mark.parametrize("gap", [",", "\t", ";\r\n"])
def test_figures_are_parted_in_any_way(read, gap):
    assert read(px(data=gap.join(map(str, figures(ORDERS[0])))), {"Sex": 2}).to_dict("list") == WOMEN


def test_marks_of_missing_figures(read):
    text = small(range(2015, 2021), '1 ".." "......""-" "u" "2"', more='DATASYMBOL1="u";')
    assert read(text)["A"].fillna(0).tolist() == [1, 0, 0, 0, 0, 2]


def test_rows_with_keys(read):
    text = px(data='"MK19","Naiset",4 5 6\n"SSS","Naiset",1 2 3', more='KEYS("Alue")=CODES;KEYS("Sukupuoli")=VALUES;')
    assert read(text, {"Sex": 2}).fillna(0).to_dict("list") == {"SSS": [1, 2, 3], "MK01": [0, 0, 0], "MK19": [4, 5, 6]}


@pytest.mark.parametrize(
    ("time", "more", "periods"),
    [
        (["20194", "20201"], 'TIMEVAL("Tid")=TLIST(Q1),"20194","20201";', ["2019Q4", "2020Q1"]),
        (["201912", "202001"], 'TIMEVAL("Tid")=TLIST(M1,"201912-202001");', ["2019-12", "2020-01"]),
        (["4. nelj. 2019", "1. nelj. 2020"], 'TIMEVAL("Tid")=TLIST(Q1),"20194","20201";', ["2019Q4", "2020Q1"]),
        (["first", "second"], 'CODES("Tid")="2019M12","2020M01";VARIABLE-TYPE("Tid")="T";', ["2019-12", "2020-01"]),
        (["2020*", "2019"], 'TIMEVAL("Tid")=TLIST(A1),"2019","2020";', ["2020", "2019"]),
    ],
)
def test_periods_in_any_of_their_spellings(read, time, more, periods):
    found = read(small(time, "1 2", more=more))["A"]
    assert {str(period): value for period, value in found.items()} == dict(zip(periods, [1, 2], strict=True))


def test_years_and_quarters_as_two_dimensions(read):
    text = small([2019, 2020], "1 2 3 4 10 5 6 7 8 26", more='VALUES("Del")="Q1","Q2","Q3","Q4","Hele året";')
    text = text.replace('HEADING="Tid"', 'HEADING="Tid","Del"')
    with pytest.raises(InputError, match="freq"):
        read(text, written="utf-8")
    assert read(text, {"freq": "Q"}, "utf-8").loc["2020Q2", "A"] == 6
    assert read(text, {"freq": "A"}, "utf-8")["A"].tolist() == [10, 26]


def test_codes_that_only_count_the_rows_name_no_region(read):
    assert list(read(px().replace('"SSS","MK01","MK19"', '"0","1","2"'), {"Sex": 2})) == list(AREAS.values())


def test_regions_under_an_unknown_name(read):
    text = px().replace("Alue", "Paikka").replace("Area", "Spot").replace("MK", "x")
    assert read(text, {"Sex": 2})["Uusimaa"].tolist() == WOMEN["MK01"]
    assert read(px(), {"Alue": "MK01"}, region="Sex")["Naiset"].tolist() == WOMEN["MK01"]


def test_a_national_series_has_no_regions(read):
    text = small([2019, 2020], "1 2 3 4").replace('"A"', '"Men","Women"').replace("region", "sex")
    assert read(text, {"sex": "Women"}).to_dict("list") == {"value": [3, 4]}


def test_totals_that_the_file_states_or_names(read):
    content = stat()
    content["dimension"]["Alue"]["category"] |= {"child": {"MK01": ["MK19"]}}
    assert list(find_totals(read(px().replace("KOKO MAA", "Kaikki"), {"Sex": 2}) ** 0.01)) == ["SSS"]
    assert list(find_totals(read(content, {"Sukupuoli": 2}) ** 0.01)) == ["SSS", "MK01"]


def test_sparse_values_and_status_marks(read):
    content = stat(value={"17": 3, "15": 1, "3": 0, "4": 0, "5": "7.5"}, status={"15": "p", "3": "..", "16": ":"})
    found = read(content, {"Sukupuoli": "Naiset"}).fillna(-1).to_dict("list")
    assert found == {"SSS": [-1, 0, 7.5], "MK01": [-1, -1, -1], "MK19": [1, -1, 3]}


def test_years_and_quarters_in_one_sparse_table(read):
    categories = {"freq": {"A": "Annual", "Q": "Quarterly"}, "geo": {"DE1": "Baden"}}
    categories["time"] = {period: period for period in ("2019", "2019-Q1", "2019-Q2", "2020")}
    dimensions = {
        name: {"label": f"{name} in words", "category": {"index": list(labels), "label": labels}}
        for name, labels in categories.items()
    }
    content = stat(id=list(categories), size=[2, 1, 4], dimension=dimensions, value={"0": 8, "3": 9, "5": 1, "6": 2})
    assert read(content, {"freq": "A"}).to_dict("list") == {"DE1": [8, 9]}
    assert read(content, {"freq in words": "Quarterly", "freq": "Q"}).to_dict("list") == {"DE1": [1, 2]}


def test_a_huge_sparse_table_is_not_filled(read):
    content = stat(value={"0": 1, "2": 3})
    for name in "abcd":
        content["dimension"][name] = {"category": {"index": list(map(str, range(1000)))}}
        content["id"].insert(0, name)
        content["size"].insert(0, 1000)
    assert read(content).fillna(0).to_dict("list") == {"SSS": [1, 0, 3]}


def test_bundles_collections_and_answers(read):
    other = stat(value=[1] * 18, label="other")
    collection = {"class": "collection", "link": {"item": [other, stat(label="gdp")]}}
    for content in (collection, {"other": version_1(other), "gdp": version_1(stat())}):
        with pytest.raises(InputError, match=r"holds the datasets other, gdp. Choose one with sheet"):
            read(content)
        assert read(content, {"Sukupuoli": 2}, sheet="gdp").to_dict("list") == WOMEN
    assert read({"jsonrpc": "2.0", "result": stat(), "id": None}, {"Sukupuoli": 2}).to_dict("list") == WOMEN


def test_packed_files(tmp_path):
    (tmp_path / "a.json.gz").write_bytes(gzip.compress(json.dumps(stat()).encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.px", px())
    for name in ("a.json.gz", "a.zip"):
        assert regdist.read_panel(tmp_path / name, {"Sukupuoli": 2}).to_dict("list") == WOMEN


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (px(data="1 2 3"), "it has 3 figures, but 3 of Alue by 2 of Sukupuoli by 3 of Vuosi make 18"),
        (px().replace(".125", ",125"), "it has 36 figures"),
        (px().replace('"SSS",', ""), "3 VALUES but 2 CODES"),
        (px()[:200], r"line \d+: .* is no whole PC-Axis statement"),
        (px().replace("2219.125", "22l9"), r"MK19, 2019.*'22l9' is not a number"),
        (px().replace("A1", "H1"), "half-years"),
        (px().replace('"2019","2020","2021"', '"a","b","c"'), "is not a period"),
        (stat(value=[1] * 19), "it has 19 figures"),
        (stat(value={"-1": 1}), "a value at '-1'"),
        (stat(size=[2, 3, 3]), "its size is 2, 3, 3, but its categories number 3, 2, 3"),
        (json.dumps(stat()).replace('"MK19": 2', '"MK19": 1'), "a place of its own"),
        (json.dumps(stat())[:-5], "line 1: this JSON is broken"),
        ({"type": "FeatureCollection"}, "holds no JSON-stat dataset"),
        ('{"a":' * 100_000, "nested too deeply"),
    ],
    ids=range(14),
)
def test_what_would_misplace_a_figure_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, {"Sukupuoli": 2})


def test_a_file_cut_in_its_last_figure(read):
    with pytest.warns(DataWarning, match=r"last figure, 2221.1, is whole"):
        read(px()[:-4], {"Sex": 2})


def mutated_text(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        other = rng.choice([*pieces, *'";,=()[]{}\0\n', "9" * 5000, "\\ud800", ""])
        pieces[at : at + rng.choice([0, 1, 1, 9])] = [other]
    return "".join(pieces)


def mutated_tree(content, rng):
    node = content = json.loads(json.dumps(content))
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not isinstance(node[key], dict | list) or rng.random() < 0.3:
            node[key] = rng.choice(
                [None, True, -1, 1e308, 10**400, "", "\ud800", [], {}, [[1, 2]], {"a": [{}]}, ["Alue"]]
            )
            return content
        node = node[key]


@pytest.mark.parametrize("count", [60, pytest.param(5000, marks=pytest.mark.slow)])
def test_mutated_files_are_read_or_refused(read, count):
    rng = random.Random(0)
    keyed = px(data='"MK19","2",4 5 6', more='KEYS("Alue")=CODES;KEYS("Sukupuoli")=CODES;')
    trees = [stat(status=["p"]), {"dataset": version_1(stat(value={"3": 0, "4": 1}))}]
    for _ in range(count):
        texts = [mutated_text(text, rng) for text in (px(), keyed, json.dumps(trees[0]))]
        for content in (*texts, *(mutated_tree(tree, rng) for tree in trees)):
            with warnings.catch_warnings(action="ignore", category=DataWarning), contextlib.suppress(InputError):
                read(content, {"Sukupuoli": 2})
