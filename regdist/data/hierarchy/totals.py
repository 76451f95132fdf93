"""Weighing codes, names and figures, to say which regions contain others."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from regdist.data.hierarchy import codes, names
from regdist.data.hierarchy.sums import Figures


class Total(NamedTuple):
    evidence: str  # "code", "name", "sum" or "the file's statement"
    parts: Collection[str]  # regions that lie in it, or may


def find_totals(panel: pd.DataFrame) -> dict[str, Total]:
    """The regions that contain others of the panel, in its order, which should be the file's.

    Its `attrs` may hold the `names` of regions that go by a code, and the parts of the `totals` that the file states.
    """
    labels, figures = list(panel.columns), Figures(panel)
    if len(labels) < 3:
        return {}
    totals = {whole: Total("code", parts) for whole, parts in codes.known_parts(labels).items()}
    totals = _by_prefix(figures) | totals
    present = set(labels)
    for whole, stated in panel.attrs.get("totals", {}).items():
        if whole in present and (parts := present.intersection(stated) - {whole}):
            totals.setdefault(whole, Total("the file's statement", parts))
    given = {code: name for code, name in panel.attrs.get("names", {}).items() if codes.is_code(code)}
    totals = _by_name(figures, given, totals) | totals
    totals = _by_sum(figures, totals) | totals
    return {label: totals[label] for label in labels if label in totals}


def totals_among(chosen: Collection[str], totals: Mapping[str, Total]) -> list[str]:
    """Those that are chosen together with a part of theirs."""
    kept = set(chosen)

    def reaches(whole: str) -> bool:
        seen, waiting = {whole}, [whole]
        while waiting:
            parts = set(totals[waiting.pop()].parts) - seen
            if parts & kept:
                return True
            seen |= parts
            waiting += parts & totals.keys()
        return False

    return [label for label in chosen if label in totals and reaches(label)]


def containing_regions(labels: Iterable[str]) -> list[str]:
    """The totals that can be known without figures.

    >>> containing_regions(["DE", "DE1", "DE11", "FR10", "EU27_2020"]), containing_regions(["R1", "R10", "DE", "CA"])
    (['DE', 'DE1', 'EU27_2020'], [])
    """
    return list(find_totals(pd.DataFrame(columns=list(labels))))


def _by_prefix(figures: Figures) -> dict[str, Total]:
    """A scheme holds as a whole if most of its families add up, or if its codes are spaced and no figure objects."""
    totals: dict[str, Total] = {}
    for padded in (True, False):
        families = codes.prefix_families(figures.labels, padded=padded)
        large = [whole for whole, parts in families.items() if len(parts) > 1]
        summed = [whole for whole in large if figures.add_up(whole, families[whole])]
        fitting = sum(
            not figures.share(whole, parts) > 1.02 or figures.is_typical(whole, parts)
            for whole, parts in families.items()
        )
        dashed = all(re.match(rf"{re.escape(whole)}[-_.]", part) for whole in families for part in families[whole])
        spaced = not padded and codes.are_spaced(families) and (dashed or fitting >= 0.8 * len(families))
        if spaced or 2 * len(summed) > len(large):
            totals |= {
                whole: Total("code", families[whole]) for whole in (families if spaced or len(summed) > 2 else summed)
            }
    return totals


def _by_name(figures: Figures, given: Mapping[str, str], known: Mapping[str, Total]) -> dict[str, Total]:
    labels = figures.labels
    wholes = [label for label in labels if names.is_sum(label) or names.is_sum(given.get(label, ""))]
    for label in filter(names.is_zero, labels):  # unless it is just the first of regions counted from zero
        rest = _leaves(labels, [label, *wholes, *known])
        if label in ("00000", "DG") or _could_hold(figures, label, rest):
            wholes.append(label)
    rest = _leaves(labels, wholes)
    totals = {whole: Total("name", rest) for whole in wholes}
    # The lists of countries take a moment to load, and have nothing to add to NUTS or to bare numbers.
    levels = codes.nuts_levels(rest) if codes.count_levels(rest) else {}
    called = {label: given.get(label, label) for label in rest if not (label in levels or codes.is_european(label))}
    if not all(re.search("[0-9]$", name) for name in called.values()):
        totals |= _countries(figures, {label: called.get(label, "") for label in rest}, known)
    return totals


def _countries(figures: Figures, called: Mapping[str, str], known: Mapping[str, Total]) -> dict[str, Total]:
    """Countries among their regions, and groups among countries. Beside its peers, a country is no total."""
    countries = {label: code for label, name in called.items() if (code := names.country_of(name))}
    groups = [label for label, name in called.items() if any(map(names.is_group_of_countries, {label, name}))]
    others = _leaves(called, [*countries, *groups])
    are_peers = len(countries) > len(others)
    totals = {label: Total("name", list(countries)) for label in groups if are_peers and len(countries) > 1}
    around = {label: names.countries_around(name) for label, name in called.items()}
    # Where several countries stand among their regions, so do those whose regions are not known by name.
    homes = {code for label in others for code in around[label]}
    is_crowded = len(homes.intersection(countries.values())) > 2 and len(countries) < len(others) / 4
    for label, code in countries.items():
        own = [part for part in called if code in around[part] and part != label]
        rest = _leaves(called, [label, *known])
        if len(called[label]) <= 3 and called[label].isascii():
            holds = _code_holds(figures, label, own, rest, len(countries))
        elif are_peers:
            holds = False
        elif around[label]:  # Georgia is a state too, and so is México
            holds = len(own) > 1 and figures.share(label, own) < 1.1
        elif not (holds := any(part not in countries for part in own)):
            is_home = 2 * sum(bool(around[part]) for part in rest) < len(rest)
            holds = (is_crowded and not codes.is_code(label)) or (is_home and _could_hold(figures, label, rest))
        if holds:
            totals[label] = Total("name", own if len(countries) > 2 and own else rest)
    return totals


def _code_holds(figures: Figures, label: str, own: list[str], rest: list[str], countries: int) -> bool:
    """Most pairs of letters are some country and some country's region, like CA, DE and IN, so the majority decides."""
    if len(own) > max(countries - 1, len(rest) / 2, 1) or (label == "DE" and {"BW", "BY"} <= set(own)):
        return True
    is_alone = 2 * sum(len(other) <= 3 and other.isalpha() for other in rest) < len(rest)
    return is_alone and _could_hold(figures, label, rest)


def _could_hold(figures: Figures, whole: str, parts: list[str]) -> bool:
    return figures.share(whole, parts) < 1.1 or figures.is_typical(whole, parts)


def _by_sum(figures: Figures, known: Mapping[str, Total]) -> dict[str, Total]:
    """Subtotals stand beside their parts. The innermost are found first, and then no longer count as parts."""
    labels, totals = figures.labels, dict[str, Total]()
    told = [label for label in labels if label in known]
    leaves = _leaves(labels, told)
    for _ in range(8):
        runs = _innermost(figures.runs(leaves, leaves))
        totals |= {whole: Total("sum", parts) for whole, parts in runs.items()}
        leaves = _leaves(leaves, runs)
        if not runs:
            break
    if all(len(total.parts) == 1 for total in totals.values()):  # a repeated column alone is no hierarchy
        totals, leaves = {}, _leaves(labels, told)
    if leaves:
        largest = max(leaves, key=figures.size)
        # The finest regions may be only some of a larger one's, so the largest regions are tried too.
        inner = {part for total in known.values() if total.evidence == "code" for part in total.parts}
        for parts in (_leaves(leaves, [largest]), _leaves(labels, [largest, *inner])):
            if len(parts) > 1 and figures.add_up(largest, parts):
                totals[largest], leaves = Total("sum", parts), _leaves(leaves, [largest])
    return totals | _second_partition(figures, leaves, [*told, *totals])


def _innermost(runs: dict[str, list[str]]) -> dict[str, list[str]]:
    """Of a region and its only part, which are equal, the first is the whole."""
    kept: dict[str, list[str]] = {}
    for whole, parts in runs.items():
        if not (len(parts) == 1 and kept.get(parts[0]) == [whole]):
            kept[whole] = parts
    return kept


def _second_partition(figures: Figures, leaves: list[str], wholes: list[str]) -> dict[str, Total]:
    """A nation's large regions may be listed together, apart from the small ones: all then add up to it twice."""
    for whole in wholes:
        if abs(figures.share(whole, leaves) - 2) < 0.04 and (run := figures.runs([whole], leaves).get(whole)):
            few, many = sorted((run, _leaves(leaves, run)), key=len)
            if figures.add_up(whole, few) and figures.add_up(whole, many) and len(few) < len(many):
                return dict.fromkeys(few, Total("sum", many))
    return {}


def _leaves(labels: Iterable[str], wholes: Iterable[str]) -> list[str]:
    gone = set(wholes)
    return [label for label in labels if label not in gone]
