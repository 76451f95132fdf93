"""What runs on a worker. Tasks take their job and inputs from the store, so the graph stays small."""

import functools
import io
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from regdist.engine import tables
from regdist.engine.cube import Cube
from regdist.engine.job import load_job
from regdist.engine.kinds import find_study
from regdist.engine.plan import Block, Inputs, Stash, T
from regdist.engine.store import FINISH, Store
from regdist.errors import RunError


@dataclass(frozen=True)
class Target:
    """A store, and the id that it had when the run began."""

    location: str
    store_id: str

    def open(self) -> Store:
        store = Store(self.location)
        manifest = store.manifest()
        if manifest is None:
            raise RunError(f"a worker cannot see {self.location}; use a folder that all workers share")
        if manifest["store_id"] != self.store_id:
            raise RunError(f"another job has replaced {self.location}")
        return store


class StoreContext(Cube):
    """The `Context` of blocks."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.location)
        self.job: Any = load_job(json.loads(store.require_manifest()["job"]))
        self.inputs: Inputs = {name: tables.decode(raw) for name, raw in store.input_bytes().items()}
        self._store = store
        self._derived: dict[Any, Any] = {}

    def stash(self, stash: Stash) -> None:
        content = io.BytesIO()
        np.savez(content, allow_pickle=False, **stash.arrays)
        self._store.write_stash(stash.name, content.getvalue())

    def stashed(self, name: str) -> dict[str, np.ndarray] | None:
        content = self._store.read_stash(name)
        return None if content is None else dict(np.load(io.BytesIO(content)))

    def derived(self, derive: Callable[[Any, Inputs], T]) -> T:
        if derive not in self._derived:
            self._derived[derive] = derive(self.job, self.inputs)
        return self._derived[derive]


@functools.lru_cache(maxsize=2)
def _context(target: Target) -> StoreContext:
    return StoreContext(target.open())


def run_block(block: Block, target: Target, after: object = None) -> None:
    """Write a block's chunks and then its mark. `after` only makes Dask wait for the stage before."""
    store = target.open()
    if store.is_done(block.name):  # Dask repeats the tasks of a worker that died
        return
    context, started, written = _context(target), time.time(), []
    with threadpool_limits(1):
        for piece in block.compute(context):
            target.open()
            if isinstance(piece, Stash):
                context.stash(piece)
            else:
                context.write(piece)
                written.append(
                    [piece.variable, {dim: [int(at.start), int(at.stop)] for dim, at in piece.where.items()}]
                )
    store.mark_done(block.name, {"started": started, "ended": time.time(), "written": written})


def end_stage(blocks: object) -> None:
    """One task for the next stage to wait on, in place of an edge between every two blocks."""


def finish(target: Target, after: object = None) -> None:
    store, context, started = target.open(), _context(target), time.time()
    if store.is_done(FINISH):
        return
    context.seal({"findings": json.dumps(find_study(context.job.kind).findings(context))})
    store.mark_done(FINISH, {"started": started, "ended": time.time(), "written": []})
    store.clear_stashes()
