"""Putting each figure in its place, once the columns' roles are known. No two may claim the same."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from regdist.data.parsing.choosing import ask_for_series, series_keys, setting
from regdist.data.parsing.columns import Roles, find_roles, place_evidence
from regdist.data.parsing.labels import Labels, combined, folded, is_numeric, joined, tells_apart
from regdist.data.parsing.numbers import parse_numbers
from regdist.data.parsing.vocabulary import find_role, hints_at
from regdist.data.periods import (
    FREQUENCY_NAMES,
    check_spacing,
    frequency_of,
    may_be_fiscal,
    parse_period,
    parse_periods,
)
from regdist.errors import InputError, listing, warn


def panel_of(roles: Roles, whole: pd.DataFrame, source: str) -> tuple[pd.DataFrame, Roles]:
    """`whole` is the table before `where`, whose other figures may show the decimal mark."""
    roles = _with_regional_series(_with_one_frequency(roles, source), source)
    cells, times = roles.cells, roles.times
    regions = _regions(roles, source) if roles.regions else None
    _refuse_several_series(roles, [labels.codes for labels in (times, regions) if labels], source)
    labels = roles.figures if times is None else times.texts
    if times is not None and isinstance(cells[roles.periods[0]].iloc[0], pd.Period) and len(roles.periods) == 1:
        labels = list(cells[roles.periods[0]].iloc[times.first_rows()])  # as text, a fiscal year would lose its month
    places = ["the header"] * len(labels) if times is None else list(cells.index[times.first_rows()])
    periods = parse_periods(labels, places, source)
    if times is None:
        _refuse_repeats(periods.asi8, periods, pd.Index([f"column {name}" for name in labels]), "period ", source)
    check_spacing(periods, source, vouched=bool(cells.attrs.get("period") or cells.attrs.get("header")))
    when, periods = pd.factorize(periods)
    keys = [*([] if times is None else [when[times.codes]]), *([] if regions is None else [regions.codes])]

    def name(row: int) -> str:
        region = [] if regions is None else [regions.texts[regions.codes[row]]]
        return " in ".join([*region, *([] if times is None else [str(periods[when[times.codes[row]]])])])

    if not tells_apart(*keys):
        _refuse_several_series(roles, keys, source)  # two spellings of one period hid the clash
        noun = "region " if times is None else "period " if regions is None else ""
        _refuse_repeats(combined([pd.factorize(codes)[0] for codes in keys]), name, cells.index, noun, source)
    _warn_of_changes(roles, regions or Labels(np.zeros(len(cells), int), [""]), source)
    figures = parse_numbers(
        cells[roles.figures],
        source,
        place=lambda row: cells.index[row] + (f" ({name(row).replace(' in ', ', ')})" if times else ""),
        whole=(lambda: whole[roles.figures]) if len(whole) > len(cells) else None,
    )
    names = roles.figures if regions is None else regions.texts
    if len(periods) * len(names) > max(10**8, 20 * figures.size):
        raise InputError(f"{source}: nearly every row has a region of its own. Name the regions' column with region.")
    values = np.full((len(periods), len(names)), np.nan)
    if times is None:
        values[:, keys[0]] = figures.T
    else:
        values[tuple(keys)] = figures if regions is None else figures[:, 0]
    panel = _with_one_spelling(pd.DataFrame(values, periods, pd.Index(names)), source)
    if frequency_of(periods) == "Y" and (fiscal := next(filter(may_be_fiscal, labels), None)):
        panel.attrs["fiscal"] = fiscal  # its years may not end in December
    return panel, roles


def _with_one_frequency(roles: Roles, source: str) -> Roles:
    if (wanted := roles.cells.attrs.get("frequency")) is None:
        return roles
    labels = roles.figures if roles.times is None else roles.times.texts
    kinds = [frequency_of(period) if (period := parse_period(label)) else "D" for label in labels]
    if len(set(kinds) - {"D"}) < 2 and (
        "freq" in map(str.casefold, roles.cells.attrs.get("chosen", ())) or wanted in kinds or roles.times is not None
    ):
        return roles
    if wanted not in kinds:
        found = listing(FREQUENCY_NAMES[kind] for kind in FREQUENCY_NAMES if kind in kinds)
        raise InputError(
            f"{source} has no {FREQUENCY_NAMES[wanted]} periods, only {found or 'dates'}. Change freq in where."
        )
    kept = np.isin(kinds, [wanted, "D"])
    if roles.times is not None:
        return find_roles(roles.cells[kept[roles.times.codes]], source)
    roles.figures = [label for label, is_kept in zip(labels, kept, strict=True) if is_kept]
    roles.others = [name for name in roles.others if name not in labels]
    return roles


def _with_regional_series(roles: Roles, source: str) -> Roles:
    for column, value in roles.cells.attrs.get("only_regional", {}).items():
        if column in roles.cells and (labels := roles.labels(column)).varies and value in labels.texts:
            roles = find_roles(roles.cells[labels.codes == labels.texts.index(value)], source)
            _refuse_several_series(roles, [], source)
            warn(f"{source}: only {value!r} is by region, so that was read. Choose {column} with where for another.")
    return roles


def _regions(roles: Roles, source: str) -> Labels:
    regions = roles.labels(roles.regions[0])
    if len(roles.regions) > 1:
        columns = [roles.labels(name) for name in roles.regions]
        # A state's code and a county's make one code, if no digit could belong to either.
        is_code = all(len(set(map(len, part.texts))) == 1 and "".join(part.texts).isdigit() for part in columns)
        regions = joined(columns, lambda *parts: ("" if is_code else ", ").join(filter(None, parts)))
    elif "" in regions.texts:
        # Beside provinces, a row without one is its community's.
        before = list(roles.cells.columns[: roles.cells.columns.get_loc(roles.regions[0])])
        while "" in regions.texts and before and not is_numeric(roles.sample[name := before.pop()]):
            if place_evidence(name, roles.texts(name)) or re.match("total", name, re.I):
                regions = joined([regions, roles.labels(name)], lambda own, wider: own or wider)
                roles.others = [other for other in roles.others if other != name]
    if "" in regions.texts:
        place = roles.cells.index[regions.first_rows()[regions.texts.index("")]]
        raise InputError(
            f"{source}, {place}: the region is empty, in column {roles.regions[0]!r}. Give its code, or name another "
            "column with region."
        )
    return regions


def _refuse_several_series(roles: Roles, keys: list[np.ndarray], source: str) -> None:
    attrs = roles.cells.attrs
    declared = [name for name in roles.others if name in attrs.get("dimensions", ()) or name.casefold() == "unit"]
    names = [name for name in declared if name not in attrs.get("headings", ()) and roles.labels(name).varies]
    if keys and not tells_apart(*keys):
        # A column of other figures tells any rows apart, but is no key.
        labels = [name for name in roles.others if not is_numeric(roles.sample[name]) or roles.is_code(name)]
        places = combined([pd.factorize(keys[0])[0], *keys[1:], *(roles.labels(name).codes for name in names)])
        names += series_keys({name: roles.labels(name) for name in labels if name not in names}, places)
    if not names:
        return
    otherwise, likeliest = "", max(names, key=lambda name: len(roles.labels(name).texts))
    if "dimensions" not in attrs and not hints_at("series", likeliest) and not hints_at("unit", likeliest):
        if not roles.regions or not roles.labels(roles.regions[0]).varies:
            otherwise = f" Or, if {likeliest} names the regions, set {setting('region', likeliest)}."
        elif place_evidence(likeliest, roles.texts(likeliest)):
            otherwise = f" Or, if it takes both to name a region, set {setting('region', [*roles.regions, likeliest])}."
    raise ask_for_series(roles.cells, {name: roles.labels(name) for name in names}, source, otherwise)


def _refuse_repeats(codes: np.ndarray, labels: object, places: pd.Index, noun: str, source: str) -> None:
    if (repeated := pd.Index(codes).duplicated()).any():
        first, second = np.flatnonzero(codes == codes[repeated.argmax()])[:2]
        what = labels(first) if callable(labels) else labels[first]  # type: ignore[index]
        raise InputError(f"{source}: {noun}{what} appears twice, in {places[first]} and {places[second]}. Remove one.")


def _warn_of_changes(roles: Roles, regions: Labels, source: str) -> None:
    """No two figures clash, but they may not be of one series."""
    for name in roles.others:
        is_heading, is_unit = name in roles.cells.attrs.get("headings", ()), hints_at("unit", name)
        if (
            not (is_heading or is_unit or hints_at("series", name))
            or hints_at("flag", name)
            or find_role([name], "period")
        ):
            continue
        if is_numeric(roles.sample[name]) or len(texts := list(filter(None, roles.labels(name).texts))) < 2:
            continue
        if not regions.determines(roles.labels(name)) or (is_unit and len(texts) < len(regions.texts)):
            warn(
                f"{source}: its figures were read as one series, though {name} is one of {listing(texts)}. If those "
                f"differ, choose with {setting('where', {**roles.cells.attrs.get('where', {}), name: texts[0]})}."
            )


def _with_one_spelling(panel: pd.DataFrame, source: str) -> pd.DataFrame:
    """Labels that differ only in case or spacing are one region, unless their figures say otherwise."""
    spellings = defaultdict(list)
    for label in panel.columns:
        spellings[folded(label)].append(label)
    for labels in (labels for labels in spellings.values() if len(labels) > 1):
        same, both = panel[labels], f"{' and '.join(map(repr, labels))} differ only in letter case or spacing"
        if not (clash := same.max(axis=1) > same.min(axis=1)).any():
            kept = min(
                labels, key=lambda label: (label.isupper() or label.islower(), len(label.encode()), label.islower())
            )
            panel = panel.assign(**{kept: same.max(axis=1)}).drop(columns=[label for label in labels if label != kept])
            warn(f"{source}: {both}, and were joined as {kept!r}. If they are two regions, rename one.")
        elif 2 * clash.sum() > same.notna().any(axis=1).sum():
            warn(f"{source}: {both}, but have different figures, and were kept apart. If they are one, remove one.")
        else:
            raise InputError(
                f"{source}: {both}, and have different figures for {clash.idxmax()}. If they are one region, remove "
                "one of those figures; if two, rename one."
            )
    return panel
