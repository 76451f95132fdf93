"""The grid of assumptions, and cutting it into boxes of cells."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

ESTIMATED, AUTO = "estimated", "auto"


class Cell(NamedTuple):
    """One value of every assumption."""

    employment_rate_limit: float | str
    capital_share: float
    tfp_model: str
    population_variant: str
    working_age_drift: float
    hours_convergence: float | str
    capital_convergence: float | str
    tfp_convergence: float | str


@dataclass(frozen=True)
class Grid:
    #: Each field of `Cell`: a list, which is a dimension of the cube, or a single value.
    assumptions: Mapping[str, Any]

    @property
    def sizes(self) -> dict[str, int]:
        return {name: len(self.values(name)) for name in Cell._fields if isinstance(self.assumptions[name], list)}

    def __len__(self) -> int:
        return math.prod(self.sizes.values())

    def values(self, name: str) -> list[Any]:
        given = self.assumptions[name]
        return given if isinstance(given, list) else [given]

    def labels(self, name: str) -> Any:
        """The coordinate. Numbers become text where they stand beside a word."""
        given = self.assumptions[name]
        return list(map(str, given)) if isinstance(given, list) and self.is_text(name) else given

    def is_text(self, name: str) -> bool:
        return any(isinstance(value, str) for value in self.values(name))

    def cells(self, box: Mapping[str, slice]) -> list[Cell]:
        """The box's cells, in the order of a C array."""
        values = (self.values(name)[box.get(name, slice(None))] for name in Cell._fields)
        return list(map(Cell._make, itertools.product(*values)))

    def chunks(self, most: int) -> dict[str, int]:
        """The sides of a box of at most `most` cells.

        >>> Grid(dict.fromkeys(Cell._fields, 0) | {"capital_share": [0] * 7, "tfp_model": [0] * 2}).chunks(12)
        {'tfp_model': 2, 'capital_share': 4}
        """
        sides = {}
        for name, size in reversed(self.sizes.items()):
            sides[name] = math.ceil(size / math.ceil(size / most))
            most //= sides[name]
        return sides

    def boxes(self, most: int) -> list[dict[str, slice]]:
        sides = self.chunks(most)
        cuts = [
            [slice(start, min(start + sides[name], size)) for start in range(0, size, sides[name])]
            for name, size in self.sizes.items()
        ]
        return [dict(zip(self.sizes, box, strict=True)) for box in itertools.product(*cuts)]
