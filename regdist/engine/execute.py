"""Putting a job's whole graph on a cluster, and following it."""

import contextlib
import uuid
from typing import TYPE_CHECKING

from distributed import Client, Future, as_completed, fire_and_forget

from regdist.engine import tasks
from regdist.engine.prepare import Work
from regdist.engine.progress import show_progress
from regdist.engine.reading import open_cube
from regdist.engine.store import FINISH, Status
from regdist.errors import RunError

if TYPE_CHECKING:
    import xarray as xr

_RETRIES = 2


class Handle:
    """A job on a cluster."""

    def __init__(self, work: Work, client: Client) -> None:
        self._store, self._client, self._total = work.store, client, work.total_blocks
        self._blocks: dict[Future, str] = {}
        if work.finished:
            return
        stages, run, after = work.open_store(), uuid.uuid4().hex[:8], None
        target = tasks.Target(work.store.location, work.store.require_manifest()["store_id"])
        for number, stage in enumerate(filter(None, stages)):
            keys = [f"{block.name}-{run}" for block in stage]
            futures = client.map(tasks.run_block, stage, key=keys, target=target, after=after, retries=_RETRIES)
            self._blocks |= {future: block.name for future, block in zip(futures, stage, strict=True)}
            after = client.submit(tasks.end_stage, futures, key=f"stage-{number}-{run}")
        last = client.submit(tasks.finish, target, after, key=f"{FINISH}-{run}", retries=_RETRIES)
        self._blocks[last] = FINISH

    def status(self) -> Status:
        """Blocks done so far, as the store records them."""
        return self._store.status()

    def result(self) -> "xr.Dataset":
        """Wait for the job, and open its cube."""
        self._wait(progress=False)
        return open_cube(self._store)

    def cancel(self) -> None:
        """Start no further block. What is done is kept, and running the job again resumes it."""
        self._client.cancel(list(self._blocks), force=True)

    def _detach(self) -> None:
        fire_and_forget(list(self._blocks))

    def _wait(self, *, progress: bool) -> None:
        silent = contextlib.nullcontext(lambda: None)
        with show_progress(self._total - len(self._blocks), self._total) if progress else silent as advance:
            for future in as_completed(self._blocks, loop=self._client.loop):
                if future.status == "finished":
                    advance()
        if self._store.is_done(FINISH) and all(future.status != "error" for future in self._blocks):
            return
        failed = next((future for future in self._blocks if future.status == "error"), None)
        resume = f"What is done is kept in {self._store.name}; run the job again to resume it."
        if failed is None:
            raise RunError(f"The run was cancelled, or lost its scheduler. {resume}")
        cause = failed.exception()
        reason = cause if isinstance(cause, RunError) else f"{type(cause).__name__}: {cause}"
        raise RunError(f"Block {self._blocks[failed]} failed: {reason}. {resume}") from cause
