"""What runs on a worker. Tasks take their job and inputs from the store, so the graph stays small."""

import contextlib
import errno
import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

import regdist.version
from regdist.engine.jobs.job import load_job
from regdist.engine.jobs.kinds import find_study
from regdist.engine.jobs.plan import Block, Inputs, Piece, T
from regdist.engine.storage import tables
from regdist.engine.storage.folders import describe_error
from regdist.engine.storage.runs import RunOverError, beating
from regdist.engine.storage.store import FINISH
from regdist.engine.worker.access import Access, Target
from regdist.errors import RunError

_PAUSES = (0.2, 1.0)  # before the second and the third try
_WINDOWS_FULL = (39, 1295)  # ERROR_HANDLE_DISK_FULL and ERROR_DISK_QUOTA_EXCEEDED, which Python calls EINVAL


@dataclass(frozen=True)
class Failure:
    cause: str
    ends_run: bool = False  # no other block can succeed either


class BlockContext:
    """The `Context` of blocks."""

    def __init__(self, access: Any) -> None:
        job, inputs = access.job_and_inputs()
        self.job: Any = load_job(job)
        self.inputs: Inputs = {name: tables.decode(raw) for name, raw in inputs.items()}
        self.read, self.read_other = access.read, access.read_other
        self.stashed, self.chunk_slices = access.stashed, access.chunk_slices
        self._derived: dict[Any, Any] = {}

    def derived(self, derive: Callable[[Any, Inputs], T]) -> T:
        if derive not in self._derived:
            self._derived[derive] = derive(self.job, self.inputs)
        return self._derived[derive]


@functools.lru_cache(maxsize=2)
def _access(target: Target) -> Any:
    if (store := target.find()) is not None:
        return Access(store, target.run)
    if target.relay is None:
        raise RunError(f"{target.location} has been replaced, or a worker cannot see it")
    from regdist.engine.worker.relay import RelayedAccess

    return RelayedAccess(target.relay)


@functools.lru_cache(maxsize=2)
def context_of(target: Target) -> BlockContext:
    if target.version != regdist.version.__version__:
        raise RunError(f"a worker has regdist {regdist.version.__version__}; install {target.version} there")
    return BlockContext(_access(target))


def run_block(block: Block, target: Target) -> None:
    """Write a block's chunks, and then its mark."""
    access = _access(target)
    if not access.is_due(block.name):
        return
    context, started, written, stashes = context_of(target), time.time(), [], {}
    with threadpool_limits(1), beating(access.beat):
        for piece in block.compute(context):
            digest = access.put(piece)
            if isinstance(piece, Piece):
                written.append(
                    [piece.variable, {dim: [int(at.start), int(at.stop)] for dim, at in piece.where.items()}]
                )
            else:
                stashes[piece.name] = digest
    access.mark_done(block.name, {"started": started, "ended": time.time(), "written": written, "stashes": stashes})


def finish(target: Target) -> None:
    access, started = _access(target), time.time()
    if access.is_due(FINISH):
        context = context_of(target)
        with beating(access.beat):
            findings = find_study(context.job.kind).findings(context)
        access.finish(findings, {"started": started, "ended": time.time(), "written": [], "stashes": False})


def block_task(block: Block, target: Target, ready: bool = True) -> Failure | None:
    return _attempt(block.name, functools.partial(run_block, block), target) if ready else Failure("")


def stage_task(outcomes: list[Failure | None]) -> bool:
    """One task for the next stage to wait on, in place of an edge between every two blocks."""
    return not any(outcomes)


def finish_task(target: Target, ready: bool = True) -> Failure | None:
    failure = _attempt(FINISH, finish, target) if ready else Failure("")
    if target.relay is None:  # otherwise a client is there to say so
        with contextlib.suppress(Exception):
            _access(target).end_run("stopped" if failure else "finished")
    return failure


def _attempt(name: str, work: Callable[[Target], None], target: Target) -> Failure | None:
    """Failures are values, so that Dask goes on with the other blocks."""
    for pause in (*_PAUSES, None):
        try:
            work(target)
        except RunOverError as over:
            return Failure(str(over), ends_run=True)
        except Exception as error:
            if is_full_disk(error):
                with contextlib.suppress(Exception):  # a detached run has no client to say so
                    _access(target).note_full_disk()
                return Failure(f"The disk that holds {target.location} is full. Free some space", ends_run=True)
            cause = describe_error(error)
            time.sleep(pause or 0)
        else:
            return None
    with contextlib.suppress(Exception):
        _access(target).mark_failed(name, cause)
    return Failure(cause)


def is_full_disk(error: BaseException) -> bool:
    if getattr(error, "winerror", None) in _WINDOWS_FULL:
        return True
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def probe(target: Target) -> str:
    """What keeps this worker from writing to the store: nothing, "unseen", or an error."""
    try:
        if (store := target.find()) is None:
            return "unseen"
        Access(store, target.run).beat()
    except Exception as error:
        return describe_error(error)
    return ""
