"""Figures for pairs of regions, such as distance or trade: a list of pairs, or a square matrix."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from regdist.data.parsing.numbers import parse_numbers
from regdist.data.parsing.rows import label_text
from regdist.data.periods import PERIODS_A_YEAR, frequency_of, parse_periods
from regdist.errors import InputError, listing

_SIDES = [("region_a", "region_b"), ("region", "other"), ("origin", "destination"), ("from", "to")]
_PERIODS = ("period", "time", "date", "year")


def as_pair_table(
    cells: pd.DataFrame,
    codes: pd.Index,
    periods: pd.PeriodIndex,
    source: str,
    adjust: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Columns `a` and `b` (codes, a < b), then one for each of `periods`, or a single one if nothing varies in time.

    A pair may be given in either order, or in both if the two figures agree. `adjust` takes the seasons out of
    a panel of pairs.
    """
    rows = _listed(cells, source)
    if rows is None:
        rows = _from_matrix(cells, source)
    rows = rows[rows["a"].isin(codes) & rows["b"].isin(codes) & (rows["a"] != rows["b"])].dropna(subset="value")
    if rows.empty:
        raise InputError(
            f"{source} has no pair of the cube's regions ({listing(codes, 3)}). Give the columns region_a, "
            "region_b, value and perhaps period, or a square matrix with the codes on both sides."
        )
    rows[["a", "b"]] = np.sort(rows[["a", "b"]].to_numpy(object), axis=1)
    rows = rows.drop_duplicates()
    keys = [name for name in rows if name != "value"]
    if (clash := rows.duplicated(keys)).any():
        raise InputError(
            f"{source}, {rows.index[clash][0]}: {listing(rows[clash].iloc[0][keys])} has two different figures. "
            "A pair has no direction, so give one figure, such as the sum of both flows."
        )
    if "period" not in rows:
        return rows.sort_values(["a", "b"]).reset_index(drop=True)
    given = pd.PeriodIndex(rows["period"])
    if PERIODS_A_YEAR[frequency_of(given)] > PERIODS_A_YEAR[frequency_of(periods)]:
        raise InputError(f"{source} has a higher frequency than the cube. Sum or average it to the cube's periods.")
    wide = rows.pivot(index=["a", "b"], columns="period", values="value")
    if adjust is not None:
        panel = wide.T.reindex(pd.period_range(given.min(), given.max()))
        wide = adjust(panel.set_axis([f"{a}, {b}" for a, b in wide.index], axis=1)).T.set_axis(wide.index)
    wide = wide.reindex(columns=periods.asfreq(given.freq))
    if wide.isna().all(axis=None):
        raise InputError(
            f"{source} covers {given.min()} to {given.max()}, and the cube {periods[0]} to {periods[-1]}. Give those "
            "periods, or remove the column of periods if the figures serve throughout."
        )
    return wide.set_axis(periods.astype(str), axis=1).reset_index()


def _listed(cells: pd.DataFrame, source: str) -> pd.DataFrame | None:
    names = {name.casefold(): name for name in cells.columns}
    sides = next(([names[a], names[b]] for a, b in _SIDES if a in names and b in names), None)
    if sides is None:
        return None
    period = next(iter([*cells.attrs.get("period", ()), *(names[name] for name in _PERIODS if name in names)]), None)
    others = [name for name in cells.columns if name not in (*sides, period)]
    value = cells.attrs.get("variable") or names.get("value") or (others[0] if len(others) == 1 else None)
    if value is None:
        raise InputError(
            f"{source}: cannot tell which column holds the figures ({listing(others)}). Name it with variable."
        )
    rows = cells[sides].map(label_text).set_axis(["a", "b"], axis=1)
    if period is not None:
        rows["period"] = parse_periods(list(cells[period]), list(cells.index), source)
    return rows.assign(value=parse_numbers(cells[[value]], source)[:, 0])


def _from_matrix(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    down, across = cells.iloc[:, 0].map(label_text).to_numpy(object), cells.columns[1:].to_numpy(object)
    if not set(down) & set(across):
        return pd.DataFrame(columns=["a", "b", "value"])
    values = parse_numbers(cells.iloc[:, 1:], source).ravel()
    columns = {"a": down.repeat(len(across)), "b": np.tile(across, len(down)), "value": values}
    return pd.DataFrame(columns, cells.index.repeat(len(across)))
