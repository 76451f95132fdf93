"""What names say: that a label is a sum or a group of countries, or a country, and which places lie in it."""

import functools
import gettext
import re
import unicodedata
from collections import defaultdict

from regdist.data.text import unaccented, unpunctuated

_SUM = re.compile(
    r"(.* )?(total[te]?|totaal|insgesamt|gesamt|yhteensa|i alt|ogołem|celkem|osszesen|всего|итого)( .*)?"
    r"|(the )?whole country|nation|na[ct]ional|nationwide|all (india|regions|states|areas)|(hela )?riket|hel[ae] landet"
    r"|koko maa|france (metropolitaine|entiere)|全[国國]|전국|合[計计]|总计|總計|全県計"
)
_ZEROS = re.compile("00+|DG")  # DG is Destatis' code for all Germany
_UNION = re.compile(r"(EU|EE?A)[- ]?(\d\d(_\d{4})?)?|EFTA|OECD|(?i:European Union|Euro ?(area|zone)).*|(?i:world)")
# The World Bank's groups, whose codes look like those of countries.
_GROUP_CODES = (
    "AFE AFW ARB CEB CSS EAP EAR EAS ECA ECS EMU EUU FCS HIC HPC IBD IBT IDA IDB IDX LAC LCN LDC LIC LMC LMY LTE MEA "
    "MIC MNA NAC OED OSS PRE PSS PST SAS SSA SSF SST TEA TEC TLA TMN TSA TSS UMC WLD"
)
_GROUP_WORDS = re.compile(
    r"\b(income|countries|economies|members|small states|dividend|asia|europe|world|i(da|brd)|(north|latin) america|"
    r"(sub saharan|north) africa)\b|^africa\b"
)
_LANGUAGES = "bg ca cs da de el es et fi fr hr hu id is it ja ko lt lv nb_NO nl pl pt ro ru sk sl sv tr uk zh_CN zh_TW"
_OTHER_NAMES = {"uk": "GB", "el": "GR", "turkey": "TR", "russia": "RU", "korea": "KR"}


def folded(label: str) -> str:
    """Without case, accents, punctuation, a code before it or a remark after it."""
    text = re.sub(r"^[\W_]*\d+\W+(?=[^\W\d])|(?<=\w)\s*[(\[].*$", "", label)
    return unicodedata.normalize("NFC", unpunctuated(unaccented(text, "NFD")))


def is_sum(label: str) -> bool:
    """Whether it names no place of the kind that the others are, whatever they are.

    >>> [is_sum(label) for label in ("Total Nacional", "00 Riket", "EU27_2020", "Totalán", "Distrito Nacional")]
    [True, True, True, False, False]
    """
    return bool(_SUM.fullmatch(folded(label)) or _UNION.fullmatch(label))


def is_zero(label: str) -> bool:
    return bool(_ZEROS.fullmatch(label))


def is_group_of_countries(label: str) -> bool:
    """Only among countries does this tell."""
    return label in _GROUP_CODES.split() or (country_of(label) is None and bool(_GROUP_WORDS.search(folded(label))))


def country_of(label: str) -> str | None:
    """The ISO code of the country that a label could name, by code or in any of some thirty languages."""
    return _countries().get(folded(label))


def countries_around(label: str) -> set[str]:
    """The ISO codes of the countries that have a subdivision of this name or code."""
    return _subdivisions().get(folded(label), set())


@functools.cache
def _countries() -> dict[str, str]:
    import pycountry

    tongues = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [name], fallback=True) for name in _LANGUAGES.split()
    ]
    found: dict[str, str] = {}
    for country in pycountry.countries:
        names = {name for key, name in dict(country).items() if key.endswith("name")}
        names |= {tongue.gettext(name) for tongue in tongues for name in names}
        found |= dict.fromkeys(map(folded, names), country.alpha_2)
    codes = {code.lower(): found.alpha_2 for found in pycountry.countries for code in (found.alpha_2, found.alpha_3)}
    return found | codes | _OTHER_NAMES


@functools.cache
def _subdivisions() -> dict[str, set[str]]:
    import pycountry

    found = defaultdict(set)
    for place in pycountry.subdivisions:
        letters = [place.code[3:]] * place.code[3:].isalpha()  # any country could have a region 01
        for name in (place.name, place.name.partition(",")[0], place.code, *letters):
            found[folded(name)].add(place.country_code)
    return dict(found)
