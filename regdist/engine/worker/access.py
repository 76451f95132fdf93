"""Everything that a task does to its store. A worker that cannot see the store has the client do it."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from regdist.engine.storage import runs, stashes
from regdist.engine.storage.cube import Cube
from regdist.engine.storage.guard import guarded_cube
from regdist.engine.storage.pieces import Piece, Stash
from regdist.engine.storage.store import FINISH, Store
from regdist.errors import RunError
from regdist.version import __version__


@dataclass(frozen=True)
class Target:
    """A store as it was when a run began."""

    location: str
    store_id: str
    run: int | None = None
    #: The queue on which the client serves workers that cannot see the store.
    relay: str | None = None
    version: str = __version__

    def find(self) -> Store | None:
        store = Store(self.location)
        return store if (store.manifest() or {}).get("store_id") == self.store_id else None


class Access:
    def __init__(self, store: Store, run: int | None) -> None:
        self._store, self._run, self._cube = store, run, Cube(store)
        self._store_id = store.require_manifest()["store_id"]
        self._sources: dict[Target, Cube] = {}
        reader = guarded_cube(store.location, self._store_id)
        self.read, self.chunk_slices = reader.read, reader.chunk_slices

    def job_and_inputs(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        return json.loads(self._store.require_manifest()["job"]), self._store.require_inputs()

    def is_due(self, block: str) -> bool:
        """Dask repeats the tasks of a worker that died, though their chunks are safe."""
        self._require_current()
        return not self._store.is_done(block)

    def read_other(self, link: str, variable: str, **where: slice) -> np.ndarray:
        source = Target(*self._store.record("links")[link])
        if source not in self._sources:
            if source.find() is None:
                raise RunError(f"the input {source.location} has been replaced, or a worker cannot see it")
            self._sources[source] = guarded_cube(source.location, source.store_id)
        return self._sources[source].read(variable, **where)

    def stashed(self, name: str) -> dict[str, np.ndarray] | None:
        return stashes.read(self._store, name)

    def put(self, piece: Piece | Stash) -> str | None:
        """Returns a stash's digest, for the block's mark."""
        self._require_current()
        if isinstance(piece, Stash):
            return stashes.write(self._store, piece, self._store_id)
        self._cube.write(piece)
        return None

    def mark_done(self, block: str, record: dict[str, Any]) -> None:
        self._require_current()
        self._store.vouch(f"done/{block}", record | {"run": self._run}, self._store_id)

    def mark_failed(self, block: str, cause: str) -> None:
        self._require_current()
        self._store.set_record(f"failed/{block}", cause)

    def finish(self, findings: list[str], record: dict[str, Any]) -> None:
        self._require_current()
        self._cube.seal({"findings": json.dumps(findings)})
        self.mark_done(FINISH, record)
        stashes.drop(self._store)

    def beat(self) -> None:
        if self._run is not None and self._store.has_id(self._store_id):
            runs.beat(self._store, self._run)

    def note_full_disk(self) -> None:
        if self._run is not None:
            runs.note_full_disk(self._store, self._run)

    def end_run(self, reason: str) -> None:
        if self._run is not None and self._store.has_id(self._store_id):
            runs.end(self._store, self._run, reason)

    def _require_current(self) -> None:
        if self._run is not None:
            runs.require_current(self._store, self._run)
        if not self._store.has_id(self._store_id):  # a new store at the same place numbers its runs from 1 again
            raise runs.RunOverError("The store has been replaced or removed")
