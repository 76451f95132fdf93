"""Putting a job's whole graph on a cluster, and following it."""

import contextlib
import functools
import sys
import time
import uuid
from typing import TYPE_CHECKING, Any

from distributed import Client, Future, KilledWorker, fire_and_forget

from regdist.engine.clusters import checks
from regdist.engine.clusters.supply import LOOK_SECONDS, LocalSupply, Supply
from regdist.engine.clusters.watch import Watch, describe_loss
from regdist.engine.jobs.plan import Block
from regdist.engine.running.lookout import LOST_SCHEDULER, Lookout, require_uncancelled, stopped
from regdist.engine.running.prepare import Work
from regdist.engine.running.progress import show_progress
from regdist.engine.storage import runs
from regdist.engine.storage.reading import open_cube
from regdist.engine.storage.status import Status, read_status, waiting_for
from regdist.engine.storage.store import FINISH, Store
from regdist.engine.worker import relay, tasks
from regdist.engine.worker.access import Access, Target
from regdist.errors import RunError, counted, listing

if TYPE_CHECKING:
    import xarray as xr


class Graph:
    """The blocks that a store still needs, as futures."""

    def __init__(
        self, work: Work, stages: list[list[Block]], target: Target, client: Client, lookout: Lookout | None = None
    ) -> None:
        """Without a lookout here, the scheduler keeps watch."""
        self._store, self._total, self._client, self._run = work.store, work.total_blocks, client, target.run
        self._lookout, self._token = lookout, f"-{uuid.uuid4().hex[:8]}"
        self._lost: dict[str, str] = {}
        self.blocks: dict[Future, str] = {}
        self._gates: list[Future] = []  # Dask can retry a block only while its client holds all that it waits for
        if lookout is None:
            client.register_plugin(Watch(target, self._token, client.scheduler.address))
        ready: Any = True
        for number, stage in enumerate(filter(None, stages)):
            keys = [block.name + self._token for block in stage]
            futures = client.map(tasks.block_task, stage, key=keys, target=target, ready=ready)
            self.blocks |= {future: block.name for future, block in zip(futures, stage, strict=True)}
            ready = client.submit(tasks.stage_task, futures, key=f"stage-{number}{self._token}")
            self._gates.append(ready)
        self.blocks[client.submit(tasks.finish_task, target, ready, key=FINISH + self._token)] = FINISH

    def cancel(self) -> None:
        if self._client.status == "running":
            self._client.cancel([*self.blocks, *self._gates], force=True)

    def wait(self, *, progress: bool) -> None:
        pending, done = dict(self.blocks), self._total - len(self.blocks)
        failures: dict[str, str] = {}
        looked, done_then, awaited = time.monotonic(), done, None
        with show_progress(done, self._total, shown=progress) as show:
            while pending and done < self._total:
                time.sleep(0.05 + len(pending) * 2e-5)
                for future, failure in self._outcomes([future for future in pending if future.done()]).items():
                    name = pending.pop(future)
                    if failure is None:
                        # The last block vouches for all, though a retried future may have missed its news.
                        done = self._total if name == FINISH else done + 1
                    elif failure.ends_run:
                        self.cancel()
                        raise stopped(self._store, failure.cause)
                    elif failure.cause:
                        failures[name] = failure.cause
                if pending and time.monotonic() > looked + LOOK_SECONDS:
                    awaited = self._look(moved=done > done_then)
                    looked, done_then = time.monotonic(), done
                show(done, awaited)
        if failures := failures | self._lost:
            raise _failed(self._store, failures)

    def _look(self, *, moved: bool) -> str | None:
        if self._lookout is not None:
            return self._lookout.look(self._token, moved=moved)
        require_uncancelled(self._store, self._run)
        return None

    def _outcomes(self, futures: list[Future]) -> dict[Future, tasks.Failure | None]:
        """Those that can be had now. A result that died with its worker is on its way again."""
        if self._client.status != "running":
            raise stopped(self._store, LOST_SCHEDULER)
        outcomes, errors = {}, {}
        for future in futures:
            if future.cancelled():
                reason = runs.latest_run(self._store).ended
                raise stopped(self._store, f"The run was {reason}" if reason else LOST_SCHEDULER)
            with contextlib.suppress(Exception):
                if future.status == "finished":
                    outcomes[future] = future.result(timeout=5)
                elif future.status == "error" and (error := future.exception(timeout=5)):
                    errors[future] = error
        for future, error in self._retry_blameless(errors).items():
            self._note_loss(str(getattr(error, "task", future.key)).removesuffix(self._token), error)
            outcomes[future] = tasks.Failure("")
        return outcomes

    def _retry_blameless(self, errors: dict[Future, Exception]) -> dict[Future, Exception]:
        """Dask counts a worker that reached its walltime against the block that it ran. Returns the other errors."""
        if self._lookout is None:
            return errors
        withdrew = functools.cache(self._lookout.supply.withdrew)
        blameless = {
            future
            for future, error in errors.items()
            if isinstance(error, KilledWorker) and withdrew(str(error.last_worker.name))
        }
        if blameless:
            self._client.retry(list(blameless))
        return {future: error for future, error in errors.items() if future not in blameless}

    def _note_loss(self, name: str, error: Exception) -> None:
        """Dask gave up on a task, as on one that kills worker after worker. All that waited for it have its error."""
        if name not in self._lost:
            self._lost[name] = describe_loss(error)
            with contextlib.suppress(Exception):  # this client reports it anyway
                Access(self._store, self._run).mark_failed(name, self._lost[name])


def _failed(store: Store, failures: dict[str, str]) -> RunError:
    by_cause: dict[str, list[str]] = {}
    for name, cause in failures.items():
        by_cause.setdefault(cause, []).append(name)
    causes = [f"\n  {listing(names, 3)}: {cause}" for cause, names in list(by_cause.items())[:5]]
    return RunError(
        f"{counted(len(failures), 'block')} failed:{''.join(causes)}\n"
        f"The others are kept in {store.name}; running the job again does only what is missing."
    )


def run_attached(work: Work, client: Client, *, local: bool, progress: bool, supply: Supply | None = None) -> None:
    """Run to the end. If this process goes, the run goes with it."""
    if local:
        supply = LocalSupply(client.cluster)
    else:
        checks.check_versions(client)
    with work.claimed(detached=False) as number, contextlib.ExitStack() as stack:
        stack.callback(runs.end, work.store, number, "stopped")
        stack.enter_context(runs.beating(functools.partial(runs.beat, work.store, number)))
        lookout = Lookout(work.store, number, client, supply or Supply(client.scheduler.address))
        if not local and _replaces(work):
            lookout.await_worker()
            checks.check_store(client, work.target(number), detached=False)
        stages = work.open_store()  # before the wait for workers, so that `status` can tell of it
        target = work.target(number, relay=f"regdist-{uuid.uuid4().hex}")
        if not local:
            lookout.await_worker()
            stack.enter_context(relay.serve(Access(work.store, number), str(target.relay), client))
            if (blind := checks.check_store(client, target, detached=False)) and progress:
                note = f"{counted(blind, 'worker')} cannot see the store; results come back through this client."
                print(note, file=sys.stderr)
        graph = Graph(work, stages, target, client, lookout)
        try:
            graph.wait(progress=progress)
        except BaseException:
            graph.cancel()
            raise


def _replaces(work: Work) -> bool:
    """Then the workers are checked first: a run that will be refused must not cost the old results."""
    return not work.resumes and work.store.manifest() is not None


class Handle:
    """A job on a cluster. It goes on after this process exits."""

    def __init__(self, work: Work, client: Client) -> None:
        self._store, self._graph, self._run, self._client = work.store, None, 0, client
        if work.finished:
            self._target = work.target()
            return
        checks.check_workers(client)
        with work.claimed(detached=True) as self._run:
            if _replaces(work):
                checks.check_store(client, work.target(self._run), detached=True)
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
            while (run := runs.latest_run(store)).alive and not store.is_done(FINISH):
                time.sleep(0.5)
                show(len(store.done()), waiting_for(store, run))
    if runs.latest_run(store).ended == "cancelled":
        raise stopped(store, "The run was cancelled")
