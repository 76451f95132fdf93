"""Choosing one series with `where`, and asking for that choice."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.labels import Labels, combined, find_name, folded, is_word, labels_of, sample_of
from regdist.data.parsing.vocabulary import find_role, hints_at
from regdist.data.periods import is_period
from regdist.errors import InputError, listing, suggest, warn

_FREQUENCIES = {"A": "Y", "Y": "Y", "Q": "Q", "M": "M"}
_CODE_AND_WORDS = re.compile(r"(\S*\d\S*|[A-Z_]+(?=:| -)):?(?: -)? (.+)|(.+?) *[\[(]([^\[(]+)[\])]")
_MOST_COMPARED = 100_000


def setting(key: str, value: Any) -> str:
    """An option as a job file has it.

    >>> print(setting("where", {"unit": "€"}), setting("header", [3, 4]))
    where = { "unit" = "€" } header = [3, 4]
    """
    if isinstance(value, Mapping):
        return f"{key} = {{ {', '.join(setting(json.dumps(k, ensure_ascii=False), v) for k, v in value.items())} }}"
    return f"{key} = {json.dumps(value, ensure_ascii=False, default=str)}"


def keep_rows(cells: pd.DataFrame, where: Mapping[str, Any], source: str, *, remember: bool = True) -> pd.DataFrame:
    """The rows with the given value, or with one of a list of values, in each named column."""
    cells = cells.copy(deep=False)
    if remember:  # for advice on what else to choose
        cells.attrs["where"] = {**cells.attrs.get("where", {}), **where}
    if "synonyms" in cells.attrs:
        if frequency := _FREQUENCIES.get(str(where.get("freq")).upper()):  # it may go by other words below
            cells.attrs["frequency"] = frequency
        where = cells.attrs["synonyms"].translate(where, source)
    for key, given in where.items():
        wanted = list(given) if isinstance(given, list | tuple) else [given]
        if key == "freq" and len(wanted) == 1 and (frequency := _FREQUENCIES.get(str(wanted[0]).upper())):
            cells.attrs["frequency"] = frequency  # periods of several kinds may stand side by side
            if find_name(key, cells.columns) is None:
                continue
        cells = _keep(cells, _find_key(cells, key, wanted, source), wanted, source)
    return cells


def _find_key(cells: pd.DataFrame, key: str, wanted: list[Any], source: str) -> str:
    column = find_name(key, cells.columns)
    if column is None:
        labels = [name for name in cells.columns if not is_period(name)]
        raise InputError(f"{source}: where names no column {key!r}. {suggest(key, labels)}")
    if list(cells.columns).count(column) > 1:
        raise InputError(f"{source}: two columns are called {column!r}. Remove or rename one.")
    # A section's heading stands in the first column, so that column's name finds it too.
    for name in cells.attrs.get("sections", ()) if column == cells.columns[0] else ():
        if name in cells and wanted and find_name(str(wanted[0]), labels_of(cells[name]).texts):
            return name
    return column


def _keep(cells: pd.DataFrame, column: str, wanted: list[Any], source: str) -> pd.DataFrame:
    if not wanted:
        raise InputError(f"{source}: where gives no value for {column}. Give one, or remove it.")
    labels, words = labels_of(cells[column]), cells.attrs.get("words", {}).get(column, {})
    chosen = [at for value in wanted for at in _find_label(cells, column, labels, str(value), source)]
    kept = np.isin(labels.codes, chosen)
    if "" in labels.texts and not kept[labels.codes == (blank := labels.texts.index(""))].any():
        below = labels.codes[1:][kept[:-1]]
        if len(below) and (below == blank).all() and not (labels.codes[0] == blank or hints_at("flag", column)):
            warn(
                f"{source}: {column} is empty below {wanted[0]!r}, and those rows were left out. "
                "If they belong to it, fill them in."
            )
    cells = cells[kept]
    roles = [find_role(cells.columns, role) for role in ("period", "region")]
    roles += [name for role in ("period", "region") for name in cells.attrs.get(role) or ()]
    if len(wanted) == 1 and column not in [*roles, cells.attrs.get("likely_region")]:
        cells, text = cells.drop(columns=column), labels.texts[chosen[0]]
        cells.attrs["chosen"] = {**cells.attrs.get("chosen", {}), column: [text, words.get(text, "")]}
    return cells


def _find_label(cells: pd.DataFrame, column: str, labels: Labels, value: str, source: str) -> list[int]:
    """By the label itself, by its twin in another column, or by the code or the words within it."""
    same = [at for at, text in enumerate(labels.texts) if folded(text) == folded(value)]
    if len(same) > 1 and len(value) < 3 and value in labels.texts:  # m and M are two codes
        return [labels.texts.index(value)]
    if len(same) > 1:
        warn(f"{source}: {listing(labels.texts[at] for at in same)} differ only in case or spacing, and were all kept.")
    if same:
        return same
    words = words_for(cells, column, labels)
    found = [
        at
        for at, text in enumerate(labels.texts)
        if folded(value) in map(folded, filter(None, [words.get(text), *_code_and_words(text)]))
    ]
    if len(found) > 1:
        choices = listing(labels.texts[at] for at in found)
        raise InputError(f"{source}: {column} = {value!r} could be {choices}. Give one of those.")
    if not found:
        raise InputError(
            f"{source}: no row has {column} = {value!r}. {suggest(value, [*labels.texts, *words.values()])}"
        )
    return found


def _code_and_words(text: str) -> tuple[str, ...]:
    return match.groups() if (match := _CODE_AND_WORDS.fullmatch(text[:200])) else ()


def words_for(cells: pd.DataFrame, column: str, labels: Labels) -> dict[str, str]:
    """What else the file calls each label: its name, or its code, in the column beside it."""
    if column in cells.attrs.get("words", {}):
        return {text: word for text, word in cells.attrs["words"][column].items() if text in labels.texts}
    at = list(cells.columns).index(column)
    for beside in (at + 1, at - 1) if 1 < len(labels.texts) < len(cells) else ():
        if 0 <= beside < cells.shape[1] and any(map(is_word, *sample_of(cells.iloc[:, [beside]]).values())):
            twin = labels_of(cells.iloc[:, beside])
            if labels.is_twin(twin):
                return dict(zip(labels.texts, twin.texts, strict=True))
    return {}


def split_by(cells: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """The rows of each of the column's labels, without that column."""
    labels, rest = labels_of(cells[column]), cells.drop(columns=column)
    return {text: rest[labels.codes == labels.texts.index(text)] for text in sorted(labels.texts)}


def series_keys(columns: Mapping[str, Labels], places: np.ndarray) -> list[str]:
    """The fewest columns that tell apart the rows which share a place in the panel."""
    rows = np.flatnonzero(np.bincount(places)[places] > 1)
    if len(rows) > _MOST_COMPARED:
        rows = rows[places[rows] <= np.partition(places[rows], _MOST_COMPARED)[_MOST_COMPARED]]

    def told_apart(names: list[str]) -> int:
        return len(pd.unique(combined([places[rows], *(columns[name].codes[rows] for name in names)])))

    keys = [name for name, labels in columns.items() if labels.varies and len(rows)]
    most = told_apart(keys)
    # Flags go first, then a series' own number, which differs from region to region; and a name before its code.
    for name in sorted(keys, key=lambda name: (hints_at("flag", name), len(columns[name].texts)))[::-1]:
        if told_apart(fewer := [key for key in keys if key != name]) == most:
            keys = fewer
    return keys


def ask_for_series(cells: pd.DataFrame, keys: Mapping[str, Labels], source: str, otherwise: str = "") -> InputError:
    """The advice is a combination that the file has, and keeps what the user has chosen already."""
    described, advice, rows = [], dict(cells.attrs.get("where", {})), np.ones(len(cells), bool)
    for name, labels in keys.items():
        words = words_for(cells, name, labels)
        shown = [f"{text} ({words[text]})" if words.get(text, text) != text else text or '""' for text in labels.texts]
        described.append(f"{name} is one of {listing(shown, 12 if len(keys) < 3 else 5)}")
        if len(left := pd.unique(labels.codes[rows])) > 1:
            wholes = (at for at in left[:100] if _is_whole(words.get(labels.texts[at], labels.texts[at])))
            best = next(wholes, np.bincount(labels.codes[rows]).argmax())
            advice = {key: value for key, value in advice.items() if folded(key) != folded(name)}
            advice[name], rows = labels.texts[best], rows & (labels.codes == best)
    return InputError(
        f"{source} holds several series: {'; '.join(described)}. Choose one with {setting('where', advice)}.{otherwise}"
    )


def _is_whole(text: str) -> bool:
    return len(text.split()) < 3 and hints_at("whole", text)
