"""How much of the spread across a grid each assumption explains."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from regdist.errors import InputError, suggest

if TYPE_CHECKING:
    import xarray as xr

INTERACTIONS = "interactions"
_ROUNDING = 1e-12


def split_variance(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each axis and then the interactions: the share of the variance, and the range of the axis's means.

    NaN cells are left out. Where nothing varies, the shares are NaN.
    """
    shares, ranges = np.full((2, values.ndim + 1), np.nan)
    known = np.isfinite(values)
    if not known.any():
        return shares, ranges
    centred = np.where(known, values - values[known].mean(), 0.0)
    for axis in range(values.ndim):
        others = tuple(other for other in range(values.ndim) if other != axis)
        counts, sums = known.sum(others), centred.sum(others)
        means = sums[counts > 0] / counts[counts > 0]
        shares[axis], ranges[axis] = (counts[counts > 0] * means**2).sum(), np.ptp(means)
    if np.abs(centred).max() <= _ROUNDING * np.abs(values[known]).max():
        return np.full_like(shares, np.nan), ranges
    shares /= (centred**2).sum()
    shares[-1] = 1 - shares[:-1].sum()
    return shares, ranges


def explain_spread(values: "xr.DataArray", assumptions: Sequence[str]) -> "xr.DataArray":
    """Split the variance of `values` across a grid among the grid's dimensions.

    An assumption's share is `Var(E[values | assumption]) / Var(values)`, its first-order Sobol index with every
    cell equally likely; `interactions` is the rest. NaN cells are left out. The result has the dimension
    `assumption` in place of the dimensions named in `assumptions`, and keeps all others. A cube's
    `spread_share` is this for the log of GDP at the horizon.

    >>> import xarray as xr
    >>> grid = xr.DataArray([0.0, 3.0], dims="tfp") + xr.DataArray([0.0, 1.0], dims="migration")
    >>> explain_spread(grid, ["tfp", "migration"]).to_series().round(2).abs().to_dict()
    {'tfp': 0.9, 'migration': 0.1, 'interactions': 0.0}
    """
    import xarray as xr

    names = [assumptions] if isinstance(assumptions, str) else list(dict.fromkeys(assumptions))
    for name in names:
        if name not in values.dims:
            raise InputError(f"assumptions: values has no dimension {name!r}. {suggest(name, values.dims)}")
    shares = xr.apply_ufunc(
        lambda grid: split_variance(grid)[0],
        values.compute(),
        input_core_dims=[names],
        output_core_dims=[["assumption"]],
        vectorize=True,
        keep_attrs=False,
    )
    return shares.assign_coords(assumption=[*names, INTERACTIONS]).transpose("assumption", ...).rename("spread_share")
