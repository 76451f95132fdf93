"""Regions' names, as evidence for or against a join by codes."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from regdist.data.text import unaccented, unpunctuated


def folded(text: str) -> str:
    """Without case, accents, punctuation or a number's leading zeros.

    >>> folded("Baden-Württemberg"), folded("01001"), folded("01.1")
    ('baden wurttemberg', '1001', '01.1')
    """
    if not re.search(r"[^\W\d]", text):
        return text.lstrip("0") or text[:1] if text.isdigit() else text
    return unpunctuated(unaccented(text))


def given_names(regions: pd.DataFrame) -> dict[str, str]:
    """Those that the regions table gives, and not the codes that stand in for the rest."""
    return {code: name for code, name in regions["name"].items() if name != code} if "name" in regions else {}


def alike(name: str, others: Iterable[str]) -> bool:
    """Whether it has all the words of one of the others, or that one all of its.

    >>> alike("Autauga, AL", ["Autauga"]), alike("Flensburg", ["Autauga", ""])
    (True, False)
    """
    words = set(folded(name).split())
    return any(
        words and other and (words <= other or other <= words) for other in (set(folded(o).split()) for o in others)
    )


def likeness(names: Iterable[str], others: Iterable[str]) -> float:
    """From 0 to 1, for the closest pair. Spellings may differ, and one may add words.

    >>> likeness(["Moskva"], ["Moskva"]), likeness(["Moskva"], ["Gorod Moskva"]), likeness(["Fès"], ["Oriental"])
    (1.0, 0.8, 0.0)
    """
    best, spellings = 0.0, {folded(other) for other in others if other}
    for name in map(folded, filter(None, names)):
        near = difflib.get_close_matches(name, spellings, n=1)
        ratio = difflib.SequenceMatcher(None, near[0], name).ratio() if near else 0.0
        best = max(best, ratio, 0.8 * alike(name, spellings))
    return best


def misplaced(names: Mapping[str, str], rows: Mapping[str, list[int]], labels: pd.DataFrame) -> list[str]:
    """The regions whose name is not that of the features that they are joined to, but that of another."""
    own = dict(zip(labels.index, labels.to_numpy().tolist(), strict=True))
    bearers = defaultdict(set)
    for row, found in own.items():
        for label in filter(None, found):
            bearers[folded(label)].add(row)
    return [
        code
        for code, joined in rows.items()
        if folded(names.get(code, "")) in bearers and not any(alike(names[code], own[row]) for row in joined)
    ]
