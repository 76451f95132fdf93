"""Who is writing to a store.

Runs are numbered. Only one process can create the next number, and a block writes only while its run is the
latest and has not ended. So there is no lock to leave behind: a silent run is simply outnumbered.
"""

import contextlib
import json
import os
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import psutil

from regdist.engine.storage.store import RECORDS, Store
from regdist.errors import InputError, RunError

BEAT_SECONDS, SILENCE_SECONDS = 4.0, 15.0


class RunOverError(RunError):
    """The run has ended, or a later one has taken its place."""


@dataclass(frozen=True)
class Run:
    number: int  # 0 if there has been none
    started: float = 0.0
    host: str = ""
    ended: str = ""  # why, such as "cancelled"
    alive: bool = False
    disk_full: bool = False


def latest_run(store: Store) -> Run:
    records = store.records("runs")
    number = max((int(name) for name in records if re.fullmatch("[1-9][0-9]*", name)), default=0)
    if not number:
        return Run(0)
    owner, started = store.record(f"runs/{number}") or {}, records[str(number)]
    run = Run(number, started, owner.get("host", ""), disk_full=f"{number}-full" in records)
    if f"{number}-ended" in records:
        return replace(run, ended=store.record(f"runs/{number}-ended") or "stopped")
    heard = max(started, records.get(f"{number}-beat", 0), *store.block_records("done").values())
    return replace(run, alive=time.time() - heard < SILENCE_SECONDS and not _client_died(owner))


def _client_died(owner: dict[str, object]) -> bool:
    if owner.get("host") != socket.gethostname() or not owner.get("pid"):
        return False
    try:
        return bool(psutil.Process(owner["pid"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def claim(store: Store, previous: Run, *, detached: bool) -> int:
    """Become the run after `previous`, unless another process has done so since."""
    owner = {"host": socket.gethostname(), "pid": None if detached else os.getpid()}
    try:
        store.folder.create(f"{RECORDS}/runs/{previous.number + 1}.json", json.dumps(owner).encode())
    except FileExistsError:
        raise InputError(
            f"Another run has just begun on {store.name}. Run the job again to follow it, or choose another --out."
        ) from None
    return previous.number + 1


def require_current(store: Store, number: int) -> None:
    records = store.records("runs")
    if str(number) not in records or str(number + 1) in records:
        raise RunOverError("Another run has taken over the store")
    if f"{number}-ended" in records:
        raise RunOverError(f"The run was {store.record(f'runs/{number}-ended') or 'stopped'}")


def is_cancelled(store: Store, number: int | None) -> bool:
    return bool(store.record(f"runs/{number}-ended") == "cancelled")


def beat(store: Store, number: int) -> None:
    store.set_record(f"runs/{number}-beat", time.time())


def note_full_disk(store: Store, number: int) -> None:
    """An empty file needs no room."""
    store.folder.create(f"{RECORDS}/runs/{number}-full.json", b"")


def end(store: Store, number: int, reason: str) -> None:
    """The first reason stands. If the store cannot be written, the run's silence says as much."""
    with contextlib.suppress(Exception):
        if store.folder.exists(f"{RECORDS}/runs/{number}.json"):
            store.folder.create(f"{RECORDS}/runs/{number}-ended.json", json.dumps(reason).encode())


@contextlib.contextmanager
def beating(signal: Callable[[], None]) -> Iterator[None]:
    """Give a sign of life every few seconds, during work that may leave no other."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(BEAT_SECONDS):
            with contextlib.suppress(Exception):  # the work itself reports a store that has gone
                signal()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
