"""Observed and projected population, joined. Tables are indexed by the year, with NaN where unknown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd


def thousands_apart(ratio: float, typical: float) -> float:
    """The power of 1000 by which `ratio` exceeds what is typical of it.

    >>> thousands_apart(0.00083, 0.7), thousands_apart(0.5, 0.7)
    (0.001, 1.0)
    """
    return 1000.0 ** round(np.log10(ratio / typical) / 3)


def last_year(table: pd.DataFrame) -> int:
    return int(table.dropna().index[-1])


def continue_with(observed: pd.DataFrame, projected: pd.DataFrame) -> pd.DataFrame:
    """The observed figures, and after them the projection's growth rates.

    A projection that starts only the year after has no growth rate for that year, so its levels serve.
    """
    last = last_year(observed)
    if projected.loc[last].notna().all():
        projected = projected * (observed.loc[last] / projected.loc[last])
    else:
        projected = projected / thousands_apart(projected.dropna().iloc[0].sum() / observed.loc[last].sum(), 1)
    return pd.concat([observed.loc[:last], projected.loc[last + 1 :]])


@dataclass(frozen=True)
class Demography:
    #: By variant, observed and then projected.
    total: Mapping[str, pd.DataFrame]
    #: The same, except that without a projection it ends with the observations.
    of_working_age: Mapping[str, pd.DataFrame]
    counted_at_year_end: bool
    #: `population` and `working_age` without their projections.
    counts: Mapping[str, pd.DataFrame]

    def observed(self) -> dict[str, pd.DataFrame]:
        return {name: self._mid_year(table) for name, table in self.counts.items()}

    def population(self, variant: str) -> pd.DataFrame:
        return self._mid_year(self.total[variant])

    def working_age(self, variant: str, drift: float) -> pd.DataFrame:
        """Past its last figure, each region's working-age share moves by `drift` points a year."""
        total, given = self.total[variant], self.of_working_age[variant]
        last = min(last_year(given), last_year(total))
        later = total.loc[last + 1 :]
        share = (given / total).loc[last].to_numpy() + drift / 100 * (later.index.to_numpy()[:, None] - last)
        return self._mid_year(
            pd.concat([given.loc[:last], later * np.where((share > 0) & (share <= 1), share, np.nan)])
        )

    def _mid_year(self, counts: pd.DataFrame) -> pd.DataFrame:
        return (counts + counts.shift()) / 2 if self.counted_at_year_end else counts
