"""Regions that contain others: totals, and mixed NUTS or FIPS levels."""

import re
from collections.abc import Iterable

_COUNTRIES = (
    "AL AT BA BE BG CH CY CZ DE DK EE EL ES FI FR GR HR HU IE IS IT LI LT LU LV ME "
    "MK MT NL NO PL PT RO RS SE SI SK TR UA UK XK"
)
_NUTS = re.compile(rf"(?:{'|'.join(_COUNTRIES.split())})([0-9A-Z]{{0,3}})")
_UNION = re.compile(r"(EU|EE?A)(\d\d(_\d{4})?)?|EFTA|(?i:European Union|Euro area).*")
_COUNTRY_NAMES = (
    "Albania Austria Belgium Bulgaria Croatia Czechia Denmark Estonia Finland France Germany Greece Hungary Ireland "
    "Italy Latvia Lithuania Netherlands Norway Poland Portugal Romania Serbia Slovakia Slovenia Spain Sweden "
    "Switzerland Türkiye"
)
_TOTALS = {"total", "insgesamt", "deutschland", "germany", "dg", "united states", "us", "00000", "australia", "aus"}


def nuts_level(code: str) -> int | None:
    """From 0 for a country to 3. Extra-regio codes, which are no place, have none.

    >>> [nuts_level(code) for code in ("DE", "DE21", "DEZZ", "EU27_2020", "Bayern")]
    [0, 2, None, None, None]
    """
    match = _NUTS.fullmatch(code)
    return None if match is None or re.fullmatch("Z+|X+", match[1]) else len(match[1])


def containing_regions(codes: Iterable[str]) -> list[str]:
    """The codes that, by their names, stand for a whole of which others are parts.

    >>> containing_regions(["DE", "DE1", "DE11", "FR10", "EU27_2020"]), containing_regions(["R1", "R10", "DE", "CA"])
    (['DE', 'DE1', 'EU27_2020'], [])
    """
    codes = list(codes)
    wholes = {code[:length] for code in codes if nuts_level(code.upper()) for length in range(2, len(code))}
    wholes |= {code[:5] for code in codes if re.fullmatch(r"\d{8}", code)}  # a German municipality's district
    # Among many other names, as in a Eurostat table without codes, a country stands above its regions.
    if 2 * len(named := {*_COUNTRY_NAMES.split(), "United Kingdom"}.intersection(codes)) < len(codes):
        wholes |= named
    fips = [code for code in codes if re.fullmatch(r"\d{5}", code)]
    # BEA's states end in 000 and its eight regions start with 9; German districts start with their state's code.
    wholes |= {whole for code in fips if not code.endswith("000") for whole in (f"{code[:2]}000", code[:2], code[:3])}
    if any(code < "60000" for code in fips if code != "00000"):
        wholes |= {f"9{region}000" for region in range(1, 9)}
    if {"BW", "BY"} <= set(codes):
        wholes.add("DE")
    # Beside other countries, a country is no total.
    countries = {"france", "fr", "japan", "jp", "jpn", "canada", "can"} & {code.casefold() for code in codes}
    names = {"total", "insgesamt"} if countries else _TOTALS
    return [
        code
        for code in codes
        if len(codes) > 2 and (code in wholes or _UNION.fullmatch(code) or code.casefold() in names)
    ]
