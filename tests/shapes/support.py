"""Invented outlines: unit squares in a row, so that a geometry's place tells which feature it was."""

import io
import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

from regdist.data.regions import with_names
from regdist.data.shapes.geometry import polygons


def square(west, south=50.0, side=1.0):
    ring = [[west, south], [west + side, south], [west + side, south + side], [west, south + side], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def geojson(start=0, geometries=None, **properties):
    rows = [dict(zip(properties, values, strict=True)) for values in zip(*properties.values(), strict=True)]
    geometries = geometries or [square(start + at) for at in range(len(rows))]
    features = [{"type": "Feature", "properties": r, "geometry": g} for r, g in zip(rows, geometries, strict=True)]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def by_gdal(content, file, **options):
    """The same features in the format of `file`, as an independent library writes it."""
    pyogrio = pytest.importorskip("pyogrio")
    about, _, geometries, columns = pyogrio.raw.read(content)
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            file, geometries, columns, about["fields"], geometry_type="Unknown", crs=about["crs"], **options
        )
    return file


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, raw in files.items():
            archive.writestr(name, raw)
    return content.getvalue()


def shapefile_zip(**properties):
    import shapefile

    streams = {part: io.BytesIO() for part in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams) as writer:
        for name in properties:
            writer.field(name, "C")
        for at, values in enumerate(zip(*properties.values(), strict=True)):
            writer.record(*values)
            writer.poly([square(at)["coordinates"][0][::-1]])
    return zipped({f"outlines.{part}": stream.getvalue() for part, stream in streams.items()})


def regions(codes, **columns):
    return with_names(pd.DataFrame(columns, pd.Index(codes.split() if isinstance(codes, str) else codes)))


def places(shapes):
    return {code: round(min(np.min(rings[0][:, 0]) for rings in polygons(shape))) for code, shape in shapes.items()}
