"""From a dataset to a long table of cells: a column for each dimension, and `value`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from regdist.data.parsing.datasets.dataset import Dataset, Dimension, count_cells, repeated
from regdist.data.periods import frequency_of, is_period, parse_period
from regdist.errors import InputError, listing, warn

# What offices call their places, as whole words and as the ends of compounds.
_PLACE = re.compile(
    r"\b(geo\w*|nuts\w*|area|states?|count(y|ies)|countr(y|ies)|cit(y|ies)|land|län|amt|kraj\w*|linn|zona|cantone?s?|"
    r"municip\w+|provin[csz]\w*|distri[ck]t\w*|territor\w+|comunidad\w*|ccaa|islas?|commun(e|es)|comun[ei]|"
    r"d[eé]part[ae]ment\w*|concel[hl]os?|comarcas?|local authorit\w+|maakond|občin\w+|landshlut\w+|sveitarf\w+)\b"
    r"|r[eēé][gģ]i[oóãj]|kanton|gemeinde|bezirk|bundesland|kommun(e|er|en)?\b|fylke|område|landsdel|landskap|alue\b|kunta",
    re.I,
)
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
            if column in translated:
                raise InputError(f"{source}: where names {column} twice. Remove {key!r}.")
            if column in self.columns and isinstance(wanted, list | tuple):
                wanted = [self._category(column, value, source) for value in wanted]
            elif column in self.columns:
                wanted = self._category(column, wanted, source)
            translated[column] = wanted
        return translated

    def _column(self, key: str) -> str:
        named = (name for name, found in self.columns.items() if _folded(key) in map(_folded, found.names))
        return key if key in self.columns else next(named, key)

    def _category(self, column: str, value: Any, source: str) -> Any:
        dimension, shown = self.columns[column], self.shown[column]
        for fold in (str, _folded):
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


def _folded(text: Any) -> str:
    return " ".join(str(text).split()).casefold()


def long_table(dataset: Dataset, source: str) -> pd.DataFrame:
    dimensions = dataset.dimensions
    values, positions = _filled(dataset, source)
    places = dict(zip(map(id, dimensions), np.unravel_index(positions, list(map(len, dimensions))), strict=True))
    time = _find_time(dimensions, source)
    others = [dimension for dimension in dimensions if dimension is not time]
    periods = _period_labels(time, source)
    part = next((found for found in others if _divides_years(found, periods)), None)
    region = _find_region([found for found in others if found is not part], source)
    columns, shown = {"period": time}, {"period": periods}
    if region is not None:
        columns["region"], shown["region"] = region, _region_codes(region)
    for dimension in others:
        if dimension is not region:
            name = _free_name(dimension, columns)
            columns[name] = dimension
            shown[name] = _frequencies(dimension) if dimension is part else _distinct(dimension.labels, dimension.codes)
    cells = {name: _spread(shown[name], places[id(dimension)]) for name, dimension in columns.items()}
    if part is not None:
        joined = [str(parse_period(f"{year} {label}") or year) for year in periods for label in part.labels]
        cells["period"] = _spread(joined, places[id(time)] * len(part) + places[id(part)])
    if region is None:
        cells["region"] = _spread(["value"], np.zeros(len(values), int))
    table = pd.DataFrame({**cells, "value": values}, dtype=object)
    table.index = "figure " + pd.Index(positions + 1).astype(str)
    table.attrs = {
        "layout": dataset.layout,
        "decimal": ".",
        "dimensions": [name for name in cells if name != "period"],
        "synonyms": Synonyms(columns, shown),
    }
    return table


def _spread(labels: list[str], places: np.ndarray) -> np.ndarray:
    return np.array(labels, object)[places]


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


def _find_time(dimensions: list[Dimension], source: str) -> Dimension:
    stated = [found for found in dimensions if found.role == "period" or found.interval]
    dated = [found for found in dimensions if found.role != "region" and all(map(is_period, found.labels))]
    # A file may call its quarters the time, and keep the years apart.
    stated = [found for found in stated if not any(_divides_years(found, years.labels) for years in dated)]
    likely = stated or dated
    likely = [found for found in likely if len(found) > 1] or likely[:1]
    if len(likely) != 1:
        problem = "more than one of its dimensions holds" if likely else "none of its dimensions holds"
        names = listing(found.name for found in likely or dimensions)
        raise InputError(f"{source}: {problem} periods ({names}). Download a table with one dimension of time.")
    return likely[0]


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


def _part_of_year(label: str) -> str | None:
    period = parse_period(f"2000 {label}")
    return {"Q": "quarterly", "M": "monthly"}.get(frequency_of(period)) if period and not label.isdigit() else None


def _divides_years(dimension: Dimension, years: list[str]) -> bool:
    """Whether it holds quarters or months, perhaps beside the whole year."""
    if not 1 < len(dimension) <= 17 or not all(re.fullmatch(r"\d{4}\*?", year) for year in years):
        return False
    return sum(_part_of_year(label) is not None for label in dimension.labels) >= max(2, len(dimension) - 1)


def _frequencies(part: Dimension) -> list[str]:
    return [_part_of_year(label) or label for label in part.labels]


def _find_region(dimensions: list[Dimension], source: str) -> Dimension | None:
    stated = [found for found in dimensions if found.role == "region"]
    named = [found for found in dimensions if any(map(_PLACE.search, found.names))]
    if likely := stated or named:
        return max(likely, key=len)
    varying = [found for found in dimensions if len(found) > 1]
    if not varying:
        return None
    region = max(varying, key=len)
    warn(f"{source} does not say which dimension holds the regions, so {region.name} was taken for them.")
    return region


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


def _free_name(dimension: Dimension, taken: Mapping[str, Any]) -> str:
    name = dimension.name
    while name.casefold() in {"", "region", "region_code", "code", "geo", "value", *map(str.casefold, taken)}:
        name += "_"
    return name
