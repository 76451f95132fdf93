"""What a job would cost, measured by running a few of its blocks in a scratch store."""

import dataclasses
import re
import sys
import tempfile
import time
from itertools import groupby

import psutil
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from regdist.engine.jobs.limits import store_bytes
from regdist.engine.jobs.plan import Block, Stash
from regdist.engine.running.prepare import Work
from regdist.engine.storage.store import Store
from regdist.engine.worker import tasks
from regdist.engine.worker.access import Access
from regdist.errors import counted, duration

_SECONDS = 8.0  # for each family of blocks, and for a stage that is run whole so that the next can be timed


def describe_cost(work: Work, workers: int | None) -> list[str]:
    done = work.store.done() if work.resumes else set()
    workers, total, wall, untimed, complete = workers or CPU_COUNT, 0.0, 0.0, 0, True
    # On Windows a virus scanner may still hold a file when the folder is removed.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, threadpool_limits(1):
        scratch = dataclasses.replace(work, store=Store(folder), resumes=False)
        scratch.open_store()
        for stage in work.plan.stages:
            due = [block for block in stage if block.name not in done]
            if not complete:
                untimed += len(due)
                continue
            seconds, ran = _time_stage(stage, scratch)
            total += sum(seconds[block.name] for block in due)
            wall += max(
                sum(seconds[block.name] for block in due) / workers,
                max((seconds[block.name] for block in due), default=0),
            )
            complete = sum(seconds.values()) < _SECONDS and stage is not work.plan.stages[-1]
            for block in stage if complete else []:
                if block.name not in ran:
                    _time_block(block, scratch)
    later = f", plus {counted(untimed, 'later block')} that cannot be timed yet" if untimed else ""
    return [
        f"Blocks: {work.total_blocks:,}" + (f", of which {len(done):,} are done" if done else ""),
        f"Store: {store_bytes(work.plan) / 1e6:,.1f} MB before compression",
        f"Memory: about {_peak_bytes() / 1e6:,.0f} MB for each worker",
        f"Time: about {duration(wall)} on {counted(workers, 'worker')} ({duration(total)} of one core){later}",
    ]


def _time_stage(stage: list[Block], scratch: Work) -> tuple[dict[str, float], set[str]]:
    """Seconds for each block, and the blocks that ran. Those whose names differ only in numbers are a family."""

    def family(block: Block) -> str:
        return re.sub(r"\d+", "", block.name)

    seconds: dict[str, float] = {}
    ran: set[str] = set()
    for _, members in groupby(sorted(stage, key=family), family):
        blocks, times, started = list(members), {}, time.perf_counter()
        if len(blocks) > 2:
            _time_block(blocks[-1], scratch)  # pays for imports and compiling
        # Steps of the golden ratio spread the sample evenly, whatever pattern the blocks repeat.
        for step in range(min(len(blocks), 50)):
            block = blocks[int(step * 0.618034 % 1 * len(blocks))]
            if block.name not in times:
                times[block.name] = _time_block(block, scratch)
            if time.perf_counter() - started > _SECONDS:
                break
        seconds |= {block.name: sum(times.values()) / len(times) for block in blocks} | times
        ran |= {name for name, taken in times.items() if taken < _SECONDS}
    return seconds, ran


def _time_block(block: Block, scratch: Work) -> float:
    """A long block is judged by its first checkpoints."""
    access, context, started = Access(scratch.store, None), tasks.context_of(scratch.target()), time.perf_counter()
    first = None
    for piece in block.compute(context):
        taken = time.perf_counter() - started
        if isinstance(piece, Stash) and piece.share_done < 1:
            if first is not None and taken > _SECONDS:
                return (taken - first[0]) / (piece.share_done - first[1])
            first = first or (taken, piece.share_done)
        else:
            access.put(piece)
    return time.perf_counter() - started


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
