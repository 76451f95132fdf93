"""Checked reading. By itself, Zarr reads a lost chunk as NaN, and a replaced store's chunks under the old labels."""

import asyncio
from typing import Any

from zarr.storage import WrapperStore

from regdist.engine.storage.cube import Cube, is_intact, open_read_only
from regdist.engine.storage.store import Store, written_by
from regdist.errors import RunError


class GuardedStore(WrapperStore[Any]):
    def __init__(self, location: str, store_id: str) -> None:
        super().__init__(open_read_only(location))
        self._location, self._store_id = location, store_id

    def _with_store(self, store: Any) -> "GuardedStore":
        return GuardedStore(self._location, self._store_id)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if key.split("/")[1:2] != ["c"] or byte_range is not None:
            return await super().get(key, prototype, byte_range)
        content = await asyncio.to_thread(self._read_chunk, key)
        return None if content is None else prototype.buffer.from_bytes(content)

    def _read_chunk(self, key: str) -> bytes | None:
        store = Store(self._location)
        content = store.folder.read(key)
        if self._store_id.encode() not in (store.folder.read("zarr.json") or b""):
            raise RunError(
                f"{self._location} has been replaced or removed since it was opened. Open it again; to keep a cube "
                "through an overwrite, .load() it first."
            )
        if not is_intact(content) and (content is not None or _was_written(store, key)):
            raise RunError(
                f"{key} is missing or damaged in {self._location}. Run regdist status --verify on that store, and "
                "then its job again."
            )
        return content


def guarded_cube(location: str, store_id: str) -> Cube:
    """A cube that only reads, and refuses lost chunks and those of another job."""
    return Cube(location, through=GuardedStore(location, store_id))


def _was_written(store: Store, key: str) -> bool:
    variable, cube = key.partition("/")[0], Cube(store.location, writable=False)
    return variable in (store.layout() or {}).get("known", ()) or any(
        name == variable and key in cube.chunk_keys(name, where)
        for block in store.done()
        for name, where in written_by(store.record(f"done/{block}"))
    )
