"""JSON-stat 1 and 2: a dataset, or a bundle or collection of them."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from regdist.data.parsing.datasets.dataset import Dataset, Dimension, count_cells, damaged, repeated, require_count
from regdist.data.parsing.rows import trim
from regdist.errors import InputError, listing

_ROLES = {"time": "period", "geo": "region"}
_KINDS: dict[type, str] = {dict: "an object", list: "a list"}


def is_json(text: str, path: Path) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text)) or (path.suffix.lower() == ".json" and '"dimension"' in text)


def read_dataset(text: str, source: str, sheet: str | None) -> Dataset:
    content = _choose(_datasets(_load(text, source)), source, sheet)
    described = _part(content, "dimension", dict, source)
    frame = content if "id" in content and "size" in content else described  # version 1 keeps them inside
    names = [_text(name) for name in _part(frame, "id", list, source)]
    if (twice := repeated(names)) is not None:
        raise damaged(source, f"it has two dimensions called {twice!r}")
    dimensions = [_dimension(name, _part(described, name, dict, source), source) for name in names]
    sizes, counts = list(map(_text, _part(frame, "size", list, source))), [str(len(found)) for found in dimensions]
    if sizes != counts:
        raise damaged(source, f"its size is {listing(sizes)}, but its categories number {listing(counts)}")
    roles = _optional(frame, "role") or _optional(content, "role")
    for name, dimension in zip(names, dimensions, strict=True):
        stated = (role for key, role in _ROLES.items() if name in _listed(roles.get(key)))
        dimension.role = next(stated, "")
    values, positions = _values(content["value"], dimensions, source)
    _blank_placeholders(values, positions, content.get("status"))
    titles = [_text(content["label"])] if content.get("label") else []
    return Dataset("JSON-stat", dimensions, titles, values, positions)


def _load(text: str, source: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs) and (key := next((key for key, item in pairs if item != entries[key]), None)):
            raise damaged(source, f"it gives {key!r} twice")
        return entries

    try:
        return json.loads(text.rstrip("\x1a"), parse_int=float, object_pairs_hook=unique, strict=False)
    except json.JSONDecodeError as error:
        raise damaged(f"{source}, line {error.lineno}", f"this JSON is broken at character {error.colno}") from None
    except RecursionError:
        raise damaged(source, "this JSON is nested too deeply") from None


def _datasets(content: Any) -> dict[str, dict[str, Any]]:
    """By name. A bundle names its datasets, a collection lists them, and an API may wrap one in its answer."""

    def is_dataset(item: Any) -> bool:
        return isinstance(item, dict) and "dimension" in item and "value" in item

    if is_dataset(content):
        return {"": content}
    items = content if isinstance(content, list) else _optional(content, "link").get("item")
    if not isinstance(items, list):
        return {_text(name): item for name, item in content.items() if is_dataset(item)}
    found = [inner for item in items if isinstance(item, dict) for inner in (item, *item.values()) if is_dataset(inner)]
    names = [_text(item.get("label", "")) for item in found]
    if "" in names or repeated(names):
        names = [str(number) for number in range(1, len(found) + 1)]
    return dict(zip(names, found, strict=True))


def _choose(datasets: dict[str, dict[str, Any]], source: str, sheet: str | None) -> dict[str, Any]:
    if not datasets:
        raise InputError(f"{source} is JSON, but holds no JSON-stat dataset. Download it as JSON-stat or as CSV.")
    if sheet is None and len(datasets) == 1:
        return next(iter(datasets.values()))
    if sheet in datasets:
        return datasets[str(sheet)]
    if len(datasets) == 1:
        raise InputError(f"{source} holds one dataset. Remove sheet = {sheet!r}.")
    first = next(iter(datasets))
    raise InputError(f'{source} holds the datasets {listing(datasets, 20)}. Choose one with sheet = "{first}".')


def _part(content: dict[str, Any], key: str, kind: type, source: str) -> Any:
    if not isinstance(content.get(key), kind):
        raise damaged(source, f"JSON-stat needs {_KINDS[kind]} under {key!r}")
    return content[key]


def _optional(content: dict[str, Any], key: str) -> dict[str, Any]:
    return content[key] if isinstance(content.get(key), dict) else {}


def _listed(items: Any) -> list[Any]:
    return items if isinstance(items, list) else [items]


def _text(item: Any) -> str:
    if isinstance(item, float) and item.is_integer():
        return str(int(item))
    return trim(str(item).encode("utf-8", "replace").decode())  # JSON can spell half a character


def _dimension(name: str, content: dict[str, Any], source: str) -> Dimension:
    category = _part(content, "category", dict, f"{source}, {name}")
    index, labels = category.get("index"), _optional(category, "label")
    if isinstance(index, dict):
        by_place = {_text(place): code for code, place in index.items()}
        codes = [by_place.get(str(place)) for place in range(len(index))]
    else:  # an object has no order, so only a single category can do without an index
        codes = index if isinstance(index, list) else list(labels) if len(labels) == 1 else [None]
    if None in codes or repeated(texts := list(map(_text, codes))) is not None:
        raise damaged(source, f"the index of {name!r} does not give each category a place of its own")
    names = [_text(content.get("label") or name), name]
    labels = {_text(code): label for code, label in labels.items()}
    dimension = Dimension(names, [_text(labels.get(code) or code) for code in texts], texts)
    places = {code: at for at, code in enumerate(texts)}
    for code, children in _optional(category, "child").items():
        if code in places:
            dimension.parts[places[code]] = [places[part] for part in map(_text, _listed(children)) if part in places]
    if interval := re.fullmatch(r"TLIST\(([AHQMW])1\)", name):  # converted from PC-Axis
        dimension.interval = interval[1]
    return dimension


def _values(given: Any, dimensions: list[Dimension], source: str) -> tuple[np.ndarray, np.ndarray | None]:
    if not isinstance(given, dict):
        require_count(len(_listed(given)), dimensions, source)
        return np.fromiter(_listed(given), object), None
    count = count_cells(dimensions, source)
    for key in given:
        if not re.fullmatch("0|[1-9][0-9]{0,18}", key) or int(key) >= count:
            raise damaged(source, f"it has a value at {key!r}, but its cells are 0 to {count - 1}")
    return np.fromiter(given.values(), object), np.fromiter(map(int, given), np.int64)


def _blank_placeholders(values: np.ndarray, positions: np.ndarray | None, status: Any) -> None:
    """A status only flags a figure, but a zero whose status is dots stands for none."""
    for at in np.flatnonzero(np.equal(values, 0.0)) if status else ():
        place = at if positions is None else positions[at]
        if isinstance(status, list):
            mark = status[0] if len(status) == 1 else status[place] if place < len(status) else None
        else:
            mark = status.get(str(place)) if isinstance(status, dict) else status
        if isinstance(mark, str) and re.fullmatch(r"\.+|:", mark):
            values[at] = None
