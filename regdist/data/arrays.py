"""Panels from the pandas and xarray objects that plain functions take."""

from typing import TypeAlias

import pandas as pd
import xarray as xr

from regdist.data.panel import as_panel
from regdist.errors import InputError, listing

PanelLike: TypeAlias = pd.DataFrame | pd.Series | xr.DataArray


def to_panel(data: PanelLike, source: str) -> pd.DataFrame:
    """Periods down and regions across, the regions in order of their codes."""
    if isinstance(data, xr.DataArray):
        if "time" not in data.dims or data.ndim > 2:
            raise InputError(f"{source} is by {listing(data.dims)}. Narrow it to time and region.")
        data = data.transpose("time", ...).to_pandas()
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"{source} is a {type(data).__name__}. Give a DataFrame, Series or DataArray by period.")
    if isinstance(data, pd.Series):
        data = data.to_frame("series" if data.name is None else data.name)
    return as_panel(data, source).sort_index(axis=1)
