"""The published outlines that `shapes = "auto"` draws on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Collection:
    title: str
    #: With a place for the year and, in NUTS, the level.
    address: str
    #: Newest first.
    years: tuple[int, ...]
    #: The property that holds the codes, and those that may hold names.
    key: str
    names: tuple[str, ...]
    credit: str


NUTS = Collection(
    "Eurostat's NUTS regions",
    "https://gisco-services.ec.europa.eu/distribution/v2/nuts/geojson/NUTS_RG_20M_{year}_4326_LEVL_{level}.geojson",
    (2024, 2021, 2016, 2013, 2010, 2006, 2003),
    "NUTS_ID",
    ("NUTS_NAME", "NAME_LATN"),
    "Eurostat GISCO, NUTS {years}. © EuroGeographics for the administrative boundaries",
)
# Connecticut's counties were replaced after 2020, and one in Alaska was split after 2018.
COUNTIES = Collection(
    "the Census Bureau's counties",
    "https://www2.census.gov/geo/tiger/GENZ{year}/shp/cb_{year}_us_county_5m.zip",
    (2024, 2020, 2018),
    "GEOID",
    ("NAME",),
    "US Census Bureau, cartographic boundary files of {years}",
)
STATES = Collection(
    "the Census Bureau's states",
    "https://www2.census.gov/geo/tiger/GENZ{year}/shp/cb_{year}_us_state_5m.zip",
    (2020,),
    "STUSPS",
    ("NAME",),
    COUNTIES.credit,
)
NUMBERED_STATES = Collection(STATES.title, STATES.address, STATES.years, "GEOID", STATES.names, STATES.credit)
FIRST_LEVEL = Collection(
    "Natural Earth's first-level regions",
    "https://naciscdn.org/naturalearth/5.1.1/10m/cultural/ne_10m_admin_1_states_provinces.zip",
    (2022,),
    "iso_3166_2",
    ("name", "name_en", "name_local", "name_de", "name_es", "name_fr", "name_pt"),
    "Natural Earth 5.1.1",
)
