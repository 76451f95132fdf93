"""Joining a file's features to regions, by whichever property holds their codes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from regdist.data.shapes.geometry import Geometry, lie_apart, merged, polygons
from regdist.data.shapes.layers import Layer, read_layers
from regdist.data.shapes.names import folded, given_names, misplaced
from regdist.errors import InputError, counted, listing, suggest, warn


@dataclass(frozen=True)
class _Join:
    layer: Layer
    key: str
    column: str
    #: Each matched region's features.
    rows: dict[str, list[int]]
    #: Whether it needed no folding of case or zeros.
    exact: bool

    @cached_property
    def counts_rows(self) -> bool:
        """Such a property matches any small numbers, whether or not it means them."""
        values = self.layer.properties[self.key]
        return any(list(values) == [str(row + first) for row in values.index] for first in (0, 1))

    def contradicts(self, other: "_Join") -> bool:
        if self.layer is not other.layer:
            return True
        return any(set(rows).isdisjoint(other.rows.get(code, rows)) for code, rows in self.rows.items())

    def options(self, several_layers: bool) -> str:
        chosen = {"sheet": self.layer.name * several_layers, "property": self.key, "column": self.column}
        return ", ".join(f'{key} = "{value}"' for key, value in chosen.items() if value)


def read_shapes(
    path: Path,
    regions: pd.DataFrame | pd.Index,
    *,
    key: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> dict[str, Geometry]:
    """Each region's GeoJSON geometry. The property `key` and the regions table's `column` are found unless given."""
    table = pd.DataFrame(index=regions) if isinstance(regions, pd.Index) else regions
    layers = _narrowed(read_layers(path, encoding=encoding), path, sheet, where or {}, key)
    names = given_names(table)
    joins = [join for layer in layers for join in _joins(layer, columns_of(table, column), key)]
    labels = {layer.name: _name_properties(layer, names) for layer in layers}
    if key is None:
        joins = [join for join in joins if _is_plausible(join, table, names, labels[join.layer.name], column)]
    if not joins:
        properties = [key] if key else dict.fromkeys(name for layer in layers for name in layer.properties)
        raise InputError(
            f"{path}: none of its properties ({listing(properties, 12)}) holds the data's codes "
            f"({listing(columns_of(table, column)[column or 'code'], 3)}), or too few to be sure. Add a column to "
            "the regions table with each region's value of one property, and name them with column and property."
        )
    join = _best(joins, len(table), path, len(layers) > 1)
    if key is None and join.counts_rows and labels[join.layer.name].columns.empty:
        warn(
            f"{path} is joined by its property {join.key}, which may only number its rows. If those are the "
            f"regions' codes, say so with {join.options(len(layers) > 1)}."
        )
    if wrong := misplaced(names, join.rows, labels[join.layer.name]):
        warn(
            f"{path}: by its property {join.key}, the outlines of {listing(wrong)} bear other names than the "
            "regions table gives them. Check that both use the same codes."
        )
    return _outlines(join, table.index, path)


def columns_of(table: pd.DataFrame, column: str | None) -> dict[str, pd.Series]:
    """The chosen column, or else the codes and every column that gives each region a value of its own."""
    columns = {"code": table.index.to_series(), **{str(name): values for name, values in table.items()}}
    if column is None:
        return {
            name: values
            for name, values in columns.items()
            if name == "code" or ((values != values.index).any() and values[values != ""].is_unique)
        }
    if column not in columns:
        raise InputError(f"data.shapes.column: the regions table has no column {column!r}. {suggest(column, columns)}")
    if len(shared := columns[column][(columns[column] != "") & columns[column].duplicated(keep=False)]):
        raise InputError(
            f"data.shapes.column: {listing(shared.index[shared == shared.iloc[0]])} all have the {column} "
            f"{shared.iloc[0]!r}, and would get one outline. Choose a column that tells regions apart."
        )
    return {column: columns[column]}


def _narrowed(
    layers: list[Layer], path: Path, sheet: str | None, where: Mapping[str, Any], key: str | None
) -> list[Layer]:
    if sheet is not None and any(layer.name for layer in layers):
        if sheet not in (names := [layer.name for layer in layers]):
            raise InputError(f"{path} has no layer {sheet!r}. {suggest(sheet, names)}")
        layers = [layer for layer in layers if layer.name == sheet]
    for name in [*where, *([key] if key else [])]:
        known = [other for layer in layers for other in layer.properties]
        if not (layers := [layer for layer in layers if name in layer.properties]):
            raise InputError(f"{path} has no property {name!r}. {suggest(name, known)}")
    for name, wanted in where.items():
        values = [str(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        known = sorted({value for layer in layers for value in layer.properties[name]})
        if absent := [value for value in values if value not in known]:
            raise InputError(f"{path} has no feature whose {name} is {absent[0]!r}. {suggest(absent[0], known)}")
        layers = [replace(layer, properties=layer.properties[layer.properties[name].isin(values)]) for layer in layers]
    return layers


def _joins(layer: Layer, columns: Mapping[str, pd.Series], only: str | None) -> Iterator[_Join]:
    wanted = {column: values[values != ""] for column, values in columns.items()}
    loose = {column: values.map(folded).drop_duplicates(keep=False) for column, values in wanted.items()}
    for key in [only] if only else layer.properties:
        features, spellings = defaultdict(list), defaultdict(list)
        for row, value in layer.properties[key].items():
            features[value].append(row)
        for value in features:
            spellings[folded(value)].append(value)
        for column, values in wanted.items():
            rows = {code: features[value] for code, value in values.items() if value in features}
            near = {
                code: features[spellings[value][0]]
                for code, value in loose[column].items()
                if code not in rows and len(spellings.get(value, ())) == 1
            }
            if rows or near:
                yield _Join(layer, key, column, rows | near, not near)


def _name_properties(layer: Layer, names: Mapping[str, str]) -> pd.DataFrame:
    """The properties that hold a good part of the regions' names."""
    wanted = set(map(folded, names.values()))
    held = {
        key: len(wanted.intersection(map(folded, set(values)))) for key, values in layer.properties.items() if wanted
    }
    return layer.properties[[key for key, count in held.items() if 3 * count >= len(wanted)]]


def _is_plausible(
    join: _Join, table: pd.DataFrame, names: Mapping[str, str], labels: pd.DataFrame, column: str | None
) -> bool:
    """A few matches may be chance, as Berlin's BE is among countries, unless the file has little else."""
    values = join.layer.properties[join.key]
    if 2 * len(join.rows) < min(len(table), values[values != ""].nunique()):
        return False
    if join.counts_rows and join.column not in ("code", column):
        return False
    return 3 * len(misplaced(names, join.rows, labels)) <= max(len(join.rows), 6)


def _best(joins: list[_Join], regions: int, path: Path, several_layers: bool) -> _Join:
    """The one that matches most regions, by their codes if those serve. Rivals that disagree are the user's call."""
    by_code = [join for join in joins if join.column == "code"]
    if any(2 * len(join.rows) >= regions and not join.counts_rows for join in by_code):
        joins = by_code
    most = max(len(join.rows) for join in joins)
    rivals = [join for join in joins if len(join.rows) == most]
    if any(join.exact and not join.counts_rows for join in rivals):
        rivals = [join for join in rivals if join.exact]
    if all(join.counts_rows for join in rivals):
        rivals += [join for join in joins if most > len(join.rows) >= most / 2 and not join.counts_rows]
    if other := next((join for join in rivals[1:] if rivals[0].contradicts(join)), None):
        raise InputError(
            f"{path} can be joined to the regions in two ways, which give them different outlines. Give shapes "
            f"either {{ path = ..., {rivals[0].options(several_layers)} }} or "
            f"{{ path = ..., {other.options(several_layers)} }}."
        )
    return next((join for join in rivals if len(join.rows) == most and not join.counts_rows), rivals[0])


def _outlines(join: _Join, codes: pd.Index, path: Path) -> dict[str, Geometry]:
    parts = {code: [*filter(None, map(join.layer.geometry, rows))] for code, rows in sorted(join.rows.items())}
    shapes = {code: merged(found) for code, found in parts.items() if found}
    if len(absent := codes.difference([code for code, shape in shapes.items() if polygons(shape)])):
        lines = " It has only points or lines for them; choose a file of areas." if set(absent) <= set(shapes) else ""
        warn(f"{path} has no outline for {counted(len(absent), 'region')}: {listing(absent)}.{lines}")
    others = join.layer.properties.drop(columns="id", errors="ignore")
    if apart := [
        code
        for code, found in parts.items()
        if len(found) > 1 and len(others.loc[join.rows[code]].drop_duplicates()) > 1 and lie_apart(found)
    ]:
        warn(
            f"{path}: features that lie far apart share the {join.key} of {listing(apart)}, and are drawn as one "
            "region. If they are namesakes, keep the right ones with where."
        )
    return shapes
