"""Who is writing to a store.

Runs are numbered. Only one process can create the next number, and a block writes only while its run is the
latest and has not ended. So there is no lock to leave behind: a silent run is simply outnumbered.

Silence is measured by the store's own clock, or by watching. No two machines' clocks are compared to the second.
"""

import contextlib
import json
import os
import re
import socket
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil

from regdist.engine.storage.store import FINISH, RECORDS, Store
from regdist.errors import InputError, RunError, warn

BEAT_SECONDS, SILENCE_SECONDS = 4.0, 15.0
_LONG_AGO_SECONDS = 86400  # more than any cache, or any clock in the wrong time zone, could explain
_SETTLE_SECONDS = 2.0  # for a rival's claim to land, on a server that lets it replace ours


class RunOverError(RunError):
    """The run has ended, or a later one has taken its place."""


class RunBegunError(InputError):
    """Another process has claimed the store since this one looked."""


@dataclass(frozen=True)
class Run:
    number: int  # 0 if there has been none
    started: float = 0.0  # by the store's clock
    host: str = ""
    ended: str = ""  # why, such as "cancelled"
    alive: bool = False
    disk_full: bool = False
    heard: float = 0.0  # its last sign of life, by the store's clock


@dataclass
class _Memory:
    """What one process knows of a store's runs. Its times are `time.monotonic`'s."""

    signs: tuple[Any, ...] = (0,)
    first_seen: float = 0.0
    last_seen: float = 0.0
    changed_after: float = float("-inf")
    tokens: dict[int, str] = field(default_factory=dict)  # of its own claims

    def note(self, signs: tuple[Any, ...]) -> None:
        now = time.monotonic()
        if signs != self.signs:
            self.changed_after = self.last_seen if signs[0] == self.signs[0] else float("-inf")
            self.signs, self.first_seen = signs, now
        self.last_seen = now


_MEMORIES: weakref.WeakKeyDictionary[Store, _Memory] = weakref.WeakKeyDictionary()


def _memory(store: Store) -> _Memory:
    return _MEMORIES.setdefault(store, _Memory())


def latest_run(store: Store, *, certain: bool = False) -> Run:
    """With `certain`, as before changing the store, a run that seems silent is watched until that is beyond doubt."""
    memory = _memory(store)
    while (run := _look(store, memory)).alive:
        if memory.last_seen - memory.changed_after < SILENCE_SECONDS:
            return run
        if memory.last_seen - memory.first_seen >= SILENCE_SECONDS:
            return replace(run, alive=False)
        try:
            silence = store.folder.now(f"{RECORDS}/runs") - run.heard
        except OSError:  # the store is read-only from here, so only watching can tell
            silence, certain = max(time.time() - run.heard, SILENCE_SECONDS), True
        if abs(silence) < SILENCE_SECONDS:
            return run
        if silence > (_LONG_AGO_SECONDS if certain else 0):
            return replace(run, alive=False)
        time.sleep(SILENCE_SECONDS / 30)
    return run


def _look(store: Store, memory: _Memory) -> Run:
    """The latest run, which counts as alive unless something other than silence says that it is not."""
    records = store.records("runs")
    number = max((int(name) for name in records if re.fullmatch("[1-9][0-9]*", name)), default=0)
    if not number:
        return Run(0)
    owner, started = store.record(f"runs/{number}") or {}, records[str(number)]
    run = Run(number, started, owner.get("host", ""), disk_full=f"{number}-full" in records)
    if f"{number}-ended" in records:
        return replace(run, ended=store.record(f"runs/{number}-ended") or "stopped")
    # regdist 0.1 put no run in its marks, and no token in its claims.
    if (finish := store.mark(FINISH)) and finish.get("run", None if "token" in owner else number) == number:
        return replace(run, ended="finished")
    marks, beaten = store.block_records("done"), 0.0
    with contextlib.suppress(FileNotFoundError):
        beaten = store.folder.changed_at(f"{RECORDS}/runs/{number}-beat.json")
    memory.note((number, store.record(f"runs/{number}-beat"), len(marks)))
    return replace(run, alive=not _client_died(owner), heard=max(started, beaten, *marks.values()))


def _process_table() -> str:
    """Which processes a pid is counted among. Containers, and Linux under Windows, can share a host name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return ""


def _client_died(owner: dict[str, Any]) -> bool:
    here = _process_table()
    if owner.get("host") != socket.gethostname() or owner.get("processes", here) != here or not owner.get("pid"):
        return False
    try:
        return bool(psutil.Process(owner["pid"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:  # another user's, on macOS or Windows
        return False


def claim(store: Store, previous: Run, *, detached: bool) -> int:
    """Become the run after `previous`, unless another process has done so since."""
    number, token = previous.number + 1, uuid.uuid4().hex
    owner = {"host": socket.gethostname(), "processes": _process_table(), "pid": None if detached else os.getpid()}
    if not (exclusive := store.folder.creates_exclusively(f"{RECORDS}/runs/probe")):
        warn(
            f"The server of {store.name} ignores conditional writes, so two runs that begin together may both "
            "write to it. Start one at a time."
        )
    # The record decides, and not the answer: a request that was sent twice is refused though it succeeded.
    with contextlib.suppress(FileExistsError):
        store.folder.create(f"{RECORDS}/runs/{number}.json", json.dumps(owner | {"token": token}).encode())
    if not exclusive:
        time.sleep(_SETTLE_SECONDS)
    if (store.record(f"runs/{number}") or {}).get("token") != token:
        raise RunBegunError(
            f"Another run has just begun on {store.name}. Run the job again to follow it, or choose another --out."
        )
    _memory(store).tokens[number] = token
    return number


def _still_exists(store: Store, number: int) -> bool:
    """A store that was deleted and begun again has another run of that number."""
    if (token := _memory(store).tokens.get(number)) is None:
        return store.folder.exists(f"{RECORDS}/runs/{number}.json")
    return bool((store.record(f"runs/{number}") or {}).get("token") == token)


def require_current(store: Store, number: int) -> None:
    records = store.records("runs")
    if str(number) not in records or str(number + 1) in records:
        raise RunOverError("Another run has taken over the store")
    if f"{number}-ended" in records:
        raise RunOverError(f"The run was {store.record(f'runs/{number}-ended') or 'stopped'}")


def is_cancelled(store: Store, number: int | None) -> bool:
    return bool(store.record(f"runs/{number}-ended") == "cancelled")


def beat(store: Store, number: int) -> None:
    if _still_exists(store, number):
        store.set_record(f"runs/{number}-beat", time.time())


def note_full_disk(store: Store, number: int) -> None:
    """An empty file needs no room."""
    store.folder.create(f"{RECORDS}/runs/{number}-full.json", b"")


def end(store: Store, number: int, reason: str) -> None:
    """The first reason stands. If the store cannot be written, the run's silence says as much."""
    with contextlib.suppress(Exception):
        if _still_exists(store, number):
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
