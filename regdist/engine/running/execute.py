"""Putting a job's whole graph on a cluster, and following it."""

import contextlib
import functools
import sys
import time
import uuid
from typing import TYPE_CHECKING, Any

from distributed import Client, Future, fire_and_forget

from regdist.engine.clusters import checks
from regdist.engine.jobs.plan import Block
from regdist.engine.running.prepare import Work
from regdist.engine.running.progress import show_progress
from regdist.engine.storage import runs
from regdist.engine.storage.folders import describe_error
from regdist.engine.storage.reading import open_cube
from regdist.engine.storage.status import Status, read_status
from regdist.engine.storage.store import FINISH, Store
from regdist.engine.worker import relay, tasks
from regdist.engine.worker.access import Access, Target
from regdist.errors import RunError, counted, listing

if TYPE_CHECKING:
    import xarray as xr


class Graph:
    """The blocks that a store still needs, as futures."""

    def __init__(self, work: Work, stages: list[list[Block]], target: Target, client: Client) -> None:
        self._store, self._total, self._client, self._run = work.store, work.total_blocks, client, target.run
        self.blocks: dict[Future, str] = {}
        token = uuid.uuid4().hex[:8]
        ready: Any = True
        for number, stage in enumerate(filter(None, stages)):
            keys = [f"{block.name}-{token}" for block in stage]
            futures = client.map(tasks.block_task, stage, key=keys, target=target, ready=ready)
            self.blocks |= {future: block.name for future, block in zip(futures, stage, strict=True)}
            ready = client.submit(tasks.stage_task, futures, key=f"stage-{number}-{token}")
        self.blocks[client.submit(tasks.finish_task, target, ready, key=f"{FINISH}-{token}")] = FINISH

    def cancel(self) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self.blocks), force=True)

    def wait(self, *, progress: bool) -> None:
        pending, done = dict(self.blocks), self._total - len(self.blocks)
        failures: dict[str, list[str]] = {}
        looked = time.monotonic()
        with show_progress(done, self._total, shown=progress) as show:
            while pending:
                if time.monotonic() > looked + 2:  # with no worker left, no block would notice
                    looked = time.monotonic()
                    if runs.is_cancelled(self._store, self._run):
                        self.cancel()
                        raise _stopped(self._store, "The run was cancelled")
                time.sleep(0.05 + len(pending) * 2e-5)
                for future, failure in self._outcomes([future for future in pending if future.done()]).items():
                    name = pending.pop(future)
                    if failure is None:
                        done += 1
                    elif failure.ends_run:
                        self.cancel()
                        raise _stopped(self._store, failure.cause)
                    elif failure.cause:
                        failures.setdefault(failure.cause, []).append(name)
                show(done)
        if failures:
            causes = [f"\n  {listing(names, 3)}: {cause}" for cause, names in list(failures.items())[:5]]
            raise RunError(
                f"{counted(sum(map(len, failures.values())), 'block')} failed:{''.join(causes)}\n"
                f"The others are kept in {self._store.name}; running the job again does only what is missing."
            )

    def _outcomes(self, futures: list[Future]) -> dict[Future, tasks.Failure | None]:
        """Those that can be had now. A result that died with its worker is on its way again."""
        if self._client.status != "running":
            raise _stopped(self._store, "The connection to the scheduler was lost")
        outcomes = {}
        for future in futures:
            if future.cancelled():
                reason = runs.latest_run(self._store).ended
                lost = "The connection to the scheduler was lost"
                raise _stopped(self._store, f"The run was {reason}" if reason else lost)
            with contextlib.suppress(Exception):
                if future.status != "error":
                    outcomes[future] = future.result(timeout=5)
                else:
                    outcomes[future] = self._lost_block(future)
        return outcomes

    def _lost_block(self, future: Future) -> tasks.Failure:
        """Dask gave up on a block, as it does on one that kills worker after worker."""
        error = future.exception(timeout=5)
        if getattr(error, "task", future.key) != future.key:  # it only waited for that block
            return tasks.Failure("")
        killed = type(error).__name__ == "KilledWorker"
        cause = "its workers died, perhaps for want of memory" if killed else describe_error(error)
        with contextlib.suppress(OSError):
            self._store.set_record(f"failed/{self.blocks[future]}", cause)
        return tasks.Failure(cause)


def _stopped(store: Store, cause: str) -> RunError:
    return RunError(f"{cause}. What is done is kept in {store.name}; run the job again to resume it.")


def run_attached(work: Work, client: Client, *, local: bool, progress: bool) -> None:
    """Run to the end. If this process goes, the run goes with it."""
    if not local:
        checks.check_workers(client)
    with work.claimed(detached=False) as number, contextlib.ExitStack() as stack:
        stack.callback(runs.end, work.store, number, "stopped")
        stack.enter_context(runs.beating(functools.partial(runs.beat, work.store, number)))
        if not local:
            _check_before_replacing(work, number, client, detached=False)
        stages = work.open_store()
        target = work.target(number, relay=f"regdist-{uuid.uuid4().hex}")
        if not local:
            stack.enter_context(relay.serve(Access(work.store, number), str(target.relay), client))
            if (blind := checks.check_store(client, target, detached=False)) and progress:
                note = f"{counted(blind, 'worker')} cannot see the store; results come back through this client."
                print(note, file=sys.stderr)
        graph = Graph(work, stages, target, client)
        try:
            graph.wait(progress=progress)
        except KeyboardInterrupt:
            graph.cancel()
            raise


def _check_before_replacing(work: Work, run: int, client: Client, *, detached: bool) -> None:
    """A run that will be refused must not cost the old results."""
    if not work.resumes and work.store.manifest() is not None:
        checks.check_store(client, work.target(run), detached=detached)


class Handle:
    """A job on a cluster. It goes on after this process exits."""

    def __init__(self, work: Work, client: Client) -> None:
        self._store, self._graph, self._run, self._client = work.store, None, 0, client
        if work.finished:
            self._target = work.target()
            return
        checks.check_workers(client)
        with work.claimed(detached=True) as self._run:
            _check_before_replacing(work, self._run, client, detached=True)
            stages, self._target = work.open_store(), work.target(self._run)
            checks.check_store(client, self._target, detached=True)
            self._graph = Graph(work, stages, self._target, client)
            fire_and_forget(list(self._graph.blocks))
            _await_scheduler(client, list(self._graph.blocks)[-1])

    def status(self) -> Status:
        """Blocks done, failures and time left, as the store records them."""
        return read_status(self._store)

    def result(self) -> "xr.Dataset":
        """Wait for the job, and open its cube."""
        if self._graph is not None and not self._store.is_done(FINISH):
            if self._client.status == "running":
                self._graph.wait(progress=False)
            else:
                follow(self._store, progress=False)
        if self._target.find() is None:
            raise RunError(f"{self._store.name} has been replaced or removed since this job was submitted.")
        return open_cube(self._store)

    def cancel(self) -> None:
        """Stop the job. What is done is kept, and running the job again resumes it."""
        if self._graph is not None:
            runs.end(self._store, self._run, "cancelled")
            self._graph.cancel()


def _await_scheduler(client: Client, last: Future) -> None:
    """Submitting only queues messages, which an exit would lose."""

    def holds(dask_scheduler: object, key: str = str(last.key)) -> bool:
        task = dask_scheduler.tasks.get(key)  # type: ignore[attr-defined]
        return task is not None and any(owner.client_key == "fire-and-forget" for owner in task.who_wants or ())

    while not (last.done() or client.run_on_scheduler(holds)):
        time.sleep(0.05)


def follow(store: Store, *, progress: bool) -> None:
    """Watch another process's run for as long as it shows signs of life."""
    if progress:
        print(f"A run from {runs.latest_run(store).host} is at work on {store.name}; following it.", file=sys.stderr)
    while runs.latest_run(store).alive and store.layout() is None:
        time.sleep(0.2)
    if layout := store.layout():
        with show_progress(len(store.done()), sum(map(len, layout["stages"])), shown=progress) as show:
            while runs.latest_run(store).alive and not store.is_done(FINISH):
                time.sleep(0.5)
                show(len(store.done()))
    if runs.latest_run(store).ended == "cancelled":
        raise _stopped(store, "The run was cancelled")
