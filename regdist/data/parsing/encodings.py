"""From bytes to text. Unicode is known by its form; any other encoding is a guess, and is named in a warning."""

import codecs
import re
from pathlib import Path

from regdist.errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_NAMES = {
    _WESTERN: "Western European",
    "cp850": "Western European for DOS",
    "mac-roman": "Western European for Mac",
    "cp1250": "Central European",
    "iso8859-2": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic for DOS",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp932": "Japanese Shift-JIS",
    "euc_jis_2004": "Japanese EUC-JP",
    "gb18030": "Chinese GBK",
    "big5hkscs": "Chinese Big5",
    "cp949": "Korean EUC-KR",
}
# Windows-1252 is Latin-1 with printable characters in place of some control codes.
_WINDOWS = {code: bytes([code]).decode(_WESTERN, "ignore") or chr(code) for code in range(0x80, 0xA0)}
# Accented letters that go together in one language. Those of a Western word are from one of the first group.
_WESTERN_ALPHABETS = (
    *("àâæçèéêëîïôœùûüÿ", "áéíñóúü", "àáâãçéêíóôõú", "àçèéìíïòóùúü", "äåéößüšž", "åæéø", "âéèêëïöûú", "áéíóúýšž"),
    "áéíóöúü",
)
_CENTRAL = ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_ALPHABETS = {
    "cp850": _WESTERN_ALPHABETS,
    "mac-roman": _WESTERN_ALPHABETS,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("âçğ\N{LATIN SMALL LETTER DOTLESS I}îöşüû",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
}
_SIGNS = r"[\xa1-\xb3\xb5\xb6\xb8-\xbf\xd7\xf7\u0192\u02c6\u02dc\u201a-\u2122]"
# Signs or capitals inside a word, heaps of accents, and letters where no Western language has them.
_ODD = re.compile(
    rf"[a-z]{_SIGNS}+[a-zà-ÿ]|[a-z][À-ÞŒŠŽŸ]|[\x80-\x9f]|[^\0-\x7f]{{3}}|[¡-ÿ]{{2}}(?<![A-Za-z]..)(?![A-Za-z])"
    r"|£(?![mbk]|th|per|ster)[a-zà-ÿ]|[¥¦¯³¹¼¾][a-zà-ÿ]|œ[^iu]|Œ[^IUiu]|ç[b-df-np-tv-z]|èk|õr?\b"
)
# The detector knows little of capitals. Latin code pages keep theirs in the same places.
_LOWER = bytes(code + 32 * (0x41 <= code <= 0x5A or 0xC0 <= code <= 0xDE) for code in range(256))
_SAMPLE_BYTES = 2**20


def decode(raw: bytes, path: Path, encoding: str | None = None, *, has_options: bool = True) -> str:
    """Only a table `has_options`, such as its encoding."""
    known = encoding or _wide_unicode(raw)
    try:
        text = raw.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        guessed = None if known else "\0" if b"\0" in raw else _guess(raw, error.start, path, has_options)
        if guessed is None:
            line = raw.count(b"\n", 0, error.start) + 1
            fix = "Save it as UTF-8" + (', or set encoding, such as "cp1251"' if has_options else "")
            raise InputError(f"{path}, line {line}: this is not {known or 'UTF-8'} text. {fix}.") from None
        text = guessed
    except (LookupError, ValueError):
        raise InputError(f'{path}: there is no encoding {encoding!r}. Give one like "cp1250" or "utf-8".') from None
    if "\0" in text:
        raise InputError(f"{path}: this is no table that regdist knows. Save it as CSV or as a workbook.")
    return text.lstrip("\ufeff")


def _wide_unicode(raw: bytes) -> str | None:
    """UTF-16 without its mark has a zero beside each digit and delimiter, always on the same side."""
    if marked := next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None):
        return marked
    before, after = raw[:4000:2].count(0), raw[1:4000:2].count(0)
    if abs(before - after) > max(4, len(raw[:4000]) / 40):
        return "utf-16-be" if before > after else "utf-16-le"
    return None


def _guess(raw: bytes, fault: int, path: Path, has_options: bool) -> str | None:
    """The text in the likeliest encoding that fits all of it."""
    # Figures and repeated labels would drown the few words that tell.
    window = raw[max(fault - _SAMPLE_BYTES, 0) : fault + _SAMPLE_BYTES]
    labels = [label for label in dict.fromkeys(re.split(rb'[\0-\x1f,;"0-9]+', window)) if not label.isascii()][:2000]
    if _is_damaged_utf8(labels):
        return None
    sample = b" ".join(labels)
    words = _words(sample, _WESTERN)
    odd = sum(map(_is_odd, words))
    is_script = bool(re.search(rb"[\x80-\xff]{4}", sample.replace(b"\xa0", b" "))) and 2 * odd >= len(words)
    scores = _scores(sample if is_script or not sample.isupper() else sample.translate(_LOWER))
    # The detector errs on short lists of names and on those in several languages, so spelling must bear it out.
    least = 0 if is_script else scores.get(_WESTERN, 0)
    rivals = [name for name, score in scores.items() if name != _WESTERN and score > least and _is_spelt(sample, name)]
    for name in [*(rivals if 20 * odd > len(words) else []), *([] if is_script else [_WESTERN])]:
        if (text := _read(raw, name)) is not None:
            if not (name == _WESTERN and text.startswith(("Statistik_Code;", "GENESIS", "Tabelle:"))):
                _announce(labels, name, [rival for rival in rivals if rival != name], path, has_options)
            return text
    return None


def _is_damaged_utf8(labels: list[bytes]) -> bool:
    """As when two files were joined, or one was cut. Any one encoding would garble a part."""
    sound = [label for label in labels if _read(label, "utf-8") is not None]
    latin = any(re.search(rb"[A-Za-z][\xc2-\xc5]|[\xc2-\xc5].[A-Za-z]", label) for label in sound)
    return latin or 2 * len(sound) > len(labels)


def _scores(sample: bytes) -> dict[str, float]:
    """The detector's confidence in each encoding, best first."""
    import chardet

    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_NAMES, compat_names=False)
    scores = {codecs.lookup(entry["encoding"]).name: entry["confidence"] for entry in found if entry["encoding"]}
    return {name: score for name, score in scores.items() if name in _NAMES}


def _words(sample: bytes, name: str) -> list[str]:
    return [word for word in re.split(r"[\s/()'\u2019\u2013-]+", _read(sample, name) or "") if not word.isascii()]


def _accents(word: str) -> set[str]:
    return set(re.findall("[ß-öø-\u017f]", word.lower()))


def _is_odd(word: str) -> bool:
    return bool(_ODD.search(word)) or not any(_accents(word) <= set(letters) for letters in _WESTERN_ALPHABETS)


def _is_spelt(sample: bytes, name: str) -> bool:
    """Whether the words are those of one language with Latin letters, or else mostly free of such letters."""
    words = _words(sample, name)
    if name not in _ALPHABETS:
        return 2 * sum(not re.search("[A-Za-z]", word) for word in words) >= max(len(words), 1)
    spelt = [_accents(word) for word in words if not re.search(rf"[A-Za-z]{_SIGNS}+[A-Za-z]|[a-z][À-Þ]", word)]
    fits = max(sum(accents <= set(letters) for accents in spelt) for letters in _ALPHABETS[name])
    return any(spelt) and fits > 0.9 * len(words)


def _read(raw: bytes, name: str) -> str | None:
    try:
        return raw.decode(name)
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WINDOWS) if name == _WESTERN else None


def _announce(labels: list[bytes], name: str, rivals: list[str], path: Path, has_options: bool) -> None:
    """Show a word by which the user can judge the guess: if there is one, a word that a rival reads otherwise."""
    other = rivals[0] if rivals else _WESTERN
    label = next((label for label in labels if _read(label, name) != _read(label, other)), labels[0])
    found = re.search(r"\w*[^\0-\x7f]+\w*", _read(label, name) or "")
    fix = "save it as UTF-8"
    if has_options:
        fix = "set encoding" + (f', such as "{other}"' if other != name else "")
    shown = repr(found[0][:30]) if found else "that"
    warn(f"{path} is not UTF-8, and was read as {_NAMES[name]} ({name}). If {shown} is wrong, {fix}.")
