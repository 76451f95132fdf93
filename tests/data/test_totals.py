"""Totals and levels, in panels whose wholes are made here by adding up."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.data.hierarchy import find_totals
from regdist.data.hierarchy.mixing import describe_totals
from regdist.sync.job.inputs import read_inputs


def panel(outline, periods=6, seed=0):
    """From text like `A(B, C), D`, where A is the sum of B and C. A part `?` is counted and not listed."""
    rng, columns, above = np.random.default_rng(seed), {}, []
    for name, opens in re.findall(r"([^(),\s][^(),]*|\))(\(?)", outline):
        if name == ")":
            above.pop()
        elif opens:
            columns[name] = 0
            above.append(name)
        else:
            values = np.round(rng.uniform(500, 9000) * np.exp(rng.normal(0.02, 0.02, periods).cumsum()))
            columns |= {whole: columns[whole] + values for whole in above} | ({} if name == "?" else {name: values})
    return pd.DataFrame(columns, pd.period_range("2000", periods=periods, freq="Y"))


def wholes(outline):
    return re.findall(r"([^(),\s][^(),]*)\(", outline)


CODED = [
    "IT(ITC1, ITC4, ITD3)",
    "UK(TLB(TLC(TLC1(TLC11, TLC12), TLC2), TLD), TLL)",
    "K02000001(E92000001(E12000001, E12000002), W92000004)",
    "00000(01000(01001, 01003, ?), 02000)",
    "DG(08(081(08111, 08115), 082), 09(09162(09162000), ?))",
    "AT(AT001MC, AT002M, AT_NM)",
    "00 Riket(01 Stockholms län(0114 Upplands Väsby, 0115 Vallentuna), 03 Uppsala län)",
    "BR(BR-SP, BR-RJ, ?), AR",
    "Total Nacional(01 Andalucía, 02 Aragón, 09 Cataluña, ?)",
    "Canada(Quebec, Ontario, Alberta, ?)",
    "Estados Unidos Mexicanos(Aguascalientes, Campeche, México, ?)",
    "United States(Alabama, Georgia, Arizona, ?)",
    "US(CA, TX, NY, DE, ?)",
    "Deutschland(Bayern, Hessen, Berlin, ?)",
    "全国(北京市, 天津市, 河北省, ?)",
    "World(Euro area(Austria, Belgium, ?), Brazil, ?)",
    "WLD(EMU(AUT, BEL, ?), BRA, ?)",
]
SUMMED = [
    "SSS(MK01, MK06, MK19)",
    "All(North(Ab, Bc, Cd), Capital(City), South(Far(De, Ef), Fg))",
    "110000(110100(110101, 110102), 110200(110201, 110202)), 120000(120100, 120200)",
    "1(11, 12, 13), 2(21, 22), 3(31, 32)",
    "Nation X(TLC(TLC1, ?), TLD, TLL)",
]
PEERS = [
    "DEU, FRA, ESP, ITA",
    "Austria, Belgium, Brazil, Germany",
    "United States, Australia, Germany",
    "US, DE, CA, IN",
    "AL, DE, ME, MT, CA, TX",
    "Georgia, Alabama, Florida, Texas",
    "Luxembourg, Namur, Liège, Hainaut",
    "Sachsen, Sachsen-Anhalt, Totalán, Distrito Nacional",
    "NORTH, NO, SOUTH, NORD",
    "North, South, Central Europe",
    "AT11, AT12, BE22, NL42, DEZZ",
    ", ".join(map(str, range(1, 130))),
    ", ".join(f"R{n:02}" for n in range(25)),
    ", ".join(f"{n:02}" for n in range(12)),
]


@pytest.mark.parametrize("outline", CODED + SUMMED + PEERS, ids=lambda outline: ascii(outline[:20]))
def test_the_totals_are_those_that_were_added_up(outline):
    assert list(find_totals(panel(outline))) == wholes(outline)


@pytest.mark.parametrize("outline", CODED + PEERS[:-3], ids=lambda outline: ascii(outline[:20]))
def test_indices_have_the_same_totals(outline):
    levels = panel(outline)
    assert list(find_totals(100 * levels / levels.iloc[0])) == wholes(outline)


@pytest.mark.parametrize(
    "outline", ["United States, Austria, Belgium", "Georgia, Alabama, Mississippi", "Switzerland, Vorarlberg, Bayern"]
)
def test_size_and_a_name_make_no_total_among_peers(outline):
    assert find_totals(panel(outline) * [50, 1, 1]) == {}


def test_subtotals_below_their_parts_and_rounded():
    levels = (panel(SUMMED[1].replace("Capital(City)", "City"), 10) / 7).round(1).iloc[:, ::-1]
    assert set(find_totals(levels)) == {"All", "North", "South", "Far"}


def test_large_regions_listed_apart_from_their_parts():
    levels = panel("Nation X(East(Ab, Cd, Ef), West(Bc, De))")[
        ["Nation X", "East", "West", "Ab", "Bc", "Cd", "De", "Ef"]
    ]
    assert list(find_totals(levels)) == ["Nation X", "East", "West"]


def test_many_peers_add_up_to_none_of_them():
    assert find_totals(panel(", ".join(f"Place {n}" for n in range(1000)), 4)) == {}


def test_levels_are_counted_only_in_their_scheme():
    assert describe_totals(panel(PEERS[0])) == describe_totals(panel("MK01, MK06, MK19")) == {"Totals": "none"}
    lines = describe_totals(panel(CODED[1]))
    assert lines["ITL levels"] == "1 at level 0, 3 at level 1, 2 at level 2, 2 at level 3"
    assert (lines["Totals"], "nuts_level" in lines["Mixed levels"]) == ("4 (UK, TLB, TLC, TLC1)", True)


def test_metropolitan_regions_overlap_nuts_regions():
    levels = panel("AT130, AT127, AT001MC, DE111")
    assert list(find_totals(levels)) == ["AT001MC"]
    assert describe_totals(levels)["NUTS levels"] == "3 at level 3, 1 at the metropolitan level"


def chosen(levels, **keys):
    return set(read_inputs(regdist.load_job({"kind": "sync", "data": {"output": levels, **keys}}))["output"])


@pytest.mark.parametrize("outline", [CODED[1], CODED[9], *SUMMED[:3]], ids=range(5))
def test_a_job_warns_once_and_its_advice_works(outline):
    levels = panel(outline, 30)
    with pytest.warns(regdist.DataWarning) as caught:
        chosen(levels)
    assert len(caught) == 1
    key, value = re.search(r"(exclude\w*) = (.+)\.$", str(caught[0].message)).groups()
    assert chosen(levels, **{key: json.loads(value)}) == set(levels) - set(wholes(outline))


def test_a_whole_without_its_parts_is_a_region_like_another():
    levels = panel(CODED[1], 30)
    assert chosen(levels, nuts_level=1) == {"TLC", "TLD", "TLL"}
    assert chosen(levels, only=["TLC1", "TLC2", "TLL"], exclude_totals=True) == {"TLC1", "TLC2", "TLL"}
    with pytest.warns(regdist.DataWarning, match=r"contain them \(TLB\)"):
        chosen(levels, only=["TLB", "TLC11", "TLL"])
