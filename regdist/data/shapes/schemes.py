"""What regions' codes may stand for, judged before anything is downloaded.

Many codes belong to several schemes: DE is Germany and Delaware, and 01001 is Autauga County and Flensburg.
"""

import functools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from regdist.data.hierarchy import nuts_level
from regdist.data.shapes.joining import columns_of
from regdist.data.shapes.names import alike, folded, given_names
from regdist.data.shapes.publishers import COUNTIES, FIRST_LEVEL, NUMBERED_STATES, NUTS, STATES, Collection
from regdist.errors import InputError, listing

#: The share of codes that must fit a scheme; the rest may be totals.
MOST = 0.8
#: The share of names that must agree, where codes alone prove nothing.
AGREEING = 2 / 3
_COUNTRIES = "nuts"  # as the territory of codes like DE and FR
_GERMAN_STATES = dict(zip("BW BY BE BB HB HH HE MV NI NW RP SL SN ST SH TH".split(), "123456789ABCDEFG", strict=True))  # noqa: SIM905
_NO_STATES = {"03", "07", "14", "43", "52"}  # gaps in the US numbering, which others' do not have
_CODE_HEADER = re.compile("nuts|itl|iso|fips|geoid", re.I)


@dataclass(frozen=True)
class Reading:
    """One way to take the regions, which the outlines have yet to bear out."""

    collection: Collection
    #: Each region's code in the collection.
    keys: Mapping[str, str]
    #: The share of those keys that the collection must hold, unless names agree.
    share: float = MOST
    #: Whether the outlines' names must agree with the regions'.
    needs_names: bool = False
    column: str = "code"


def check_scheme(scheme: str) -> None:
    if scheme not in ("nuts", *(f"nuts-{year}" for year in NUTS.years)) and scheme not in _subdivisions():
        raise ValueError(
            f'there is no scheme {scheme!r}. Give a country like "DE" or "US", "nuts", or one of '
            f"{listing((f'nuts-{year}' for year in NUTS.years), 9)}."
        )


def readings(regions: pd.DataFrame, scheme: str | None, column: str | None) -> list[Reading]:
    """The likeliest first. What the user has said needs no evidence."""
    names, columns = given_names(regions), columns_of(regions, column)
    found: list[Reading] = []
    doubts: list[str] = []
    for header, values in columns.items():
        codes = {code: value for code, value in values.items() if value}
        # Another column may name the larger region that each lies in.
        trusted = header in ("code", "name", column)
        if not codes or not (trusted or names or _CODE_HEADER.search(header)):
            continue
        for reading in _of_column(codes, names, scheme, doubts if trusted else []):
            if scheme and header == (column or "code"):
                reading = replace(reading, share=0, needs_names=False)
            elif not trusted and names:
                reading = replace(reading, needs_names=True)
            found.append(replace(reading, column=header))
    if not found:
        shown = f"the regions' codes ({listing(columns[column or 'code'], 4)})"
        if doubts and not scheme:
            choices = " or ".join(f'"{choice}"' for choice in list(dict.fromkeys(doubts))[:4])
            raise InputError(
                f"data.shapes: {shown} do not show for sure which places they are. If they follow one of these, "
                f'give shapes = {{ path = "auto", scheme = ... }} with {choices}. Otherwise give a file of outlines.'
            )
        raise InputError(
            f"data.shapes: {shown} are not {f'those of {scheme}' if scheme else 'NUTS, ISO 3166-2 or US FIPS codes'}. "
            "Add a column of such codes to the regions table and name it with column, or give a file of outlines."
            + ("" if scheme else ' For ISO codes without their country, name it: { path = "auto", scheme = "JP" }.')
        )
    return sorted(found, key=lambda reading: reading.needs_names)


def _of_column(
    values: Mapping[str, str], names: Mapping[str, str], scheme: str | None, doubts: list[str]
) -> Iterator[Reading]:
    codes = {code: value.upper() for code, value in values.items()}
    if scheme and scheme.startswith("nuts"):
        collection = NUTS if scheme == "nuts" else replace(NUTS, years=(int(scheme[5:]),))
        if _is_regional(_nuts(codes), codes):
            yield Reading(collection, _nuts(codes))
        elif len(keys := _nuts(codes) | _among(codes, _countries())) >= MOST * len(codes):
            yield Reading(collection, keys)
        return
    whole = {code: value for code, value in codes.items() if re.fullmatch(r"[A-Z]{2}-[A-Z\d]{1,3}", value)}
    if 2 * len(whole := {code: key for code, key in whole.items() if key[:2] in _subdivisions()}) > len(codes):
        yield from _of_iso(whole)
    elif not scheme and _is_regional(_nuts(codes), codes):
        yield Reading(NUTS, _nuts(codes))
    else:
        yield from _of_bare(codes, names, scheme, doubts)
        yield from _of_names(values, scheme, doubts)
        if scheme in (None, "US"):
            yield from _of_fips(codes, bool(names), bool(scheme), doubts)


def _nuts(codes: Mapping[str, str]) -> dict[str, str]:
    """The UK's twelve first-level regions kept their borders when UK became TL; the lower levels did not."""
    keys = {code: re.sub("^TL(?=[C-N]$)", "UK", value) for code, value in codes.items()}
    return {code: key for code, key in keys.items() if nuts_level(key) is not None}


def _is_regional(keys: Mapping[str, str], codes: Mapping[str, str]) -> bool:
    """FRA and DEU look like NUTS codes, and are countries."""
    regional = [key for key in keys.values() if len(key) > 2]
    return 2 * len(regional) > len(codes) and not all(key.isalpha() and key in _countries() for key in regional)


def _of_iso(keys: Mapping[str, str]) -> Iterator[Reading]:
    """A country's own source first, which is newer and a smaller download."""
    countries = {key[:2] for key in keys.values()}
    if countries == {"US"}:
        yield Reading(STATES, {code: key[3:] for code, key in keys.items()})
    if countries == {"DE"} and all(key[3:] in _GERMAN_STATES for key in keys.values()):
        yield Reading(NUTS, {code: f"DE{_GERMAN_STATES[key[3:]]}" for code, key in keys.items()})
    yield Reading(FIRST_LEVEL, keys)


def _of_bare(
    codes: Mapping[str, str], names: Mapping[str, str], scheme: str | None, doubts: list[str]
) -> Iterator[Reading]:
    """ISO 3166-2 codes without their country, or the codes of countries."""
    territories = {scheme: _subdivisions()[scheme]} if scheme else {_COUNTRIES: _countries(), **_subdivisions()}
    fits = {territory: _among(codes, known) for territory, known in territories.items()}
    # A country's total counts in its favour: BE, BW, BY and DE are German, or four countries.
    hits = {territory: len(keys) + (territory in codes.values()) for territory, keys in fits.items()}
    fits = {t: keys for t, keys in fits.items() if keys and hits[t] >= (0.5 if scheme else MOST) * len(codes)}
    if not scheme:
        agreeing = {territory: _agreement(keys, names) for territory, keys in fits.items()}
        if confirmed := {territory: keys for territory, keys in fits.items() if agreeing[territory] >= AGREEING}:
            fits = confirmed
        else:
            fits = {t: keys for t, keys in fits.items() if all(re.fullmatch("[A-Z]{2,}", codes[c]) for c in keys)}
        most = max(map(hits.__getitem__, fits), default=0)
        fits = {territory: keys for territory, keys in fits.items() if hits[territory] == most}
        many = all(
            (most >= 8 or _are_most(keys) or (territory == _COUNTRIES and most >= 4))
            and (not names or agreeing[territory] > 0)
            for territory, keys in fits.items()
        )
        if len(fits) > 1 or not (confirmed or many):
            doubts += fits
            return
    for territory, keys in fits.items():
        yield from [Reading(NUTS, keys)] if territory == _COUNTRIES else _of_iso(keys)


def _of_names(values: Mapping[str, str], scheme: str | None, doubts: list[str]) -> Iterator[Reading]:
    """A few names may be those of cities, so most of a country's regions must be there."""
    fits = defaultdict[str, dict[str, str]](dict)
    for code, value in values.items():
        for country, keys in _named().get(folded(value), {}).items():
            if len(keys) == 1 and scheme in (None, country):
                fits[country][code] = keys[0]
    most = max(map(len, fits.values()), default=0)
    best = [country for country, found in fits.items() if len(found) == most >= (0.5 if scheme else MOST) * len(values)]
    # Fewer than six may be Northern, Eastern and the like, which Fiji has too.
    if len(best) == 1 and (scheme or (most >= 6 and _are_most(fits[best[0]]))):
        yield from _of_iso(fits[best[0]])
    else:
        doubts += best


def _of_fips(codes: Mapping[str, str], named: bool, said: bool, doubts: list[str]) -> Iterator[Reading]:
    """Other countries number their regions too, so without names only many codes that all fit are believed."""
    five = {code: value.zfill(5) for code, value in codes.items() if re.fullmatch(r"\d{4,5}", value)}
    five = {code: key for code, key in five.items() if "01" <= key[:2] <= "78"}  # BEA's totals lie outside
    states = {code: key[:2] for code, key in five.items() if key.endswith("000")}
    counties = {code: key for code, key in five.items() if code not in states}
    states |= {code: value.zfill(2) for code, value in codes.items() if re.fullmatch(r"\d\d?", value) and int(value)}
    collection, keys, least, share = (
        (COUNTIES, counties, 20, 0.95) if len(counties) > len(states) else (NUMBERED_STATES, states, 40, 1.0)
    )
    if 2 * len(keys) > len(codes) and _NO_STATES.isdisjoint(key[:2] for key in keys.values()):
        if said or named or len(keys) >= least:
            yield Reading(collection, keys, share, needs_names=named)
        else:
            doubts.append("US")


def _among(codes: Mapping[str, str], known: Mapping[str, str]) -> dict[str, str]:
    return {code: known[value] for code, value in codes.items() if value in known}


def _agreement(keys: Mapping[str, str], names: Mapping[str, str]) -> float:
    agree = [alike(names[code], [official_name(key)]) for code, key in keys.items() if code in names]
    return sum(agree) / max(len(agree), 1)


def _are_most(keys: Mapping[str, str]) -> bool:
    """Whether they are at least four, and half of their country's regions of the same types."""
    found = [_standard()[key] for key in keys.values() if key in _standard()]
    types = {(region.country_code, region.type) for region in found}
    return len(found) >= max(4, sum((region.country_code, region.type) in types for region in _standard().values()) / 2)


def peers(key: str) -> list[str]:
    """The country's other ISO regions, but for those above or below this one, which may be its namesakes."""
    parent = getattr(_standard().get(key), "parent_code", None)
    found = _subdivisions()[key[:2]].values()
    return [other for other in found if other not in (key, parent) and _standard()[other].parent_code != key]


def official_name(key: str) -> str:
    """ISO's name for a region or a country, if it has one."""
    import pycountry

    found = _standard().get(key) or pycountry.countries.get(alpha_2={"UK": "GB", "EL": "GR"}.get(key, key))
    return re.sub(r"\s*\[.*", "", found.name) if found else ""


@functools.cache
def _standard() -> dict[str, Any]:
    import pycountry

    return {region.code: region for region in pycountry.subdivisions}


@functools.cache
def _subdivisions() -> dict[str, dict[str, str]]:
    """Each country's ISO 3166-2 codes, under their short forms."""
    found = defaultdict[str, dict[str, str]](dict)
    for key in sorted(_standard()):
        found[key[:2]][key[3:]] = key
    return dict(found)


@functools.cache
def _named() -> dict[str, dict[str, list[str]]]:
    found = defaultdict[str, dict[str, list[str]]](dict)
    for key in _standard():
        found[folded(official_name(key))].setdefault(key[:2], []).append(key)
    return dict(found)


@functools.cache
def _countries() -> dict[str, str]:
    """Every country's codes of two and three letters, with the code that NUTS has or would have for it."""
    import pycountry

    own = {"GB": "UK", "GR": "EL"}
    found = {code: own.get(c.alpha_2, c.alpha_2) for c in pycountry.countries for code in (c.alpha_2, c.alpha_3)}
    return found | {code: code for code in (*own.values(), "XK")}
