"""Keeping a run's SLURM jobs alive. dask-jobqueue submits each job once, and never asks what became of it."""

import contextlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import dask
from dask.utils import parse_timedelta
from distributed import Scheduler

from regdist.engine.clusters.supply import Supply
from regdist.errors import RunError, counted, listing

_PAUSES = (2.0, 60.0)  # between questions to SLURM: the first, which doubles while nothing changes, and the longest
_REFUSED_SECONDS = 600  # a controller that restarts refuses jobs for a while
_MOST_BARREN = 3  # jobs in a row that end without having brought a worker
_FORGOTTEN = "no longer in the queue"
_OWN_ENDS = ("COMPLETED", "FAILED", "OUT_OF_MEMORY")  # which a block may have caused
_ENDS = (
    *_OWN_ENDS,
    _FORGOTTEN,
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETING",
    "DEADLINE",
    "NODE_FAIL",
    "PREEMPTED",
    "TIMEOUT",
)


class SlurmError(RuntimeError):
    """What one of SLURM's commands complained of."""


@dataclass
class _Job:
    id: str
    name: str
    state: str = "PENDING"
    reason: str = ""
    heard: float | None = None  # when it last had a worker
    ended: bool = False

    def owns(self, worker: str) -> bool:
        return f"{worker}-".startswith(f"{self.name}-")


class SlurmJobs(Supply):
    def __init__(
        self, scheduler: Scheduler, script: Callable[[int], tuple[str, Path]], *, jobs: int, replacements: int
    ) -> None:
        """`script` writes the script of the job with this number, and gives its workers' name and the file."""
        super().__init__(scheduler.address)
        self._scheduler, self._script, self._wanted, self._replacements = scheduler, script, jobs, replacements
        self._jobs: list[_Job] = []
        self._where: list[str] = []  # the option that names another cluster, if sbatch chose one
        self._workers: set[str] = set()
        self._barren = 0
        self._pause = self._asked = 0.0
        self._refused_since: float | None = None
        self._refusal = self._blindness = ""

    def start(self) -> None:
        """Only the first job must be accepted. A limit on a user's jobs may hold back the others."""
        self._submit()
        self._top_up()

    def close(self) -> None:
        self._cancel(self._live())

    def tend(self) -> str:
        workers = self._note_workers()
        if workers != self._workers:
            self._workers, self._pause = workers, _PAUSES[0]
        if time.monotonic() >= self._asked + self._pause:
            self._ask()
            submitted = len(self._jobs)
            self._top_up()
            if len(self._jobs) > submitted:
                self._ask()  # why the new ones wait
        if not self._live():
            self._require_hope()
        return self._describe()

    def withdrew(self, worker: str) -> bool:
        self._ask()
        self._pause = 0.0  # so that the next look replaces what has ended
        return any(job.owns(worker) and job.state not in ("RUNNING", *_OWN_ENDS) for job in self._jobs)

    def _live(self) -> list[_Job]:
        return [job for job in self._jobs if not job.ended]

    def _note_workers(self) -> set[str]:
        workers = {str(worker.name) for worker in list(self._scheduler.workers.values())}
        for job in self._live():
            if any(map(job.owns, workers)):
                job.heard = time.monotonic()
        return workers

    def _ask(self) -> None:
        """Learn each job's state, and retire those that have ended."""
        self._asked, self._pause = time.monotonic(), min(max(2 * self._pause, _PAUSES[0]), _PAUSES[1])
        states, workers = self._states(), self._note_workers()
        grace = parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
        for job in self._live():
            if states is not None and job.id in states:
                job.state, job.reason = states[job.id]
            elif any(map(job.owns, workers)):
                job.state = "RUNNING"
            elif states is not None or (job.heard is not None and time.monotonic() - job.heard >= grace):
                job.state = _FORGOTTEN
            if job.state in _ENDS:
                self._retire(job)

    def _states(self) -> dict[str, tuple[str, str]] | None:
        """Each known job's state and reason; None if SLURM does not say."""
        if not (ids := ",".join(job.id for job in self._live())):
            return {}
        try:
            table = _call("squeue", *self._where, "--noheader", "--states=all", "--format=%F|%T|%r", f"--jobs={ids}")
        except SlurmError as error:
            if "Invalid job id" not in str(error):  # how it says that it has forgotten the only job asked for
                self._blindness = str(error)
                return None
            table = ""
        self._blindness = ""
        rows = re.findall(r"^(\d+)\|(\w+)\|(.*)$", table, re.MULTILINE)
        rows.sort(key=lambda row: row[1] not in _ENDS)  # an array lives while any of its members does
        return {number: (state, reason) for number, state, reason in rows}

    def _retire(self, job: _Job) -> None:
        job.ended, self._pause = True, _PAUSES[0]
        if job.heard is not None:
            self._barren = 0
        elif job.state not in ("NODE_FAIL", "PREEMPTED"):  # no fault of its script
            self._barren += 1
        self._cancel([job])  # or SLURM might requeue it beside its replacement
        why = job.reason if job.state == "COMPLETING" and job.reason != "None" else job.state
        print(f"SLURM job {job.id} has ended ({why}).", file=sys.stderr, flush=True)

    def _may_submit(self) -> bool:
        return len(self._jobs) < self._wanted + self._replacements and self._barren < _MOST_BARREN

    def _top_up(self) -> None:
        try:
            while len(self._live()) < self._wanted and self._may_submit():
                self._submit()
        except (SlurmError, OSError) as error:
            self._refusal, self._refused_since = str(error), self._refused_since or time.monotonic()

    def _submit(self) -> None:
        name, file = self._script(len(self._jobs))
        answer = _call("sbatch", str(file))
        if not (found := re.search(r"batch job (\d+)(?: on cluster (\S+))?", answer) or re.search(r"(\d+)()", answer)):
            raise SlurmError(f"sbatch named no job: {answer.strip()}")
        self._where = [f"--clusters={found[2]}"] if found[2] else []
        self._jobs.append(_Job(found[1], name))
        self._refusal, self._refused_since = "", None

    def _cancel(self, jobs: list[_Job]) -> None:
        if jobs:
            with contextlib.suppress(SlurmError):  # a worker that finds no scheduler ends by itself
                _call("scancel", *self._where, *(job.id for job in jobs))

    def _require_hope(self) -> None:
        last = f"job {self._jobs[-1].id} ({self._jobs[-1].state})"
        if self._barren >= _MOST_BARREN:
            raise RunError(
                f"{counted(self._barren, 'SLURM job')} ended before a worker joined, among them {last}. "
                "Read that job's log, and check that the nodes can run this Python and reach this machine"
            )
        if not self._may_submit():
            raise RunError(
                f"Every SLURM job has ended, last {last}. Raise replacements ({self._replacements}) or walltime"
            )
        if self._refused_since is not None and time.monotonic() - self._refused_since >= _REFUSED_SECONDS:
            raise RunError(f"SLURM accepts no more jobs ({self._refusal})")

    def _describe(self) -> str:
        live = self._live()
        if not live:
            return "SLURM to accept a job" + (f" ({self._refusal})" if self._refusal else "")
        if self._blindness:
            return f"the workers of {counted(len(live), 'SLURM job')} (squeue fails: {self._blindness})"
        if running := [job.id for job in live if job.state == "RUNNING"]:
            return f"the workers of SLURM job {listing(running, 3)} to join {self._address}"
        reasons = sorted({job.reason for job in live} - {"", "None"})
        return f"SLURM to start {counted(len(live), 'job')}" + (f" ({listing(reasons, 3)})" if reasons else "")


def _call(*command: str) -> str:
    # A user's defaults for squeue could hide our jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        result = subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", env=environment, timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SlurmError(str(error)) from None
    if result.returncode:
        raise SlurmError(" ".join(result.stderr.split())[-300:] or f"{command[0]} exited with {result.returncode}")
    return result.stdout
