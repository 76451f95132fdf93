"""Everything that a task does to its store. A worker that cannot see the store has the client do it."""

import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from regdist.engine.storage import runs
from regdist.engine.storage.cube import Cube
from regdist.engine.storage.guard import guarded_cube
from regdist.engine.storage.pieces import Piece, Stash
from regdist.engine.storage.store import FINISH, RECORDS, Store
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
        self._store, self._run, self._cube = store, run, Cube(store.location)
        self._sources: dict[str, Cube] = {}
        reader = guarded_cube(store.location, store.require_manifest()["store_id"])
        self.read, self.chunk_slices = reader.read, reader.chunk_slices

    def job_and_inputs(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        manifest, inputs = self._store.require_manifest(), self._store.input_bytes()
        if damaged := set(json.loads(manifest["input_hashes"])) - set(inputs):
            raise RunError(f"the store's copy of {min(damaged)} is damaged; run regdist status --verify")
        return json.loads(manifest["job"]), inputs

    def is_due(self, block: str) -> bool:
        """Dask repeats the tasks of a worker that died, though their chunks are safe."""
        self._require_current()
        return not self._store.is_done(block)

    def read_other(self, cube: dict[str, Any], variable: str, **where: slice) -> np.ndarray:
        if cube["store_id"] not in self._sources:
            if Target(cube["location"], cube["store_id"]).find() is None:
                raise RunError(f"the input {cube['location']} has been replaced, or a worker cannot see it")
            self._sources[cube["store_id"]] = guarded_cube(cube["location"], cube["store_id"])
        return self._sources[cube["store_id"]].read(variable, **where)

    def stashed(self, name: str) -> dict[str, np.ndarray] | None:
        content = self._store.folder.read(f"{RECORDS}/stash/{name}.npz")
        return None if content is None else dict(np.load(io.BytesIO(content)))

    def put(self, piece: Piece | Stash) -> None:
        self._require_current()
        if isinstance(piece, Piece):
            self._cube.write(piece)
        else:
            content = io.BytesIO()
            np.savez(content, allow_pickle=False, **piece.arrays)
            self._store.folder.write(f"{RECORDS}/stash/{piece.name}.npz", content.getvalue())

    def mark_done(self, block: str, record: dict[str, Any]) -> None:
        self._require_current()
        self._store.set_record(f"done/{block}", record)

    def mark_failed(self, block: str, cause: str) -> None:
        self._require_current()
        self._store.set_record(f"failed/{block}", cause)

    def finish(self, findings: list[str], record: dict[str, Any]) -> None:
        self._require_current()
        self._cube.seal({"findings": json.dumps(findings)})
        self.mark_done(FINISH, record)
        self._store.folder.remove(f"{RECORDS}/stash")

    def beat(self) -> None:
        if self._run is not None:
            runs.beat(self._store, self._run)

    def note_full_disk(self) -> None:
        if self._run is not None:
            runs.note_full_disk(self._store, self._run)

    def end_run(self, reason: str) -> None:
        if self._run is not None:
            runs.end(self._store, self._run, reason)

    def _require_current(self) -> None:
        if self._run is not None:
            runs.require_current(self._store, self._run)
