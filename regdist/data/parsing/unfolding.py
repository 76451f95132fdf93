"""Spelling out what a table says once: labels that stand for the rows below, and headings over several columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.dating import are_parts, are_periods
from regdist.data.parsing.labels import Labels, folded, is_numeric, joined, labels_of, sample_of
from regdist.data.parsing.rows import label_text
from regdist.data.parsing.vocabulary import PLAIN_PLACE, find_role, hints_at
from regdist.data.periods import frequency_of, is_period, parse_period, part_of_year, periods_or_none

_YEAR = re.compile(r"[12]\d{3}")
_DATED_NAME = re.compile(r"(.*?)(?<!\d)((?:1[89]|2[01])\d\d(?:[-_ ]?(?:Q[1-4]|M\d\d?)|[-/]\d\d)?)(?!\d)(.*)", re.I)
_UNREAD_PART = re.compile(r"^([a-z]{0,2} ?\d\d? ?[a-z]{0,2}|i{1,3}|iv)$|semest|half|halbj|week", re.I)  # as in 2019-S1


def free_name(name: str, taken: Iterable[str]) -> str:
    used, count = set(map(folded, taken)), 1
    while folded(found := name if count == 1 else f"{name} {count}") in used:
        count += 1
    return found


def as_long(stub: pd.DataFrame, headings: Mapping[str, Sequence[str]], figures: pd.DataFrame) -> pd.DataFrame:
    """A row for each figure, with its row's labels and its column's headings."""
    long = stub.iloc[np.arange(len(stub)).repeat(figures.shape[1])].copy(deep=False)
    long.columns = [f"{name} (label)" if find_role([name], "value") else name for name in stub.columns]
    for name, labels in headings.items():
        long[name] = pd.Series(np.tile(np.array(labels, object), len(stub)), long.index, object)
    long["value"] = pd.Series(figures.to_numpy(object).ravel(), long.index, object)
    long.attrs = {**stub.attrs, "headings": [*stub.attrs.get("headings", ()), *headings]}
    return long


def unfolded(cells: pd.DataFrame) -> pd.DataFrame:
    if cells.columns.has_duplicates or cells.shape[1] < 2:
        return cells
    return _quarters_across(_dated_names(_numbered_names(_without_bare_years(filled_down(cells)))))


def filled_down(cells: pd.DataFrame) -> pd.DataFrame:
    """With the labels that stand once, as in merged cells, given to the rows below them."""
    sample = sample_of(cells.iloc[:, :8])
    names, is_outer = list(sample), True  # a column says its labels once only if those before it do
    for name, beside in pairwise([*names, *names[-1:]]):
        is_dated = any(map(is_period, sample[name][:1]))
        if is_period(name) or (name != names[0] and not is_dated and _are_figures(name, sample[name])):
            break
        top = list(map(label_text, cells[name].iloc[:200]))
        if not top[0] or not ("" in top or (is_dated and not all(map(_YEAR.search, top)))):
            is_outer = is_outer and len(set(top)) == 1
            continue
        labels = labels_of(cells[name])
        if is_dated and any(map(part_of_year, top)):
            labels = _with_first_year(labels)
        elif is_dated and are_parts(beside, sample[beside]):
            labels = years_carried(labels, labels_of(cells[beside]))
        elif (is_outer or is_dated) and _stands_once(labels, cells, names[names.index(name) + 1 :]):
            labels = _carried(labels, np.array([not text for text in labels.texts]))
        cells = cells.copy(deep=False)
        cells[name] = pd.Series(np.array(labels.texts, object)[labels.codes], cells.index, object)
    return cells


def _without_bare_years(cells: pd.DataFrame) -> pd.DataFrame:
    """A year that stands alone above its quarters has been given to each of them."""
    top = list(map(label_text, cells.iloc[:2, 0]))
    if len(top) < 2 or not (_YEAR.fullmatch(top[0]) and top[1].startswith(f"{top[0]} ")):
        return cells
    labels = labels_of(cells.iloc[:, 0])
    is_year = np.array([bool(_YEAR.fullmatch(text)) for text in labels.texts])[labels.codes]
    return cells[~(is_year & (cells.iloc[:, 1:] == "").to_numpy(bool).all(axis=1))]


def _are_figures(name: str, cells: list[Any]) -> bool:
    is_code = (
        hints_at("code", name) or hints_at("place", name) or any(re.fullmatch(r"0\d+", str(cell)) for cell in cells)
    )
    return is_numeric(cells) and not is_code and not are_periods(cells) and not are_parts(name, cells)


def _stands_once(labels: Labels, cells: pd.DataFrame, later: list[str]) -> bool:
    """Whether each label heads a run of rows, which a later column of labels tells apart."""
    blank = np.array([not text for text in labels.texts])[labels.codes]
    given = labels.codes[~blank]
    if 3 * blank.sum() < len(blank) or (given[1:] == given[:-1]).any():
        return False
    for name in later[:3]:
        inner = labels_of(cells[name])
        if is_period(name) or _are_figures(name, list(filter(None, inner.texts[:400]))):
            return False
        if "" not in inner.texts:
            return True
    return False


def _carried(labels: Labels, skipped: np.ndarray) -> Labels:
    """Each row whose label is skipped has that of the row above."""
    rows = np.maximum.accumulate(np.where(skipped[labels.codes], 0, np.arange(len(labels.codes))))
    codes, kept = pd.factorize(labels.codes[rows])
    return Labels(codes, [labels.texts[at] for at in kept])


def _runs_one_way(parts: Labels, carried: np.ndarray) -> bool:
    """If it does not, a new year has begun unnamed, or a year stands in the middle of its quarters."""
    found = (text if text.isdecimal() else part_of_year(text)[1:] for text in parts.texts)
    numbers = np.array([int(number[:3] or 0) for number in found])[parts.codes]
    steps = np.diff(numbers)[carried[1:] & (numbers[:-1] > 0) & (numbers[1:] > 0)]
    return bool((steps >= 0).all() or np.isin(steps, (0, -1)).all())


def years_carried(years: Labels, parts: Labels) -> Labels:
    blank = np.array([not text for text in years.texts])
    return _carried(years, blank) if _runs_one_way(parts, blank[years.codes]) else years


def _with_first_year(labels: Labels) -> Labels:
    """2019 Q1, Q2, Q3 in one column."""
    bare = np.array([not _YEAR.search(text) and bool(part_of_year(text)) for text in labels.texts])
    parts = labels.renamed([_YEAR.sub("", text).strip(" -:/") for text in labels.texts])
    if not _runs_one_way(parts, bare[labels.codes]):
        return labels
    return joined(
        [_carried(labels, bare), labels],
        lambda full, own: own if full == own else f"{''.join(_YEAR.findall(full))} {own}",
    )


def _numbered_names(cells: pd.DataFrame) -> pd.DataFrame:
    """A header of serial dates, or of numbers like 201901, in a table that has no other periods."""
    numbers = [name for name in cells.columns if re.fullmatch(r"[0-9]{4}\.?[0-9]{1,2}", name) and not is_period(name)]
    if len(numbers) < 3 or cells.attrs.get("period") or (periods := periods_or_none(numbers)) is None:
        return cells
    stub = cells.drop(columns=numbers)
    return cells if _has_periods(stub) else cells.rename(columns=dict(zip(numbers, map(str, periods), strict=True)))


def _has_periods(stub: pd.DataFrame) -> bool:
    sample = sample_of(stub.iloc[:, :8])
    return any(are_periods(cells, strictly=not hints_at("time", name)) for name, cells in sample.items())


def _dated_names(cells: pd.DataFrame) -> pd.DataFrame:
    """Columns like POPEST2010 and POPEST2011, in a table that has no other periods."""
    found = {name: match for name in cells.columns if (match := _DATED_NAME.fullmatch(name[:200]))}
    if len(found) < 2 or any(map(is_period, found)) or cells.attrs.get("period"):
        return cells
    stems = {
        name: " ".join(f"{match[1]} {match[3]}".replace(" _", " ").split()).strip("_-. ")
        for name, match in found.items()
    }
    sample = sample_of(cells[list(found)])
    dated = [name for name, stem in stems.items() if not hints_at("code", stem) and not PLAIN_PLACE.fullmatch(stem)]
    dated = [name for name in dated if is_numeric(sample[name]) or not sample[name]]
    stub = cells.drop(columns=dated)
    if len({stems[name] for name in dated}) == len(dated) or any(_UNREAD_PART.search(stems[name]) for name in dated):
        return cells
    if stub.shape[1] == 0 or _has_periods(stub) or not are_periods([found[name][2] for name in dated]):
        return cells
    headings = {"series": [stems[name] for name in dated], "period": [found[name][2] for name in dated]}
    long = as_long(stub, {free_name(name, stub.columns): labels for name, labels in headings.items()}, cells[dated])
    long.attrs |= {"across": True, "prefer_names": True, "shape": "periods across, within the columns' names"}
    return long


def _quarters_across(cells: pd.DataFrame) -> pd.DataFrame:
    """Years down, and a column for each quarter or month."""
    if not 4 < cells.shape[1] < 25 or "value" in cells:
        return cells
    sample = sample_of(cells)
    years = [name for name in cells.columns[:6] if are_periods(sample[name], strictly=not hints_at("time", name))]
    first = parse_period(label_text(sample[years[0]][0])) if years else None
    if first is None or frequency_of(first) != "Y":
        return cells
    numeric = [name for name in cells.columns if name != years[0] and (is_numeric(sample[name]) or not sample[name])]
    if len(numeric) not in (4, 5, 6, 7, 12, 13, 14, 15, 16):
        return cells
    parts = {name: part for name in numeric if (part := part_of_year(name))}
    if len(set(parts.values())) != len(parts) or Counter(part[0] for part in parts.values()) not in (
        {"Q": 4},
        {"M": 12},
    ):
        return cells
    stub = cells.drop(columns=list(parts))
    name = "quarter" if len(parts) == 4 else "month"
    long = as_long(stub, {free_name(name, stub.columns): list(parts.values())}, cells[list(parts)])
    long.attrs["shape"] = f"years down, {name}s across"
    return long
