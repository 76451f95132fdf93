"""Words that hint at what a column holds. Its content decides; these choose among columns that could all serve."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from regdist.data.text import unaccented

# Names that settle a column's role, best first.
ROLES = {
    "period": ("period", "time_period", "time", "date", "observation_date", "year", "jahr", "quarter", "month"),
    "region": (
        *("region_code", "code", "geo", "territory_id", "geofips", "ref_area", "nuts_id", "nuts", "nuts_code"),
        *("geo/time", "region", "state", "fips", "geoname", "metroreg", "cities"),
    ),
    "value": ("value", "obs_value", "values", "valor", "valore", "valeur", "wert", "hodnota", "wartosc"),
}
PLAIN_PLACE = re.compile(
    r"(country|county|land|bundesland|province|kreis|district|area|region|state|city|(nuts|itl) ?\d?)"
    r"([ _]?(name|code|id))?",
    re.I,
)
# Each is a whole word without accents. A star stands for any letters.
_HINTS = {
    "place": (
        "geo* *region* regi regio* regia* regij* area areas state states county counties country countries city cities "
        "nuts* itl* lau fips geoid ags iso iso2 iso3 territo* provin* provinz* distri?t* municip* prefecture* location "
        "land lander bundesland* *kreis *kreise *bezirk* gemeinde* gebiet* kanton* canton* departement* departamento* "
        "commune* comune comuni comunidad* ccaa entidad* estado* uf pais paises pays paese concelho* lan kommun* "
        "fylke* omrade landsdel* alue maakunta kunta maakond apskritis wojewodztw* powiat* kraj okres megye judet* "
        "gemeente* obcin* landshlut* sveitarfel* teritori* comarca* "
        "oblast* регион* субъект* област* 地区 省份 都道府県 地域 시도*"
    ),
    "series": (
        "sex* gender geschlecht kon kjonn age alter edad eta indicat* indikator* indicador* measure* variab* series "
        "serie item items concept* estimates industr* sector* secteur* settor* nace* activit* actividad* prices "
        "adjustment seasonal* tipo type base scenario variant"
    ),
    "unit": "unit units uom scalar einheit* masseinheit unidad unidade unite unita enhet eenheid",
    "flag": "flag* status symbol note* footnote* remark* comment* anmerkung* nota* terminated conf qualit*",
    "code": "code* *code id fips geoid ags kod* codigo codice cod clave *nummer *schlussel sumlev",
    "time": (
        "period* periood time date datum fecha data year* jahr* zeit ar aar ano anno annee anio jaar rok vuosi aasta "
        "metai gads tid duration год 年 年份 时间 시점"
    ),
    "part": (
        "quarter qtr q quartal trim trimest* kvartal kwartaal kwartal month monat mois mes mese maned manad maand"
    ),
    "month": "month monat mois mes mese maned manad maand",
    "identifier": "series identifier cdid dataset mnemonic idbank key source frequency type",
    "measured": (
        "% $ € £ percent* prozent porcent* pourcent* index indice thousand* million* millon* milion* billion* mio mill "
        "mrd tsd tausend miles milliers eur euro euros usd dollar* pesos pounds persons personen number anzahl"
    ),
    "whole": "total totale totalt t all both ambos insgesamt ensemble",
}
_PATTERNS = {
    kind: re.compile("|".join(re.escape(word).replace(r"\*", r"\w*").replace(r"\?", ".") for word in words.split()))
    for kind, words in _HINTS.items()
}
_PLACE_CODE = re.compile(
    r"[EWSNK][0-9]{8}|TL[C-N][0-9A-Z]{0,2}|(?P<country>[A-Z]{2})(?:[A-Z]?[0-9][0-9A-Z]{0,2}|-\w{1,3})"
)


def find_role(names: Iterable[Any], role: str) -> str | None:
    by_folded = {re.sub(r"\s+", "_", str(name).casefold()): name for name in names}
    return next((by_folded[name] for name in ROLES[role] if name in by_folded), None)


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", unaccented(text))


def hints_at(kind: str, text: str) -> bool:
    """
    >>> hints_at("place", "Comunidades y Ciudades Autónomas"), hints_at("time", "år"), hints_at("place", "Sexo")
    (True, True, False)
    """
    return any(map(_PATTERNS[kind].fullmatch, re.findall(r"[^\W_]+|[%$€£]", _unaccented(text[:200]))))


@functools.cache
def _known_places() -> tuple[set[str], set[str]]:
    """The names of the countries and of their subdivisions in ISO 3166, and the countries' codes."""
    import pycountry

    places: list[Any] = [*pycountry.countries, *pycountry.subdivisions]
    names = {_unaccented(re.sub(r" \[.*| (Sheng|Shi)$|, .*", "", place.name)) for place in places}
    codes = {code for country in pycountry.countries for code in (country.alpha_2, country.alpha_3)}
    return names - {"male", "total", "real", "other"}, codes | {"UK", "EL"}


def are_places(labels: Sequence[str]) -> bool:
    """Whether half of the labels are the names or the codes of known places.

    >>> are_places(["02 Aragón", "Total"]), are_places(["ITC1", "ITD3"]), are_places(["EUR", "PPS"])
    (True, True, False)
    """
    labels = [label for label in labels[:200] if re.search(r"[^\W\d]", label)]
    if not labels:
        return False
    names, codes = _known_places()

    def is_place(label: str) -> bool:
        if code := _PLACE_CODE.fullmatch(label):
            return code["country"] is None or code["country"] in codes
        return (label in codes and len(labels) > 2) or _unaccented(label.lstrip("0123456789 .-")) in names

    return 2 * sum(map(is_place, labels)) >= len(labels)
