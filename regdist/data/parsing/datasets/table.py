"""From a dataset to a long table of cells: a column for each dimension, and `value`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from regdist.data.parsing.columns import place_evidence
from regdist.data.parsing.datasets.dataset import Dataset, Dimension, count_cells, repeated
from regdist.data.parsing.labels import Shared, folded
from regdist.data.parsing.unfolding import free_name
from regdist.data.periods import frequency_of, is_period, parse_period, part_of_year
from regdist.errors import InputError, listing, warn

_MOST_FILLED = 10**6


@dataclass(frozen=True)
class Synonyms:
    """The other words for each column and its categories: codes, labels, and translations."""

    columns: dict[str, Dimension]
    shown: dict[str, list[str]]

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pandas copies a table's attributes at every step

    def translate(self, where: Mapping[str, Any], source: str) -> dict[str, Any]:
        """`where`, in the words that the table shows."""
        translated: dict[str, Any] = {}
        for key, wanted in where.items():
            column = self._column(key)
            if column in self.columns and isinstance(wanted, list | tuple):
                wanted = [self._category(column, value, source) for value in wanted]
            elif column in self.columns:
                wanted = self._category(column, wanted, source)
            if translated.setdefault(column, wanted) != wanted:
                raise InputError(f"{source}: where names {column} twice. Remove {key!r}.")
        return translated

    def _column(self, key: str) -> str:
        named = (name for name, found in self.columns.items() if folded(key) in map(folded, found.names))
        return key if key in self.columns else next(named, key)

    def _category(self, column: str, value: Any, source: str) -> Any:
        dimension, shown = self.columns[column], self.shown[column]
        for fold in (str, folded):
            found = {
                shown[at]
                for words in (shown, dimension.codes, dimension.labels, *dimension.translations)
                for at, word in enumerate(words)
                if fold(word) == fold(value)
            }
            if len(found) > 1 and str(value) not in found:
                raise InputError(
                    f"{source}: {column} = {value!r} could be {listing(sorted(found))}. Give one of those."
                )
            if len(found) > 1:
                warn(f"{source}: {column} = {value!r} was taken as written, though it is also another's code or label.")
                return value
            if found:
                return found.pop()
        return value


def long_table(dataset: Dataset, source: str) -> pd.DataFrame:
    columns: dict[str, Dimension] = {}
    for dimension in dataset.dimensions:
        columns[free_name(dimension.name or "dimension", ["value", *columns])] = dimension
    shown = {name: _distinct(dimension.labels, dimension.codes) for name, dimension in columns.items()}
    times = [name for name, dimension in columns.items() if dimension.role == "period" or dimension.interval]
    shown |= {name: _period_labels(columns[name], source) for name in times}
    # A file may call its quarters the time, and keep the years apart.
    times = [name for name in times if not all(map(part_of_year, shown[name]))]
    regions = _find_region({name: dimension for name, dimension in columns.items() if name not in times})
    shown |= {name: _region_codes(columns[name]) for name in regions}
    values, positions = _filled(dataset, source)
    cells, stride = {}, count_cells(dataset.dimensions, source)
    for name, labels in shown.items():
        stride //= len(labels)
        cells[name] = pd.Categorical(labels).take(positions // stride % len(labels))
    table = pd.DataFrame(cells).assign(value=pd.Series(values, dtype=object))
    table.index = _places(positions)
    table.attrs = {
        "layout": dataset.layout,
        "decimal": ".",
        "dimensions": [name for name in columns if name not in times and regions],
        "titles": dataset.titles,
        "stated": {"period": times if len(times) == 1 else [], "region": regions},
        "synonyms": Synonyms(columns, shown),
        "words": Shared({name: dict(zip(shown[name], columns[name].labels, strict=True)) for name in regions}),
        "totals": Shared({name: _totals(columns[name], shown[name]) for name in columns}),
    }
    return table


def _places(positions: np.ndarray) -> pd.Index:
    import pyarrow as pa
    import pyarrow.compute as pc

    places = pc.binary_join_element_wise("figure", pa.array(positions + 1).cast(pa.string()), " ")
    return pd.Index(pd.array(places, pd.StringDtype("pyarrow")))


def _totals(dimension: Dimension, shown: list[str]) -> dict[str, list[str]]:
    return {shown[whole]: [shown[part] for part in parts] for whole, parts in dimension.parts.items()}


def _filled(dataset: Dataset, source: str) -> tuple[np.ndarray, np.ndarray]:
    """The values in order, and their positions. A sparse table may have far too many cells to list the empty ones."""
    count = count_cells(dataset.dimensions, source)
    if dataset.positions is None:
        return dataset.values, np.arange(count)
    if not len(dataset.values):
        raise InputError(f"{source}: there are no figures. Download a wider selection.")
    if count > _MOST_FILLED:
        order = dataset.positions.argsort()
        return dataset.values[order], dataset.positions[order]
    values = np.full(count, "", object)
    values[dataset.positions] = dataset.values
    return values, np.arange(count)


def _period_labels(time: Dimension, source: str) -> list[str]:
    """The labels, or else the first other spelling that is understood."""
    if time.interval in ("H", "W"):
        kind = "half-years" if time.interval == "H" else "weeks"
        raise InputError(f"{source}: {time.name} holds {kind}. Download years, quarters or months.")
    # TIMEVAL may run in another order than the labels, so it must agree with their years and digits.
    times = time.times if len(time.times) == len(time) and all(map(_agrees, time.times, time.labels)) else []
    for labels in (time.labels, *time.translations, time.codes, times):
        if time.interval in ("Q", "M"):
            labels = [re.sub(r"^(\d{4})(\d\d?)$", rf"\1{time.interval}\2", label) for label in labels]
        if labels and all(map(is_period, labels)) and _has_interval(labels[0], time.interval):
            return labels
    return time.labels


def _agrees(stamp: str, label: str) -> bool:
    numbers = [int(digits) for digits in re.findall("[0-9]{1,4}", label)]
    return sorted(numbers) == sorted(int(digits) for digits in re.findall("[0-9]{1,4}", stamp))


def _has_interval(label: str, interval: str) -> bool:
    """Codes like 1901, 1902 may be the months of 2019."""
    return interval not in ("Q", "M") or (period := parse_period(label)) is None or frequency_of(period) != "Y"


def _find_region(columns: Mapping[str, Dimension]) -> list[str]:
    """Of several kinds of place, like the county and the country of birth, offices put the regions first."""
    places = [name for name, dimension in columns.items() if dimension.role == "region"] or [
        name
        for name, dimension in columns.items()
        if any(
            place_evidence(word, texts) > 1 for word in dimension.names for texts in (dimension.labels, dimension.codes)
        )
    ]
    return sorted(places, key=lambda name: len(columns[name]) == 1)[:1]


def _region_codes(region: Dimension) -> list[str]:
    """Codes that only count the rows would mean other regions in the next download."""
    counted = region.codes == list(map(str, range(len(region))))
    return _distinct(region.labels, region.codes) if counted else _distinct(region.codes, region.labels)


def _distinct(best: list[str], other: list[str]) -> list[str]:
    """Names that tell the categories apart."""
    for names in (best, other, [f"{first} {second}" for first, second in zip(best, other, strict=False)]):
        if names and all(names) and repeated(names) is None:
            return names
    return best or other
