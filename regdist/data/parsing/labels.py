"""A column as its distinct labels, so that the work on a long table grows with those and not with its rows."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from regdist.data.parsing.numbers import is_number, parse_number
from regdist.data.parsing.rows import label_text

_SAMPLE = 400


class Labels(NamedTuple):
    codes: np.ndarray  # for each row, the position of its label
    texts: list[str]  # in order of appearance

    @property
    def varies(self) -> bool:
        return len(self.texts) > 1

    def first_rows(self) -> np.ndarray:
        return first_rows(self.codes)

    def renamed(self, texts: list[str]) -> "Labels":
        """Labels that get the same text become one."""
        codes, distinct = pd.factorize(np.array(texts, object))
        return Labels(self.codes if len(distinct) == len(texts) else codes[self.codes], list(distinct))

    def determines(self, other: "Labels") -> bool:
        """Whether each label goes with only one of the other's."""
        return bool((other.codes[self.first_rows()][self.codes] == other.codes).all())

    def is_twin(self, other: "Labels") -> bool:
        """As a code is to its name."""
        return len(self.texts) == len(other.texts) and self.determines(other)


class Shared(dict[str, Any]):
    """For a table's `attrs`, which pandas copies at every step."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def labels_of(cells: pd.Series) -> Labels:
    try:
        codes, distinct = pd.factorize(
            cells.to_numpy() if cells.dtype == object else cells.array, use_na_sentinel=False
        )
    except TypeError:  # a list in a cell
        codes, distinct = pd.factorize(cells.map(label_text))
    return Labels(codes, []).renamed([label_text(cell) for cell in np.asarray(distinct, object)])


def first_rows(codes: np.ndarray) -> np.ndarray:
    """Codes that count in order of appearance first appear where their maximum rises."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def combined(columns: Iterable[np.ndarray]) -> np.ndarray:
    """A code for each combination of codes, in order of appearance."""
    first, *others = columns
    for codes in others:
        first = pd.factorize(first * (int(codes.max()) + 1) + codes)[0]
    return first


def joined(columns: list[Labels], join: Any) -> Labels:
    """Labels made by `join` from those of several columns."""
    codes = combined(column.codes for column in columns)
    texts = [join(*(column.texts[column.codes[row]] for column in columns)) for row in first_rows(codes)]
    return Labels(codes, []).renamed(texts)


def tells_apart(*columns: np.ndarray) -> bool:
    """Whether no two rows have the same codes."""
    sizes = [int(codes.max()) + 1 for codes in columns]
    if (combinations := np.prod(sizes, dtype=float)) < len(columns[0]):
        return False
    if combinations > 8 * len(columns[0]):
        return int(combined(columns).max()) + 1 == len(columns[0])
    seen = np.zeros(sizes, bool)
    seen[columns] = True
    return np.count_nonzero(seen) == len(columns[0])


def folded(text: Any) -> str:
    """Without letter case, width and spacing, or a closing point."""
    return "".join(unicodedata.normalize("NFKC", str(text)).split()).casefold().removesuffix(".")


def find_name(wanted: str, names: Any) -> str | None:
    """The name as it is spelt there. Letter case and spacing count only where they tell two names apart."""
    if wanted in list(names):
        return wanted
    matches = [name for name in names if folded(name) == folded(wanted)]
    return matches[0] if len(matches) == 1 else None


def sample_of(cells: pd.DataFrame) -> dict[str, list[Any]]:
    """Each column's distinct cells that are not empty, from its first rows and from rows spread over the rest."""
    rows = np.arange(len(cells))
    if len(rows) > _SAMPLE:
        rows = np.union1d(rows[: _SAMPLE // 2], np.random.default_rng(0).choice(len(rows), _SAMPLE // 2))
    sample = {}
    for name, column in zip(cells.columns, cells.iloc[rows].to_numpy(object).T, strict=True):
        sample[name] = _filled(column)
        if len(rows) < len(cells) and not any(map(is_number, sample[name])) and not any(map(is_word, sample[name])):
            sample[name] = _filled(labels_of(cells[name]).texts[:_SAMPLE])
    return sample


def _filled(cells: Any) -> list[Any]:
    cells = np.asarray(cells, object)
    cells = cells[~pd.isna(cells)]
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:  # a list in a cell
        distinct = dict.fromkeys(map(str, cells))
    return [cell for cell in distinct if cell != ""]


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and (parse_number(cell) is None or cell == "NA") and not is_number(cell)


def is_numeric(cells: list[Any]) -> bool:
    return sum(map(is_number, cells[:20])) > sum(is_word(cell) and cell != "NA" for cell in cells[:20]) / 2


def is_remark(cells: Iterable[Any]) -> bool:
    """Text and no figure."""
    return not any(map(is_number, cells)) and any(
        parse_number(cell) is None and not re.search(r"\d", str(cell)) for cell in cells
    )
