"""From a file of outlines to layers of features, whatever its format."""

import codecs
import contextlib
import io
import json
import logging
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from regdist.data.parsing.files import decode, read_bytes, require_size
from regdist.data.shapes import topojson
from regdist.data.shapes.geometry import Geometry, polygons
from regdist.errors import InputError, warn

_FORMATS = "GeoJSON, TopoJSON, a zipped shapefile or a GeoPackage"


@dataclass(frozen=True)
class Layer:
    """Features, of which few may be needed: a geometry is decoded only when it is asked for."""

    path: Path
    name: str
    #: Text, with a row for each feature and the feature's number as its index.
    properties: pd.DataFrame
    decode: Callable[[int], Geometry | None]

    def geometry(self, number: int) -> Geometry | None:
        with _reading(self.path, f"feature {number + 1}"):
            geometry = self.decode(number)
            polygons(geometry)  # a fault shows now, and not in the report of a long run
        return geometry


def read_layers(path: Path, raw: bytes | None = None, encoding: str | None = None) -> list[Layer]:
    """The layers of a file, or of `raw` if its content is at hand. The format is known by content, not by name."""
    raw = read_bytes(path) if raw is None else raw
    if raw.startswith(b"PK\x03\x04"):
        return _zipped(raw, path, encoding)
    if raw.startswith(b"SQLite format 3\0"):
        return _geopackage(raw, path)
    if raw.startswith(b"\0\0\x27\x0a"):
        beside = {file.name: file for file in path.parent.iterdir() if file.stem == path.stem}
        return [_shapefile(path.name, list(beside), lambda name: read_bytes(beside[name]), path, encoding)]
    return _json(raw, path, encoding)


@contextlib.contextmanager
def _reading(path: Path, part: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each format's library fails in ways of its own
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{path}: {part} cannot be read ({reason}). Download or export the file again.") from None


def _as_text(records: list[dict[str, Any]]) -> pd.DataFrame:
    def text(value: Any) -> str:
        if value is None or value != value:
            return ""
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()

    return pd.DataFrame([{key: text(value) for key, value in row.items()} for row in records], dtype=object).fillna("")


def _json(raw: bytes, path: Path, encoding: str | None, name: str = "") -> list[Layer]:
    unknown = InputError(f"{path}: this is not a GeoJSON FeatureCollection or other outlines. Give {_FORMATS}.")
    if b"{" not in raw[:1000]:
        raise unknown
    try:
        content = json.loads(decode(raw, path, encoding, has_options=False))
        if content.get("type") != "Topology":
            return [_features(path, name, content["features"], lambda feature: feature["geometry"])]
        if topojson.is_in_pixels(content):
            warn(f"{path} seems to be in a screen's pixels, and would be upside down. Give its unprojected version.")
        geometry = topojson.decoder(content)
        return [_features(path, name, topojson.members(content, name), geometry) for name in content["objects"]]
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise unknown from None


def _features(path: Path, name: str, features: list[Any], geometry: Callable[[Any], Geometry | None]) -> Layer:
    labels = [{"id": feature.get("id"), **(feature.get("properties") or {})} for feature in features]
    return Layer(path, name, _as_text(labels), lambda number: geometry(features[number]))


def _zipped(raw: bytes, path: Path, encoding: str | None) -> list[Layer]:
    with _reading(path, "this zip file"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        require_size(sum(archive.getinfo(name).file_size for name in names), path)
        if found := [name for name in names if name.lower().endswith(".shp")]:
            return [_shapefile(name, names, archive.read, path, encoding) for name in found]
        if found := [name for name in names if name.lower().endswith(".gpkg")]:
            return [layer for name in found for layer in _geopackage(archive.read(name), path)]
        if found := [name for name in names if re.search(r"\.(geo|topo)json$", name, re.I)]:
            return [layer for name in found for layer in _json(archive.read(name), path, encoding, Path(name).stem)]
    raise InputError(f"{path}: this zip file holds no outlines. Unpack it, and give {_FORMATS} from inside it.")


def _shapefile(name: str, names: list[str], read: Callable[[str], bytes], path: Path, encoding: str | None) -> Layer:
    import shapefile

    stem = name.rpartition(".")[0]
    parts = {other[len(stem) + 1 :].lower(): other for other in names if other.rpartition(".")[0] == stem}
    if "dbf" not in parts:
        raise InputError(f"{path}: {stem}.dbf, which holds the regions' codes, is missing. Put it beside {name}.")
    content = {part: read(parts[part]) for part in ("shp", "shx", "dbf", "cpg") if part in parts}
    declared = _code_page(content.pop("cpg", b""))

    def opened(encoding: str) -> tuple[Any, list[Any]]:
        streams: dict[str, Any] = {part: io.BytesIO(raw) for part, raw in content.items()}
        reader = shapefile.Reader(**streams, encoding=encoding)
        # One by one, since a record marked as deleted still has its place among the shapes.
        return reader, [reader.record(number) for number in range(reader.numRecords or 0)]

    with _reading(path, name), _quiet():
        try:
            reader, records = opened(encoding or declared or "utf-8")
        except Exception:
            if encoding:
                raise
            reader, records = opened("latin-1")
        if reader.numShapes not in (None, len(records)):
            raise ValueError(f"it has {reader.numShapes} shapes, and {len(records)} records")

    def geometry(number: int) -> Geometry | None:
        with _quiet():
            shape = reader.shape(number)
            return dict(shape.__geo_interface__) if shape.points else None

    labels: list[dict[str, Any]] = [{} if record is None else record.as_dict() for record in records]
    return Layer(path, Path(stem).name, _as_text(labels), geometry)


def _code_page(raw: bytes) -> str | None:
    name = raw.decode("latin-1").strip().removeprefix("ANSI ")
    try:
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return None


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Without the libraries' remarks on a format's fine points, such as the direction of rings."""
    log = logging.getLogger("shapefile")
    disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        log.disabled = disabled


def _geopackage(raw: bytes, path: Path) -> list[Layer]:
    try:
        import pyogrio
        import shapely
    except ImportError:
        raise InputError(
            f"{path} is a GeoPackage. Install regdist's geopackage extra, or export the file as GeoJSON."
        ) from None

    def layer(name: str) -> Layer:
        about, numbers, geometries, columns = pyogrio.raw.read(raw, layer=name, force_2d=True, return_fids=True)
        key = pyogrio.read_info(raw, layer=name)["fid_column"]  # the table's key, which may be the regions' codes
        rows = zip(*(column.tolist() for column in (*columns, numbers)), strict=True)
        labels = [dict(zip([*about["fields"], key], row, strict=True)) for row in rows]

        def geometry(number: int) -> Geometry | None:
            return geometries[number] and shapely.from_wkb(geometries[number]).__geo_interface__

        return Layer(path, name, _as_text(labels), geometry)

    with _reading(path, "this GeoPackage"), _quiet():
        return [layer(name) for name, kind in pyogrio.list_layers(raw) if kind]
