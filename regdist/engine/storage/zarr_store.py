"""A store's folder as Zarr sees it, so that arrays are read and written with the same care as records."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any, NoReturn

import zarr.abc.store

from regdist.engine.storage.store import Store


class ZarrStore(zarr.abc.store.Store):
    """It reads whole files, since no array is sharded."""

    supports_writes = supports_deletes = supports_listing = True
    supports_partial_writes = False

    def __init__(self, store: Store, *, read_only: bool) -> None:
        super().__init__(read_only=read_only)
        self._store = store

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ZarrStore) and other._store.location == self._store.location

    def __str__(self) -> str:
        return self._store.location

    def _read(self, key: str) -> bytes | None:
        return self._store.folder.read(key)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if byte_range is not None:
            self._unsupported()
        content = await asyncio.to_thread(self._read, key)
        return None if content is None else prototype.buffer.from_bytes(content)

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._read, key) is not None

    async def set(self, key: str, value: Any) -> None:
        self._check_writable()
        await asyncio.to_thread(self._store.folder.write, key, value.to_bytes())

    async def delete(self, key: str) -> None:
        self._check_writable()
        await asyncio.to_thread(self._store.folder.remove, key)

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        """The declared variables, and not whatever else has come to lie in the folder."""
        layout = None if prefix else await asyncio.to_thread(self._store.layout)
        for name in layout["variables"] if layout else ():
            yield name

    def _unsupported(self, *arguments: Iterable[Any], **options: Any) -> NoReturn:
        raise NotImplementedError("regdist reads a store's files whole, and by name")

    get_partial_values = list = list_prefix = _unsupported
