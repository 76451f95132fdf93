"""A known panel, laid out in random ways, comes back whole or is refused. Damaged files never crash."""

import csv
import io
import os
import random
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import regdist
from regdist.data.parsing import rows
from tests.data.test_shapes import ANNUAL, ASKED, QUARTERLY, follow

SEEDS = range(int(os.environ.get("REGDIST_TEST_SEEDS", "120")))
PLACES = [
    ["Ash", "Bay View", "Côte", "Dale", "Elm"],
    ["Bayern", "Hessen", "Sachsen", "Berlin", "Bremen"],
    ["北京", "天津", "河北", "山西", "辽宁"],
    ["01 Norr", "03 Syd", "04 Väst", "05 Öst", "12 Mitt"],
    ["ITC1", "ITC4", "ITF3", "ITG1", "ITI4"],
    ["0301", "1103", "1804", "1806", "4601"],
]
SPELLINGS = {
    "Y": ["%Y", "%Y", "%Y年", "%Y-12-31", "31.12.%Y", "%YJJ00", "Jun-%Y"],
    "Q": ["%YQ%q", "%YT%q", "%Y-T%q", "%YK%q", "%q. Quartal %Y", "%Y-%m", "%Y-%m-%d"],
    "M": ["%YM%m", "%Y-%m", "%b %Y", "%Y年%m月"],
}
NAMES = [
    ("region", "period", "series", "value"),
    ("Provincias", "Periodo", "Concepto", "Total"),
    ("län", "år", "tabellinnehåll", "Produkt, mnkr"),
    ("xx", "yy", "zz", "ww"),
    ("", "", "", "Output"),
]


def spanned(labels, once):
    return ["" if once and at and label == labels[at - 1] else label for at, label in enumerate(labels)]


def render(seed):
    """The rows of a file, and the panels of its one or two series."""
    pick = random.Random(seed)
    frequency, places = pick.choice("YYQQM"), pick.choice(PLACES)[: pick.randint(2, 5)]
    periods = pd.period_range(
        f"{pick.randint(1950, 2020)}-{pick.randint(1, 12)}", periods=pick.randint(3, 9), freq=frequency
    )
    low, high = pick.choice([(1, 99), (1000, 2999), (1950, 2050), (30_000, 50_000)])
    size, scale = (len(periods), len(places)), pick.choice([1, 1, 4])
    kinds = pick.choice([["Real output", "Jobs"], ["Millones de pesos", "Participación"], ["B1G", "D1"]])[
        : pick.randint(1, 2)
    ]
    rng, panels = np.random.default_rng(seed), {}
    for kind in kinds:
        panels[kind] = pd.DataFrame(rng.integers(low * scale, high * scale, size) / scale, periods, places)
        if pick.random() < 0.4:
            panels[kind].iat[pick.randrange(size[0]), pick.randrange(size[1])] = np.nan
    missing, spelling, (region, period, key, value) = (
        pick.choice(["", ":", "..", "-"]),
        pick.choice(SPELLINGS[frequency]),
        pick.choice(NAMES),
    )
    once, times = pick.random() < 0.5, list(periods)[:: pick.choice([1, 1, -1])]
    apart = frequency == "Q" and pick.random() < 0.3

    # Each dimension goes down the side, across the top, or into sections.
    def parts(dimension, item):
        if dimension != "time":
            return [item]
        return [str(item.year), f"Q{item.quarter}"] if apart else [item.strftime(spelling)]

    items = {"kind": kinds, "place": places, "time": times}
    names = {"kind": [key], "place": [region], "time": ["Year", "Quarter"] if apart else [period]}
    across = pick.choice(
        [
            [],
            [],
            ["time"],
            ["time"],
            ["place"],
            ["kind", "time"],
            ["time", "kind"],
            ["kind", "place"],
            ["place", "kind"],
            ["place", "time"],
        ]
    )
    down = [name for name in pick.sample(list(items), 3) if name not in across]
    sections = "kind" in down and pick.random() < 0.5
    if sections or (len(kinds) == 1 and pick.random() < 0.7 and down != ["kind"]):
        down = [name for name in down if name != "kind"] or down
        sections = sections and down != ["kind"]
    columns = list(pd.MultiIndex.from_product([items[name] for name in across])) if across else [()]
    heads = [
        [part for name, item in zip(across, column, strict=True) for part in parts(name, item)] for column in columns
    ]
    depth = len(heads[0])
    upper = [spanned([head[: at + 1] for head in heads], once and at < depth - 1) for at in range(depth)]
    heads = [[path and path[-1] for path in row] for row in upper] or [[value]]
    stub = [name for dimension in down for name in names[dimension]]
    table = [[*(stub if at == len(heads) - 1 else [""] * len(stub)), *row] for at, row in enumerate(heads)]
    if across and pick.random() < 0.25:
        table.append([*[""] * len(stub), *["Million EUR"] * len(columns)])
    for section in kinds if sections else [kinds[0]]:
        body = []
        for labels in pd.MultiIndex.from_product([items[name] for name in down]):
            at = [
                {"kind": section, **dict(zip([*down, *across], [*labels, *column], strict=True))} for column in columns
            ]
            figures = [panels[cell["kind"]].at[cell["time"], cell["place"]] for cell in at]
            body.append([part for name, item in zip(down, labels, strict=True) for part in parts(name, item)])
            body[-1] += [missing if np.isnan(figure) else f"{figure:.7g}" for figure in figures]
        for row, label in zip(body, spanned([row[0] for row in body], once and len(stub) > 1), strict=True):
            row[0] = label
        table += [[section]] * (sections and (len(kinds) > 1 or missing == ":")) + body
    titles = pick.sample([["Table 3: Output, 2015 prices"], ["Unit:", "million"], ["地区数据"], []], pick.randint(0, 3))
    notes = pick.sample([["Source: an office, 2024"], ["1) Revised in 2020."], ["注\uff1a虚构"]], pick.randint(0, 2))
    return [*titles, *table, *[[]] * pick.randint(0, 1), *notes], list(panels.values()), pick


def save(table, folder, pick):
    if pick.random() < 0.1:
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(
                [float(cell) if cell.replace(".", "", 1).isdigit() and cell[0] != "0" else cell for cell in row]
            )
        book.save(folder / "table.xlsx")
        return folder / "table.xlsx"
    text, width = io.StringIO(), max(map(len, table)) * pick.randint(0, 1)
    csv.writer(text, delimiter=pick.choice(",;\t")).writerows(row + [""] * (width - len(row)) for row in table)
    (folder / "table.csv").write_text(text.getvalue(), encoding="utf-8", newline="")
    return folder / "table.csv"


def outcome(seed, folder):
    table, panels, pick = render(seed)
    try:
        with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
            found, options = follow(save(table, folder, pick))
    except regdist.InputError:
        return "refused"
    if any(found.dropna(axis=1, how="all").equals(panel) for panel in panels):
        return "read"
    # Nothing says which of two nameless dimensions is the regions'. The figures must still be under their own labels.
    wanted = {*map(str, options.get("where", {}).values())} & set(panels[0].columns)
    by_kind = np.column_stack([panel[min(wanted)] for panel in panels]) if wanted else None
    if wanted and found.index.equals(panels[0].index) and np.array_equal(found, by_kind, equal_nan=True):
        return "read"
    return "misread"


def test_a_known_panel_comes_back_whole_or_is_refused(tmp_path, monkeypatch):
    outcomes = {}
    for seed in SEEDS:
        with monkeypatch.context() as patch:
            if seed % 4 == 0:  # as a large file is read
                patch.setattr(rows, "_PIECE", 100)
                patch.setattr(rows, "_EDGE", 30)
            outcomes[seed] = outcome(seed, tmp_path)
    assert [seed for seed in SEEDS if outcomes[seed] == "misread"] == []
    assert list(outcomes.values()).count("read") > 0.9 * len(SEEDS)


def mutate(seed):
    pick = random.Random(seed)
    text = pick.choice([*ANNUAL.values(), *QUARTERLY.values(), *(text for text, _ in ASKED.values())]).replace(
        "|", "\n"
    )
    for _ in range(pick.randint(1, 4)):
        at = pick.randrange(len(text) + 1)
        end = at + pick.choice([0, 0, 1, 1, 4, 20, 1000])
        scraps = [
            "",
            "",
            ",",
            ";",
            "\n",
            '"',
            "2019",
            "Q1",
            "²",
            "\u0663",
            "value",
            "region",
            "year",
            "\\",
            "1e999",
            "," * 99,
        ]
        text = text[:at] + pick.choice([*scraps, text[pick.randrange(at + 1) : end]]) + text[end:]
    options = [
        {},
        {},
        {},
        {"header": pick.randint(1, 4)},
        {"header": [1, 2]},
        {"region": 1},
        {"period": 2},
        {"variable": "3"},
    ]
    return text, pick.choice(options)


@pytest.mark.filterwarnings("ignore::regdist.DataWarning")
def test_damaged_files_are_read_or_refused(tmp_path):
    for seed in range(2 * len(SEEDS)):
        text, options = mutate(seed)
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        try:
            assert isinstance(regdist.read_panel(tmp_path / "table.csv", **options).index, pd.PeriodIndex)
        except regdist.InputError:
            continue
