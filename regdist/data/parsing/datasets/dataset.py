"""What both formats hold."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from regdist.errors import InputError


@dataclass
class Dimension:
    names: list[str]  # the first is shown; the others are its code, or its name in other languages
    labels: list[str]
    codes: list[str] = field(default_factory=list)
    translations: list[list[str]] = field(default_factory=list)  # of the labels
    role: str = ""  # "period" or "region", if the file says so
    interval: str = ""  # PC-Axis' letter for the frequency: A, H, Q, M or W
    times: list[str] = field(default_factory=list)  # PC-Axis' own spelling of the periods
    parts: dict[int, list[int]] = field(default_factory=dict)  # of the categories that the file says have some

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def name(self) -> str:
        return self.names[0]


@dataclass
class Dataset:
    layout: str
    dimensions: list[Dimension]
    titles: list[str]  # and units
    values: np.ndarray  # cells, the last dimension running fastest
    positions: np.ndarray | None = None  # of the values, if the file leaves some out


def damaged(source: str, problem: str) -> InputError:
    return InputError(f"{source}: {problem}. Download the file again, or as CSV.")


def count_cells(dimensions: list[Dimension], source: str) -> int:
    if not dimensions or not all(map(len, dimensions)):
        raise damaged(source, f"{min(dimensions, key=len).name} is empty" if dimensions else "it has no dimensions")
    if len(dimensions) > 32 or (count := math.prod(map(len, dimensions))) >= 2**62:
        raise InputError(f"{source} has too many dimensions. Download only the series that you need.")
    return count


def require_count(found: int, dimensions: list[Dimension], source: str) -> None:
    """With one figure more or less, all that follow would go to the wrong period."""
    if found != (count := count_cells(dimensions, source)):
        sizes = " by ".join(f"{len(dimension):,} of {dimension.name}" for dimension in dimensions)
        raise damaged(source, f"it has {found:,} figures, but {sizes} make {count:,}")


def repeated(items: list[str]) -> str | None:
    return next((item for item, count in Counter(items).items() if count > 1), None)
