"""What regdist raises and warns, and the phrases that its messages share."""

import difflib
import re
import warnings
from collections.abc import Iterable
from typing import SupportsInt

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class InputError(ValueError):
    """A job, a file or an argument cannot be used. The message names the place and the fix."""


class RunError(RuntimeError):
    """A valid job could not be finished. What was done is kept, and running it again resumes it."""


class DataWarning(UserWarning):
    """The data can be used, but deserve a look."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)


def printable(text: object) -> str:
    """Text with its control codes spelt out, so that a region's name cannot command a terminal.

    >>> print(printable("red\\x1b[31m"))
    red\\x1b[31m
    """
    return _CONTROLS.sub(lambda code: code[0].encode("unicode_escape").decode(), str(text))


def listing(items: Iterable[object], most: int = 6) -> str:
    """
    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: SupportsInt, noun: str) -> str:
    """
    >>> counted(1, "pair"), counted(22578, "pair")
    ('1 pair', '22,578 pairs')
    """
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"


def duration(seconds: float) -> str:
    """
    >>> duration(4.2), duration(200), duration(7500)
    ('4 s', '3 min 20 s', '2 h 5 min')
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """A sentence with the nearest choice, or else with the choices.

    >>> suggest("drws", ["burn", "draws"])
    "Did you mean 'draws'?"
    """
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    near = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from: {listing(by_folded.values(), 12)}." if by_folded else "There is none to choose."
