"""Checked reading. By itself, Zarr reads a lost chunk as NaN, and a replaced store's chunks under the old labels."""

from regdist.engine.storage.cube import Cube, is_intact
from regdist.engine.storage.store import FINISH, Store, written_by
from regdist.engine.storage.zarr_store import ZarrStore
from regdist.errors import RunError


class GuardedStore(ZarrStore):
    def __init__(self, location: str, store_id: str) -> None:
        super().__init__(Store(location), read_only=True)
        self._store_id = store_id

    def _read(self, key: str) -> bytes | None:
        content = super()._read(key)
        if key.split("/")[1:2] != ["c"]:
            return content
        if not self._store.has_id(self._store_id):
            raise RunError(
                f"{self} has been replaced or removed since it was opened. Open it again; to keep a cube "
                "through an overwrite, .load() it first."
            )
        if not is_intact(content) and (content is not None or _was_written(self._store, key)):
            raise RunError(
                f"{key} is missing or damaged in {self}. Run regdist status --verify on that store, and "
                "then its job again."
            )
        return content


def guarded_cube(location: str, store_id: str) -> Cube:
    """A cube that only reads, and refuses lost chunks and those of another job."""
    return Cube(Store(location), through=GuardedStore(location, store_id))


def _was_written(store: Store, key: str) -> bool:
    variable, cube, marks = key.partition("/")[0], Cube(store), store.marks()
    if FINISH in marks and set(marks) != set(store.blocks()):  # a lost mark may have named it
        return True
    return variable in (store.layout() or {}).get("known", ()) or any(
        name == variable and key in cube.chunk_keys(name, where)
        for mark in marks.values()
        for name, where in written_by(mark)
    )
