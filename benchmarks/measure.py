"""Timing and memory, shared by the benchmarks."""

import contextlib
import importlib.util
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float  # of the largest single process


def run_command(*arguments: object) -> Cost:
    """The wall time of a whole `regdist` command, start-up included."""
    started, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "regdist", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as job:
        while True:
            with contextlib.suppress(psutil.Error, OSError):
                peak = max(peak, *map(peak_bytes, [job, *job.children(recursive=True)]))
            with contextlib.suppress(subprocess.TimeoutExpired):
                messages = job.communicate(timeout=1)[1]
                break
    if job.returncode:
        raise SystemExit(messages)
    return Cost(time.perf_counter() - started, peak / 1e6)


def peak_bytes(process: psutil.Process) -> int:
    """Linux records the high-water mark; elsewhere, sampling has to do."""
    status = Path(f"/proc/{process.pid}/status")
    if status.exists():
        return sum(1024 * int(line.split()[1]) for line in status.read_text().splitlines() if "VmHWM" in line)
    return process.memory_info().rss


def seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def reference_sampler() -> ModuleType | None:
    """../shared/reference/plain_sync.py, where it is present."""
    spec = importlib.util.spec_from_file_location("plain_sync", SHARED / "reference" / "plain_sync.py")
    if not Path(spec.origin).exists():
        return None
    module = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), vars(module))  # leaves no bytecode there
    return module


def machine() -> str:
    from llvmlite.binding import get_host_cpu_name

    return f"{os.cpu_count()} cores, {platform.machine()} {get_host_cpu_name()}, Python {platform.python_version()}"
