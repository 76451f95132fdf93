"""How a study declares its cube's variables: once, for the store, the plain functions and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    long_name: str
    units: str = "1"
    dtype: str = "float32"  # NumPy's name, or "str" or "time"
    coordinate: bool = False

    @property
    def attrs(self) -> dict[str, str]:
        # xarray keeps a date's units for itself, as its encoding.
        return {"long_name": self.long_name} | ({} if self.dtype == "time" else {"units": self.units})


def label(dim: str, long_name: str, dtype: str = "str", units: str = "1") -> Variable:
    """A coordinate along one dimension."""
    return Variable((dim,), long_name, units, dtype, coordinate=True)


TIME = label("time", "start of the period", "time")
REGION = label("region", "region code")
REGION_NAME = label("region", "region name")
QUANTILE = label("quantile", "probability below the quantile", "float64")


def labelled(declared: Mapping[str, Variable], values: Mapping[str, Any], **attrs: Any) -> "xr.Dataset":
    """An in-memory dataset that looks like the same variables in a cube."""
    import numpy as np
    import xarray as xr

    arrays = {}
    for name, value in values.items():
        variable = declared[name]
        dtype = {"str": "object", "time": "datetime64[s]"}.get(variable.dtype, variable.dtype)
        arrays[name] = (variable.dims, np.asarray(value, dtype), variable.attrs)
    return xr.Dataset(arrays, attrs=attrs).set_coords([name for name in values if declared[name].coordinate])
