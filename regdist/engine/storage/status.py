"""How far a job has come, from its store alone."""

import json
from dataclasses import dataclass

from regdist.engine.storage.runs import Run, latest_run
from regdist.engine.storage.store import FINISH, Store
from regdist.errors import duration


@dataclass(frozen=True)
class Status:
    store: str
    kind: str
    #: "finished", "running", "failed", "cancelled" or "stopped".
    state: str
    finished: bool
    blocks_done: int
    blocks_total: int
    #: At the pace of the current run; None unless it is at work and has done a block.
    seconds_left: float | None
    #: Each failed block's cause.
    failures: dict[str, str]
    #: The lines that closed the run; empty until it is finished.
    findings: list[str]
    #: What a running job needs before it can go on, such as workers; otherwise None.
    waiting_for: str | None = None

    def __str__(self) -> str:
        left = "" if self.seconds_left is None else f", about {duration(self.seconds_left)} left"
        lines = [*self.findings, *(f"{name} failed: {cause}" for name, cause in list(self.failures.items())[:10])]
        if len(self.failures) > 10:
            lines.append(f"{len(self.failures) - 10:,} more blocks failed.")
        if self.state not in ("finished", "running"):
            lines.append("Run the job again to resume it.")
        if self.waiting_for:
            lines.append(f"Waiting for {self.waiting_for}.")
        state = "waiting" if self.waiting_for else self.state
        first = f"{self.store}: {self.kind}, {state}, {self.blocks_done} of {self.blocks_total} blocks{left}"
        return "\n  ".join([first, *lines])


def read_status(store: Store) -> Status:
    layout = store.layout()
    done, total = (store.done_at(), sum(map(len, layout["stages"]))) if layout else ({}, 0)
    manifest = store.require_manifest()  # after the marks: the last one follows the findings
    if FINISH in done:
        findings = json.loads(manifest["findings"])
        return Status(store.name, manifest["kind"], "finished", True, len(done), total, None, {}, findings)
    run = latest_run(store)
    failures = {name: cause for name, cause in store.failures().items() if name not in done}
    if run.disk_full:
        failures["writing"] = "the disk is full; free some space"
    state = "running" if run.alive else "failed" if failures else "cancelled" if run.ended == "cancelled" else "stopped"
    awaited = waiting_for(store, run)
    recent = sum(at >= run.started for at in done.values())
    left = round((run.heard - run.started) / recent * (total - len(done)), 1) if run.alive and recent else None
    return Status(
        store.name, manifest["kind"], state, False, len(done), total, None if awaited else left, failures, [], awaited
    )


def note_waiting(store: Store, run: int, awaited: str | None) -> None:
    if store.record(f"runs/{run}-waiting") != awaited:
        store.set_record(f"runs/{run}-waiting", awaited)


def waiting_for(store: Store, run: Run) -> str | None:
    awaited: str | None = store.record(f"runs/{run.number}-waiting") if run.alive else None
    return awaited
