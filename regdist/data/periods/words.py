"""The names of quarters and months, in the languages that statistical offices publish in."""

import functools
import re
import unicodedata

_LANGUAGES = "en de fr es pt it nl sv da nb fi is et lv lt pl cs sk sl hr hu ro bg el ru uk tr ca gl eu id vi zh ja ko"
_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {name: n for n, month in enumerate(_ENGLISH.split(), 1) for name in (month, month[:3])}
_MONTHS |= {"sept": 9, "mrz": 3, "janner": 1, "setiembre": 9}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = (
    r"(?:q|t|k|kv|kvt|kw|qtr?|qrt|tr|trim\w*|quart(?:er|al)|kvartal\w*|kwarta\w+|vj|vierteljahr|ctvrtleti|stvrtrok|"
    r"negyedev|nev|neljannes|ceturksnis|ketvirtis|ceyrek|triwulan|quy|кв|квартал|τριμηνο|季度?|四半期|/4)"
)
_NUMBER = r"第?(0?[1-4]|i{1,3}|iv)(?:st|nd|rd|th|er|ere|eme|e|o|a|do|to)?"
_QUARTERS = re.compile(rf"{_QUARTER}{_NUMBER}|{_NUMBER}{_QUARTER}|(i{{1,3}}|iv)")
_NUMBERED_MONTH = re.compile(r"(?:mm?|month)(\d\d?)|(\d\d?)月份?")
_SPAN = re.compile(r"(.+?) ?(?:[-/~\N{EN DASH}\N{WAVE DASH}]| to ) ?(.+?)期?")


def _bare(text: str) -> str:
    """Without accents, case, points and spaces."""
    return re.sub(r"[\u0300-\u036f.\s°]", "", unicodedata.normalize("NFKD", text).casefold())


@functools.cache
def _in_any_language() -> dict[str, str]:
    """From the Unicode locale data. A name that means two things, as `listopad` does, is left out."""
    from babel import Locale

    meanings: dict[str, set[str]] = {}
    for locale in map(Locale, _LANGUAGES.split()):
        for letter, names in (("M", locale.months), ("Q", locale.quarters)):
            for context in ("format", "stand-alone"):
                for n, name in (*names[context]["wide"].items(), *names[context]["abbreviated"].items()):
                    meanings.setdefault(_bare(name), set()).add(f"{letter}{n}")
    return {name: min(parts) for name, parts in meanings.items() if len(parts) == 1 and not name.isdigit()}


def month_number(name: str) -> int | None:
    """
    >>> [month_number(name) for name in ("Mar", "März", "déc.", "M07", "7月", "Q1")]
    [3, 3, 12, 7, 7, None]
    """
    bare = _bare(name)
    if bare in _MONTHS:
        return _MONTHS[bare]
    if match := _NUMBERED_MONTH.fullmatch(bare):
        return n if 1 <= (n := int(match[1] or match[2])) <= 12 else None
    part = _in_any_language().get(bare, "") if _may_be_a_name(bare) else ""
    return int(part[1:]) if part.startswith("M") else None


def _may_be_a_name(bare: str) -> bool:
    """Spares most tables the loading of every language."""
    return 1 < len(bare) < 22 and bool(re.fullmatch(r"\d{0,2}[^\W\d_]{2,}|\d[^\x00-\x7f]", bare))


def three_months(text: str) -> int | None:
    """The last month of a span such as `Jan-Mar` or `1-3月`."""
    if match := _SPAN.fullmatch(text):
        first, last = month_number(match[1] + "月" * match[2].endswith("月") * match[1].isdigit()), match[2]
        if first and (end := month_number(last)) and (end - first) % 12 == 2:
            return end
    return None


@functools.lru_cache(4096)
def part_of_year(text: str) -> str:
    """A quarter or a month without its year, as Q1 to Q4 or M1 to M12; or nothing.

    >>> [part_of_year(text) for text in ("T3", "2. Quartal", "IV", "Jul-Sep", "第一季度", "enero", "3")]
    ['Q3', 'Q2', 'Q4', 'Q3', 'Q1', 'M1', '']
    """
    text = re.sub(r"(?<=.) ?(\*+|\([a-z\d]\)|\[[\w ]+\])$|(?<=\d) ?[rpRP]$| [rpRP]$", "", text)
    bare = _bare(text)
    if match := _QUARTERS.fullmatch(bare):
        number = match[1] or match[2] or match[3]
        return f"Q{_ROMAN.get(number) or int(number)}"
    if month := month_number(text):
        return f"M{month}"
    if end := three_months(text):
        return "" if end % 3 else f"Q{end // 3}"
    return _in_any_language().get(bare, "") if _may_be_a_name(bare) else ""
