"""Which pairs are estimated, and on which periods."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Pairs:
    """Pairs as positions among regions in order of their codes, with a < b."""

    a: np.ndarray
    b: np.ndarray

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, index: slice | np.ndarray) -> "Pairs":
        return Pairs(self.a[index], self.b[index])


def list_pairs(regions: pd.Index, targets: Iterable[str] | None = None) -> Pairs:
    """Every pair, or every pair that holds a target."""
    a, b = (side.astype(np.int32) for side in np.triu_indices(len(regions), 1))
    if targets is None:
        return Pairs(a, b)
    chosen = regions.isin(list(targets))
    return Pairs(a, b)[chosen[a] | chosen[b]]


def count_common(growth: pd.DataFrame, pairs: Pairs) -> np.ndarray:
    present = growth.notna().to_numpy(np.float32)
    return (present.T @ present)[pairs.a, pairs.b].astype(np.int32)


def skip_reasons(common: np.ndarray, min_periods: int) -> np.ndarray:
    reasons = [f"{count} growth rates in common; min_periods is {min_periods}" for count in range(min_periods)]
    return np.array([*reasons, ""], object)[np.minimum(common, min_periods)]
