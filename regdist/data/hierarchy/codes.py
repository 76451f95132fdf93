"""What codes say of which region lies in which."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

_COUNTRIES = (
    "AL AT BA BE BG CH CY CZ DE DK EE EL ES FI FR GR HR HU IE IS IT LI LT LU LV ME "
    "MK MT NL NO PL PT RO RS SE SI SK TR UA UK XK"
).replace(" ", "|")
# Few codes have no digit, and they are listed, so that DEU and NORTH are none. TL is the UK's ITL.
_NUTS = re.compile(
    rf"(?:{_COUNTRIES})|(?:{_COUNTRIES}|TL)(?=[A-Z]*[0-9])[0-9A-Z]{{1,3}}|DE[A-G]|FR[A-MY]|IT[C-I]|(?:UK|TL)[C-N]|TR[A-C]"
)
_UNDIVIDED = re.compile("(?:CY|EE|IS|LI|LU|LV|ME|MK|MT)0?[^0]")  # these have only 00 at level 2; MK01 is Finnish
_EXTRA_REGIO = re.compile(rf"(?:{_COUNTRIES}|TL)(?:Z+|X+)")
_METRO = re.compile(rf"(?:{_COUNTRIES})(?:[0-9]{{3}}MC?|_NM)")
_CITY = re.compile(rf"(?:{_COUNTRIES})[0-9]{{3}}[CFKL][0-9]?")
_GSS = re.compile(r"[EWSNK][0-9]{8}")
# The UK's areas by the start of their GSS codes, and the starts of those within them.
_GSS_PARTS = {"K02": "E|W|S|N|K0[34]", "K03": "E|W|S|K04", "K04": "E|W", "E92": "E", "W92": "W", "S92": "S", "N92": "N"}
# A code may stand alone, or before or after a name: "01 Stockholms län", "Bayern (DE2)".
_CODE = r"(?:[A-Z]{0,5}[-_.]?[0-9][0-9A-Z_.-]*|[A-Z]{2,3}(?:-[A-Z]{1,3})?)"
_WITH_NAME = re.compile(rf"[-.> ]*(?=[A-Z]*[0-9])({_CODE})[ :]+[^0-9]+.*|.+ [(\[]({_CODE})[)\]]")

Parts = dict[str, set[str]]


def nuts_level(code: str) -> int | None:
    """From 0 for a country to 3, in NUTS or ITL. Extra-regio codes, which are no place, have none.

    >>> [nuts_level(code) for code in ("DE", "DE21", "TLC", "DEZZ", "EU27_2020", "Bayern", "DEU")]
    [0, 2, 1, None, None, None, None]
    """
    return len(code) - 2 if _NUTS.fullmatch(code) and not _UNDIVIDED.match(code) else None


def nuts_levels(codes: Iterable[str]) -> dict[str, int]:
    """Of those that have one. Among three-letter countries, FRA is France."""
    levels = {code: nuts_level(code) for code in codes}
    letters = [code for code in levels if re.fullmatch("[A-Z]{3}", code) and not _EXTRA_REGIO.fullmatch(code)]
    if 2 * sum(levels[code] is None for code in letters) >= len(levels):
        return {}
    return {code: level for code, level in levels.items() if level is not None}


def count_levels(codes: Sequence[str]) -> dict[str, int]:
    """How many regions each level has, if any is below a country: two letters alone could be a US state."""
    counts = {f"level {level}": n for level, n in sorted(Counter(nuts_levels(codes).values()).items())}
    if metros := sum(bool(_METRO.fullmatch(code)) for code in codes):
        counts["the metropolitan level"] = metros
    return counts if counts.keys() - {"level 0"} else {}


def is_european(code: str) -> bool:
    """Whether it is one of Eurostat's or the UK's codes for what is not a whole country."""
    return bool(nuts_level(code) or any(scheme.fullmatch(code) for scheme in (_EXTRA_REGIO, _METRO, _CITY, _GSS)))


def is_code(label: str) -> bool:
    return bool(re.fullmatch(_CODE, label))


def code_of(label: str) -> str:
    """
    >>> code_of("01 Stockholms län"), code_of("Bayern (DE2)"), code_of("de21")
    ('01', 'DE2', 'DE21')
    """
    match = _WITH_NAME.fullmatch(label)
    return (match[1] or match[2]) if match else label.upper()


def known_parts(labels: Sequence[str]) -> Parts:
    """In the schemes whose codes leave no doubt: NUTS, ITL, metropolitan regions, GSS, FIPS and AGS."""
    codes = _by_code(labels)
    levels, parts = nuts_levels(codes), defaultdict(set)
    for code, label in codes.items():
        for whole in _wholes_of(code, levels):
            if whole in codes and whole != code:
                parts[codes[whole]].add(label)
    inner = [code for code, level in levels.items() if level]
    states = {codes[code] for code in codes if re.fullmatch("[0-5][0-9]{4}", code) and code != "00000"}
    areas = [code for code in codes if _GSS.fullmatch(code)]
    for code, label in codes.items():
        if _METRO.fullmatch(code):  # each is made of NUTS 3 regions, and its code does not say of which
            parts[label] |= {codes[other] for other in inner if other[:2] == code[:2]}
        elif re.fullmatch("9[1-8]000", code) and _are_bea(codes):
            parts[label] |= states
        elif _GSS.fullmatch(code) and code[:3] in _GSS_PARTS:
            parts[label] |= {codes[other] for other in areas if other != code and re.match(_GSS_PARTS[code[:3]], other)}
    return {whole: found for whole, found in parts.items() if found}


def _are_bea(codes: Iterable[str]) -> bool:
    """BEA numbers its eight regions from 91000. French communes and postcodes fill the numbers beside those."""
    return not any(re.fullmatch("9[1-8](?!000)[0-9]{3}", code) for code in codes)


def _wholes_of(code: str, levels: dict[str, int]) -> Iterator[str]:
    if levels.get(code) or _METRO.fullmatch(code) or _CITY.fullmatch(code):
        yield from (code[:length] for length in range(2, len(code) if code in levels else 3))
        if code.startswith("TL"):
            yield from ("UK", *["TLB"] * (code[2] < "L"))  # TLB is England
    elif re.fullmatch("[0-9]{5}", code) and not code.endswith("000"):
        yield from (f"{code[:2]}000", code[:2], code[:3])
    elif re.fullmatch("[0-9]{8}|[0-9]{12}", code):
        yield from (code[:5], code[:3], code[:2])


def prefix_families(labels: Sequence[str], *, padded: bool) -> Parts:
    """In any scheme, each code's nearest extensions. `padded` codes are filled with zeros, as 1100 is above 1101.

    These are only candidates: numbers that just count, like R1 and R10, extend each other too.
    """
    codes = {code: label for code, label in _by_code(labels).items() if is_code(code) and not is_european(code)}
    families = defaultdict(set)
    for code, label in codes.items():
        stems = (code[:length].ljust(len(code) * padded, "0") for length in range(len(code) - 1, 0, -1))
        if whole := next((stem for stem in stems if stem in codes and stem != code), None):
            families[codes[whole]].add(label)
    return dict(families)


def are_spaced(families: Parts) -> bool:
    """Whether every part adds at least two characters to its whole's code, as counting does not."""
    return all(len(code_of(part)) > len(code_of(whole)) + 1 for whole, parts in families.items() for part in parts)


def _by_code(labels: Sequence[str]) -> dict[str, str]:
    return {code_of(label): label for label in labels}
