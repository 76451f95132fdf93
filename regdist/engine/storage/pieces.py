"""What a block yields, and cutting a dimension into parts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Piece(NamedTuple):
    """Values for whole chunks of one variable. Dimensions that `where` leaves out are covered in full."""

    variable: str
    values: np.ndarray
    where: Mapping[str, slice] = {}


class Stash(NamedTuple):
    """Arrays kept outside the cube until the job finishes: a block's checkpoint, or input to a later stage.

    Yielding the same name again replaces it whole.
    """

    name: str
    arrays: Mapping[str, Any]
    #: For a checkpoint, how much of its block is done. A dry run judges a long block by it.
    share_done: float = 1.0


def slices(total: int, size: int) -> list[slice]:
    """
    >>> slices(5, 3)
    [slice(0, 3, None), slice(3, 5, None)]
    """
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
