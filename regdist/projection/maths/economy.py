"""The economy as it is known in the base year, and what happened afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regdist.projection.maths.capital import complete_inventory, implied_depreciation
from regdist.projection.maths.population import Demography

LEVELS = ("gdp", "capital", "hours", "employed", "working_age", "population")
NATIONAL = (*LEVELS, "investment_share", "depreciation_rate")


@dataclass(frozen=True)
class Economy:
    """Tables are indexed by the year. Nothing but `observed` and `demography` looks past the base year."""

    base_year: int
    horizon: int
    #: `LEVELS` by region, NaN where unknown.
    regional: Mapping[str, pd.DataFrame]
    #: `NATIONAL`: the regions' sums, carried back by any longer history.
    national: pd.DataFrame
    #: The last year whose capital stock says something of depreciation.
    capital_measured_until: int | None
    #: `LEVELS` by region, in all years.
    observed: Mapping[str, pd.DataFrame]
    demography: Demography
    _working_age: dict[tuple[str, float], np.ndarray] = field(default_factory=dict)

    @cached_property
    def years(self) -> pd.Index:
        """From the first year in which every region's production function is complete."""
        needed = [*self.regional.values(), self.regional["capital"].shift()]
        return pd.RangeIndex(max(table.dropna().index[0] for table in needed), self.horizon + 1)

    @property
    def ahead(self) -> int:
        return self.horizon - self.base_year

    @cached_property
    def past(self) -> dict[str, np.ndarray]:
        """`LEVELS` and `capital_in_use` by (year, region), from the first of `years` to the base year."""
        tables = {**self.regional, "capital_in_use": self.regional["capital"].shift()}
        return {name: np.ascontiguousarray(table.loc[self.years[0] :]) for name, table in tables.items()}

    def working_age(self, variant: str, drift: float) -> np.ndarray:
        """By (year, region) over `years`; NaN once the drift has taken a share out of (0, 1]."""
        if (variant, drift) not in self._working_age:
            table = self.demography.working_age(variant, drift).reindex(self.years)
            self._working_age[variant, drift] = np.ascontiguousarray(table)
        return self._working_age[variant, drift]

    @cached_property
    def population(self) -> dict[str, np.ndarray]:
        """Each variant by (year, region) over `years`."""
        tables = {variant: self.demography.population(variant) for variant in self.demography.total}
        return {variant: np.ascontiguousarray(table.reindex(self.years)) for variant, table in tables.items()}

    @cached_property
    def highest_employment_rate(self) -> tuple[int, float]:
        rates = self.national_ratio("employment_rate")
        return int(rates.idxmax()), float(rates.max())

    def national_ratio(self, name: str, capital_share: float = np.nan) -> pd.Series:
        return ratio(name, {str(column): values for column, values in self.national.items()}, capital_share).dropna()

    def regional_gaps(self, name: str, capital_share: float = np.nan) -> np.ndarray:
        """By (year, region): the employment rate's difference from the nation's, or another ratio's log difference."""
        regions = ratio(name, self.regional, capital_share).dropna()
        nation = self.national_ratio(name, capital_share)[regions.index].to_numpy()[:, None]
        values = np.ascontiguousarray(regions)
        return values - nation if name == "employment_rate" else np.log(values / nation)


def ratio(name: str, levels: Mapping[str, pd.DataFrame | pd.Series], capital_share: float) -> pd.DataFrame | pd.Series:
    match name:
        case "employment_rate":
            return levels["employed"] / levels["working_age"]
        case "hours_per_worker":
            return levels["hours"] / levels["employed"]
        case "capital_intensity":
            return levels["capital"] / levels["hours"]
        case "tfp":
            return solow_residual(levels["gdp"], levels["hours"], levels["capital"].shift(), capital_share)
    return levels[name]


def solow_residual(gdp: Any, hours: Any, capital_in_use: Any, capital_share: Any) -> Any:
    """Equations 15 and 17, solved for TFP. The capital in use is the stock of the year before."""
    return gdp / hours * np.exp(capital_share * np.log(hours / capital_in_use))


def assemble(
    tables: Mapping[str, pd.DataFrame],
    demography: Demography,
    history: pd.DataFrame,
    span: Sequence[int],
    depreciation_rate: float,
) -> Economy:
    """`tables` are gdp, employed, hours, capital and investment over the same years; `span` is (base, horizon)."""
    (base_year, horizon), people = span, demography.observed()

    def known_in(year: int) -> tuple[dict[str, pd.DataFrame], pd.DataFrame, int | None]:
        known = {name: table.loc[:year] for name, table in {**tables, **people}.items()}
        inventory = complete_inventory(known["gdp"], known["capital"], known["investment"], depreciation_rate)
        known["capital"] = inventory.capital
        return {name: known[name] for name in LEVELS}, inventory.investment, inventory.measured_until

    regional, investment, measured_until = known_in(base_year)
    sums = pd.DataFrame({name: table.sum(axis=1, skipna=False) for name, table in regional.items()})
    sums["investment_share"] = investment.sum(axis=1, skipna=False) / sums["gdp"]
    national = _carry_back(sums, history.reindex(sums.index))
    national["depreciation_rate"] = implied_depreciation(
        national["capital"], national["investment_share"] * national["gdp"]
    )
    observed = known_in(tables["gdp"].index[-1])[0]
    return Economy(base_year, horizon, regional, national.dropna(how="all"), measured_until, observed, demography)


def _carry_back(sums: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    """Before its first year, each national series takes the history's growth rates."""

    def linked(series: pd.Series, longer: pd.Series) -> pd.Series:
        first = series.first_valid_index()
        return series.where(series.index >= first, longer * (series[first] / longer[first]))

    national = sums.copy()
    for name in sums.columns.intersection(history.columns):
        national[name] = linked(sums[name], history[name])
    if "hours_per_worker" in history:
        earlier = linked(sums["hours"] / sums["employed"], history["hours_per_worker"]) * national["employed"]
        national["hours"] = national["hours"].fillna(earlier)
    return national
