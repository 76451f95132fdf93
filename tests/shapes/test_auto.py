"""`shapes = "auto"`, against a local server."""

import os
import time

import pycountry
import pytest

import regdist
from regdist.data.shapes import download
from regdist.data.shapes.automatic import find_outlines
from tests.shapes.support import geojson, places, regions, shapefile_zip

EARTH, STATES = "ne_10m_admin_1_states_provinces.zip", "cb_2020_us_state_5m.zip"
AUSTRALIA = {region.code: region.name for region in sorted(pycountry.subdivisions.get(country_code="AU"), key=str)}


def nuts(year, level):
    return f"NUTS_RG_20M_{year}_4326_LEVL_{level}.geojson"


def found(table, **options):
    return places(find_outlines(regions(table) if isinstance(table, str | list) else table, **options).shapes)


def test_the_newest_edition_with_every_region_is_taken_and_asked_for_once(mirror):
    mirror.files[nuts(2021, 2)] = geojson(NUTS_ID=["DE11", "FRB0"])
    mirror.files[nuts(2013, 2)] = geojson(10, NUTS_ID=["DE11", "FR24"])
    first = find_outlines(regions("DE11 FR24"))
    assert places(first.shapes) == {"DE11": 10, "FR24": 11}
    assert ("NUTS 2013. © EuroGeographics" in first.credit, first.doubts) == (True, [])
    assert mirror.requests == [nuts(year, 2) for year in (2024, 2021, 2016, 2013)]
    assert find_outlines(regions("DE11 FR24")) == first
    assert len(mirror.requests) == 4
    mirror.connect(False)
    assert find_outlines(regions("DE11 FR24")) == first
    assert found("DE11 FR24", scheme="nuts-2021") == {"DE11": 0}


def test_editions_are_mixed_between_countries_and_never_inside_one(mirror):
    mirror.files[nuts(2024, 2)] = geojson(NUTS_ID=["NL11", "NL35", "NL36"])
    mirror.files[nuts(2021, 2)] = geojson(10, NUTS_ID=["NL11", "NL31", "UKC1"])
    outlines = find_outlines(regions("NL11 NL31 NL35 NL36 UKC1"))
    assert places(outlines.shapes) == {"NL11": 0, "NL35": 1, "NL36": 2, "UKC1": 12}
    assert "2021 and 2024" in outlines.credit


@pytest.mark.parametrize(
    "table",
    [
        regions("DE-BW DE-BY DE-BE"),
        regions("BW BY BE DE", name=["Baden-Württemberg", "Bayern", "Berlin", "Deutschland"]),
        regions("BW BY BE HB HH HE MV NW"),
        regions("08 09 11", NUTS1=["DE1", "DE2", "DE3"]),
        regions("x y z", name=["Baden-Württemberg", "Bayern", "Berlin"], key=["DE1", "DE2", "DE3"]),
    ],
)
def test_german_states_by_their_codes_or_their_table(mirror, table):
    mirror.files[nuts(2024, 0)] = geojson(20, NUTS_ID=["BE", "DE"])
    names = ["Baden-Württemberg", "Bayern", "Berlin", *"abcdefg"]
    mirror.files[nuts(2024, 1)] = geojson(NUTS_ID=[f"DE{key}" for key in "123456789A"], NUTS_NAME=names)
    placed = found(table)
    assert [placed[code] for code in table.index[:3]] == [0, 1, 2]
    assert "DE" not in placed


@pytest.mark.parametrize("codes", [list(AUSTRALIA), [code[3:] for code in AUSTRALIA], list(AUSTRALIA.values())])
def test_natural_earth_by_iso_codes_or_names(mirror, codes):
    mirror.files[EARTH] = shapefile_zip(iso_3166_2=[*AUSTRALIA, "US-WA"], name=[*AUSTRALIA.values(), "Washington"])
    assert found([*codes, "AUS"]) == {code: at for at, code in enumerate(codes)}


def test_an_outline_that_bears_another_regions_name_is_left_out(mirror):
    names = list(AUSTRALIA.values())
    mirror.files[EARTH] = shapefile_zip(iso_3166_2=list(AUSTRALIA), name=[names[1], names[0], *names[2:]])
    outlines = find_outlines(regions(list(AUSTRALIA)))
    assert list(outlines.shapes) == list(AUSTRALIA)[2:]
    assert "bear other names" in outlines.doubts[0]


def test_natural_earths_swapped_shared_and_outdated_codes_draw_no_wrong_outline(mirror):
    features = [
        ("RU-MOS", "Moskva"), ("RU-MOW", "Moskovskaya"), ("RU-TVE", "Tver'"), ("RU-TUL", "Tula"),
        ("CO-CUN", "Bogota"), ("CO-CUN", "Cundinamarca"), ("CO-ANT", "Antioquia"),
        ("MA-05", "Fès - Boulemane"), ("MA-08", "Grand Casablanca"),
    ]  # fmt: skip
    codes, names = zip(*features, strict=True)
    mirror.files[EARTH] = shapefile_zip(iso_3166_2=codes, name=names, gn_name=["", "Moskva", *[""] * 7])
    assert found("RU-MOS RU-MOW RU-TVE RU-TUL CO-CUN CO-ANT").keys().isdisjoint(["RU-MOS", "RU-MOW"])
    assert found("CO-CUN CO-ANT") == {"CO-CUN": 5, "CO-ANT": 6}
    assert found("MA-05 MA-08") == {}
    assert len(found(regions("MA-05 MA-08", name=["Fès-Boulemane", "Grand Casablanca"]))) == 2


@pytest.mark.parametrize(
    ("codes", "meanings"),
    [("AL DE ME MT", {"US": 0, "nuts": 21}), ("BE FR GR LU CH", {"CH": 0, "nuts": 20}), ("01001 01003", {"US": 0})],
)
def test_codes_with_two_meanings_are_a_question_and_the_answer_works(mirror, codes, meanings):
    mirror.files[STATES] = shapefile_zip(STUSPS=["AL", "DE", "ME", "MT"])
    mirror.files[EARTH] = shapefile_zip(
        iso_3166_2=["CH-BE", "CH-FR", "CH-GR", "CH-LU"], name=["Bern", "Fribourg", "Graubünden", "Lucerne"]
    )
    mirror.files["cb_2024_us_county_5m.zip"] = shapefile_zip(GEOID=["01001", "01003"])
    mirror.files[nuts(2024, 0)] = geojson(20, NUTS_ID=["BE", "AL", "DE", "ME", "MT", "FR", "EL", "LU", "CH"])
    with pytest.raises(regdist.InputError, match="do not show for sure") as error:
        found(codes)
    assert mirror.requests == []
    for scheme, place in meanings.items():
        assert f'"{scheme}"' in str(error.value)
        assert found(codes, scheme=scheme)[codes.split()[0]] == place


def test_german_districts_are_not_drawn_as_counties(mirror):
    codes = [f"01{number:03}" for number in range(1, 60, 2)]
    mirror.files["cb_2024_us_county_5m.zip"] = shapefile_zip(GEOID=codes, NAME=["Autauga", "Baldwin", *codes[2:]])
    assert len(found(codes)) == 30
    assert found(regions(codes[:2], name=["Autauga, AL", "Baldwin, AL"])) == {"01001": 0, "01003": 1}
    for table in regions(codes[:2], name=["Flensburg", "Lübeck"]), regions([f"01{n:03}" for n in range(1, 30)]):
        outlines = find_outlines(table)
        assert not outlines.shapes
        assert "Too few" in outlines.doubts[0]


def test_a_region_is_not_drawn_as_the_one_that_it_lies_in(mirror):
    mirror.files[nuts(2024, 2)] = geojson(NUTS_ID=["DE21", "FRK2"], NUTS_NAME=["Oberbayern", "Rhône-Alpes"])
    cities = regions("a b", name=["München", "Lyon"], nuts2=["DE21", "FRK2"])
    assert found(cities) == {}
    assert found(cities, column="nuts2") == {"a": 0, "b": 1}


@pytest.mark.parametrize(("codes", "scheme"), [("R1 R2 R3", None), ("BW BY BE HB HH HE MV NW", "nuts")])
def test_unknown_codes_are_refused_without_a_request(mirror, codes, scheme):
    with pytest.raises(regdist.InputError, match="Add a column of such codes"):
        found(codes, scheme=scheme)
    assert mirror.requests == []


@pytest.mark.parametrize("codes", [[f"{n:02}" for n in range(1, 48)], ["Central", "Eastern", "Northern", "Western"]])
def test_plain_numbers_and_points_of_the_compass_are_no_country(mirror, codes):
    with pytest.raises(regdist.InputError, match="scheme = "):
        found(codes)


def cut_short(handler):
    handler.begin(10_000)
    handler.wfile.write(b'{"features": [')


def trickle(handler):
    handler.begin(10_000)
    for _ in range(100):
        time.sleep(0.02)
        try:
            handler.wfile.write(b" ")
        except OSError:
            return


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (b"<html>Please log in</html>", "not that file"),
        (geojson(other=["DE11"]), "not that file"),
        (cut_short, "cut short"),
        (trickle, "timed out"),
        (lambda handler: time.sleep(1), "timed out"),
        (lambda handler: handler.send_error(503), "answered 503"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failed_download_is_named_and_never_kept(mirror, monkeypatch, answer, reason):
    mirror.files[nuts(2024, 2)] = answer
    with monkeypatch.context() as patch:
        if reason == "timed out":
            patch.setattr(download, "_SILENCE_SECONDS", 0.2)
            patch.setattr(download, "_MOST_SECONDS", 0.2)
        outlines = find_outlines(regions("DE11 DE12"))
    assert not outlines.shapes
    assert reason in outlines.doubts[0]
    assert list(mirror.cache.glob("*.geojson")) == []
    assert reason != "timed out" or len(mirror.requests) <= 1
    mirror.files[nuts(2024, 2)] = geojson(NUTS_ID=["DE11", "DE12"])
    assert len(found("DE11 DE12")) == 2


def test_a_missing_file_is_asked_for_again_at_once_or_if_another_served_after_a_day(mirror):
    assert found("DE11 DE12") == {}
    mirror.files[nuts(2021, 2)] = geojson(5, NUTS_ID=["DE11", "DE12"])
    assert found("DE11 DE12")["DE11"] == 5
    mirror.files[nuts(2024, 2)] = geojson(NUTS_ID=["DE11", "DE12"])
    for mark in mirror.cache.iterdir():
        os.utime(mark, (0, time.time() - 90_000))
    assert found("DE11 DE12")["DE11"] == 0


def test_a_damaged_or_unwritable_cache_costs_only_a_download(mirror, monkeypatch):
    mirror.files[nuts(2024, 2)] = geojson(NUTS_ID=["DE11", "DE12"])
    mirror.cache.mkdir()
    (file := mirror.cache / nuts(2024, 2)).write_bytes(b'{"feat')
    assert len(found("DE11 DE12")) == 2
    assert file.read_bytes() == mirror.files[file.name]
    with monkeypatch.context() as patch:
        patch.setenv("REGDIST_SHAPES_CACHE", str(file / "below a file"))
        assert len(found("DE11 DE12")) == 2


def test_a_mirror_that_is_no_address_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("REGDIST_SHAPES_MIRROR", str(tmp_path))
    with pytest.raises(regdist.InputError, match="must be an address"):
        found("DE11 DE12")
