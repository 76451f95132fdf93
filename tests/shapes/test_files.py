"""Files of outlines: their formats, and the join to the regions."""

import json
import re
import sys
import tomllib
import warnings

import numpy as np
import pytest

import regdist
from regdist.data.shapes.geometry import polygons
from regdist.engine.jobs.schema import RegionalData
from regdist.engine.jobs.sources import Source
from regdist.options import validated
from tests.shapes.support import by_gdal, geojson, places, regions, shapefile_zip, square, zipped

shapely = pytest.importorskip("shapely")

RING = {"type": "Polygon", "coordinates": square(0, 50, 3)["coordinates"] + square(1, 51)["coordinates"]}
ISLANDS = {"type": "MultiPolygon", "coordinates": [square(4)["coordinates"], square(6)["coordinates"]]}
THREE = {"Öst": RING, "Kern": square(1, 51), "Inseln": ISLANDS}


@pytest.fixture
def read(tmp_path):
    def read(content, table, **options):
        if isinstance(content, bytes):
            (tmp_path / "outlines").write_bytes(content)
            content = tmp_path / "outlines"
        table = regions(table) if isinstance(table, str | list) else table
        return validated(RegionalData, {"shapes": {"path": content, **options}}, "job").shapes.inputs(table)["shapes"]

    return read


def assert_same(shapes, wanted):
    assert shapes.keys() == wanted.keys()
    for code, shape in json.loads(json.dumps(shapes)).items():
        assert shapely.geometry.shape(shape).equals(shapely.geometry.shape(wanted[code])), code


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.shp", {}), ("a.shp", {"encoding": "cp1252"}), ("a.shp.zip", {}), ("a.gpkg", {}), ("a.gpkg.zip", {})],
)
def test_what_gdal_writes_is_read(read, tmp_path, name, options):
    content = geojson(geometries=list(THREE.values()), size=[1.5, 2, 3], label=list(THREE))
    assert_same(read(by_gdal(content, tmp_path / name, **options), list(THREE)), THREE)


@pytest.mark.parametrize("quantized", [False, True])
def test_topojson_is_decoded_as_gdal_does(read, quantized):
    arcs = [
        [[4, 0], [4, 4]],
        [[4, 4], [0, 4], [0, 0], [4, 0]],
        [[4, 0], [8, 0], [8, 4], [4, 4]],
        [[1, 1], [1, 2], [2, 2], [1, 1]],
    ]
    members = [
        {"type": "Polygon", "arcs": [[0, 1], [3]], "properties": {"key": "A"}},
        {"type": "MultiPolygon", "arcs": [[[2, -1]], [[-4]]], "properties": {"key": "B"}},
    ]
    topology = {
        "type": "Topology",
        "arcs": arcs,
        "objects": {"x": {"type": "GeometryCollection", "geometries": members}},
    }
    if quantized:
        topology["arcs"] = [np.diff(arc, axis=0, prepend=0).tolist() for arc in arcs]
        topology["transform"] = {"scale": [0.5, 0.25], "translate": [10, 50]}
    content = json.dumps(topology).encode()
    *_, geometries, columns = pytest.importorskip("pyogrio").raw.read(content, columns=["key"])
    wanted = {key: shapely.from_wkb(raw).__geo_interface__ for key, raw in zip(columns[0], geometries, strict=True)}
    assert_same(read(content, "A B"), wanted)


def test_topojson_in_pixels_is_noticed(read):
    member = {"type": "Polygon", "arcs": [[0]], "id": "A"}
    topology = {
        "type": "Topology",
        "bbox": [0, 0, 600, 600],
        "objects": {"x": member},
        "arcs": square(0, 0, 600)["coordinates"],
    }
    with pytest.warns(regdist.DataWarning, match="upside down"):
        read(json.dumps(topology).encode(), "A")


def test_the_layer_with_the_codes_is_found_and_two_such_are_a_question(read, tmp_path):
    file = by_gdal(geojson(key=["N", "S"]), tmp_path / "a.gpkg", layer="halves")
    by_gdal(geojson(5, key=["A", "B"]), file, layer="old", append=True)
    assert places(read(file, "A B")) == {"A": 5, "B": 6}
    by_gdal(geojson(8, key=["A", "B"]), file, layer="new", append=True)
    found = [places(read(file, "A B", **options))["A"] for options in advice(read, file, "A B")]
    assert sorted(found) == [5, 8]


def advice(read, *arguments):
    with pytest.raises(regdist.InputError, match="two ways") as error:
        read(*arguments)
    return [tomllib.loads(f"x = {{{keys}}}")["x"] for keys in re.findall(r"path = \.\.\., (.*?) }", str(error.value))]


def test_a_deleted_record_does_not_shift_the_outlines(read, tmp_path):
    file = by_gdal(geojson(key=["A", "B", "C"]), tmp_path / "a.shp")
    table = bytearray(file.with_suffix(".dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    file.with_suffix(".dbf").write_bytes(table)
    assert places(read(file, "B C")) == {"B": 1, "C": 2}


def test_the_property_with_most_codes_is_taken_and_the_rest_are_named(read):
    with pytest.warns(regdist.DataWarning, match="no outline for 1 region: C"):
        assert places(read(geojson(country="AAA", NUTS_ID="BAZ"), "A B C")) == {"A": 1, "B": 0}


def test_case_and_leading_zeros_do_not_matter(read):
    assert places(read(geojson(fips=[6037.0, 1001, 48201]), "01001 06037")) == {"01001": 1, "06037": 0}
    assert places(read(geojson(name=["TYROL", "Karnten"]), "Kärnten Tyrol")) == {"Kärnten": 1, "Tyrol": 0}


def test_row_numbers_are_not_taken_for_codes(read):
    content = geojson(OBJECTID=[1, 2, 3, 4], AGS=["03", "04", "01", "02"], GEN=["Cee", "Dee", "Ay", "Bee"])
    right = {"1": 2, "2": 3, "3": 0, "4": 1}
    assert places(read(content, "01 02 03 04")) == {f"0{code}": place for code, place in right.items()}
    assert places(read(content, regions("1 2 3 4", name=["Ay", "Bee", "Cee", "Dee"]))) == right
    assert right in [places(read(content, "1 2 3 4", **options)) for options in advice(read, content, "1 2 3 4")]
    with pytest.warns(regdist.DataWarning, match="may only number its rows"):
        read(geojson(OBJECTID=[1, 2, 3, 4]), "1 2 3 4")


def test_berlin_is_not_drawn_as_belgium(read):
    content = geojson(
        CNTR_CODE=["BE", "DE", "DE", "DE", "FR", "NL"], NUTS_ID=["BE1", "DE1", "DE2", "DE3", "FR1", "NL1"]
    )
    with pytest.raises(regdist.InputError, match="too few to be sure"):
        read(content, "BW BY BE")
    table = regions("BW BY BE", nuts=["DE1", "DE2", "DE3"], country=["DE"] * 3)
    assert places(read(content, table)) == {"BW": 1, "BY": 2, "BE": 3}
    with pytest.raises(regdist.InputError, match="would get one outline"):
        read(content, table, column="country")


def test_namesakes_are_noticed_and_parts_are_merged(read):
    content = geojson(geometries=[square(0), square(1), square(2), square(9)], postal="AABB", admin="XXXY", part="1234")
    with pytest.warns(regdist.DataWarning, match="far apart share the postal of B,"):
        read(content, "A B")
    shapes = read(content, "A B", where={"admin": "X"})
    assert {code: len(polygons(shape)) for code, shape in shapes.items()} == {"A": 2, "B": 1}


def test_names_that_contradict_a_chosen_join_are_reported(read):
    with pytest.warns(regdist.DataWarning, match="outlines of A, B bear other names"):
        read(geojson(key="AB", name=["Elm", "Ash"]), regions("A B", name=["Ash", "Elm"]), property="key")


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (b"code,name\n", {}, "Give GeoJSON, TopoJSON"),
        (b'{"features": [1]}', {}, "Give GeoJSON, TopoJSON"),
        (zipped({"a.txt": b""}), {}, "holds no outlines"),
        (zipped({"a.shp": b""}), {}, "a.dbf, which holds the regions' codes, is missing"),
        (shapefile_zip(key="AB")[:300], {}, "zip file cannot be read"),
        (b"SQLite format 3\0 and no more", {}, "GeoPackage cannot be read"),
        (geojson(geometries=[{"type": "Polygon"}], key="A"), {}, "feature 1 cannot be read"),
        (geojson(key="AB"), {"property": "kye"}, "Did you mean 'key'"),
        (geojson(key="AB"), {"column": "nuts"}, "no column 'nuts'"),
        (geojson(key="AB"), {"where": {"key": "C"}}, "no feature whose key is 'C'"),
        (geojson(key="AB"), {"scheme": "DE"}, "scheme does not apply to a file"),
        (shapefile_zip(key="AB"), {"sheet": "outline"}, "Did you mean 'outlines'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, options, words):
    with pytest.raises(regdist.InputError, match=words):
        read(content, "A B", **options)


def test_a_geopackage_without_the_extra_names_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(regdist.InputError, match="geopackage extra"):
        read(b"SQLite format 3\0", "A B")


@pytest.mark.parametrize("content", [geojson(key="AB"), shapefile_zip(key="AB")], ids=["geojson", "shapefile"])
def test_a_damaged_file_gives_no_traceback(read, content):
    rng = np.random.default_rng(0)
    for _ in range(40):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[rng.integers(len(content), size=2)] = rng.integers(32, 127, size=2)
        try:
            with warnings.catch_warnings(action="ignore", category=regdist.DataWarning):
                read(damaged.tobytes(), "A B")
        except regdist.InputError:
            continue


def test_a_plain_source_still_serves():
    assert (
        len(RegionalData(shapes=Source(path="example:us_states.geojson")).shapes.inputs(regions("TX CA"))["shapes"])
        == 2
    )
