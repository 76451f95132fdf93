"""Making names comparable, however an office spells them."""

import re
import unicodedata
from typing import Literal


def unaccented(text: str, form: Literal["NFD", "NFKD"] = "NFKD") -> str:
    """Without case and accents. Other composed letters, such as Korean ones, stay in their parts."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize(form, text.casefold()))


def unpunctuated(text: str) -> str:
    """
    >>> unpunctuated(unaccented("Provence-Alpes-Côte d'Azur."))
    'provence alpes cote d azur'
    """
    return re.sub(r"[\s!-/:-@\[-`{-~\u2010-\u2019]+", " ", text).strip()
