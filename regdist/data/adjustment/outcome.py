"""What a method makes of one series."""

from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np


@dataclass(frozen=True)
class Outcome:
    values: np.ndarray
    form: Literal["multiplicative", "additive", "unchanged", "left empty"]
    #: The periods of outliers and level shifts. They stay in the adjusted series, and have no say in its seasons.
    breaks: list[str] = field(default_factory=list)
    #: Why the series was left empty.
    problem: str | None = None

    @classmethod
    def failed(cls, length: int, problem: str) -> Self:
        return cls(np.full(length, np.nan), "left empty", problem=problem)
