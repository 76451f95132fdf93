"""Opening a store as an xarray dataset."""

import math
import uuid
from typing import TYPE_CHECKING, Any

from regdist.engine.storage.status import read_status
from regdist.engine.storage.store import Store
from regdist.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_VALUES_A_TASK = 2**20


def open_cube(store: Store, *, unfinished: bool = False, dask_arrays: bool = True) -> "xr.Dataset":
    """Coordinates are in memory, so that they can index; all else is read on demand."""
    import xarray as xr

    from regdist.engine.storage.guard import GuardedStore
    from regdist.engine.storage.zarr_store import ZarrStore

    status = read_status(store)
    if not status.finished and not (unfinished and status.blocks_total):
        raise InputError(
            f"{store.name} is unfinished ({status.blocks_done} of {status.blocks_total} blocks). Run its job "
            "again to resume it, or look at what is there with regdist.open(store, unfinished=True)."
        )
    store_id = store.require_manifest()["store_id"]
    cube = xr.open_zarr(
        GuardedStore(store.location, store_id) if status.finished else ZarrStore(store, read_only=True),
        zarr_format=3,
        consolidated=status.finished,
        chunks=None,
        decode_times=xr.coders.CFDatetimeCoder(time_unit="s"),  # nanoseconds end in 2262
        decode_timedelta=False,
    )
    if dask_arrays:
        for name in set(cube.coords) - set(cube.indexes):
            cube.variables[name].load()
        token = uuid.uuid4().hex
        for name in cube.data_vars:
            variable = cube.variables[name]
            variable.data = variable.chunk(_task_chunks(variable), name=f"{name}-{token}").data
    cube.encoding["store"] = store.location  # where figures find the shapes
    return cube


def _task_chunks(variable: "xr.Variable") -> dict[Any, int]:
    """Runs of whole chunks, since a Dask task for each small one would cost more than the reading."""
    sizes = list(variable.encoding["chunks"])
    for axis in reversed(range(len(sizes))):
        sizes[axis] = min(variable.shape[axis], sizes[axis] * max(1, _VALUES_A_TASK // math.prod(sizes))) or 1
    return dict(zip(variable.dims, sizes, strict=True))
