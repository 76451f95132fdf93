"""One look for every figure. Colours are Okabe and Ito's, and the colour maps are safe for colour-blind readers too."""

import functools
from collections.abc import Callable
from typing import ParamSpec

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from regdist.errors import printable

BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY, SHADE = "#222222", "#777777", "#dddddd"
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INK)
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
WIDTH = 9.0  # inches

_STYLE = {
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "figure.titlesize": 9.5,
    "figure.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=["-", "--", "-.", ":", "-", "--", "-."]),
    "lines.linewidth": 1.4,
    "legend.frameon": False,
}
Options = ParamSpec("Options")


def styled(draw: Callable[Options, Figure]) -> Callable[Options, Figure]:
    """Draw in regdist's style, and leave the user's matplotlib settings as they are."""

    @functools.wraps(draw)
    def wrapper(*arguments: Options.args, **options: Options.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
            return draw(*arguments, **options)

    return wrapper


def text(label: object, most: int = 28) -> str:
    """A user's text as a label: short, on one line, and never taken for a formula or hidden from a legend.

    >>> print(text("$x$ and more", 8))
    \\$x\\$ and…
    """
    plain = printable(" ".join(str(label).split()))
    short = plain if len(plain) <= most else plain[: most - 1] + "…"
    return short.replace("$", r"\$").replace("_", " ", short.startswith("_"))
