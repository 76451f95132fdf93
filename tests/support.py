"""Helpers that tests of every job kind share."""

import contextlib
import io
import subprocess
import sys
import time
import warnings
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd

import regdist
from regdist import cli
from regdist.engine.running.prepare import prepare
from regdist.engine.storage.store import Store
from regdist.engine.worker import tasks

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
REGDIST = [sys.executable, "-m", "regdist"]


def run_here(job, out, *, stop_after=None, overwrite=False):
    """Run a job's blocks in this process, which is quick. `stop_after` leaves the store unfinished."""
    work = prepare(regdist.load_job(job), Store(out), overwrite=overwrite)
    blocks = [block for stage in work.open_store() for block in stage]
    target = work.target()
    for block in blocks[:stop_after]:
        tasks.run_block(block, target)
    if stop_after is not None:
        return None
    tasks.finish(target)
    return regdist.open(out).load()


def command(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", ["regdist", *map(str, arguments)]),
        mock.patch("regdist.cli.gc"),
        mock.patch("regdist.cli.logging"),
        mock.patch("regdist.cli.head_start", contextlib.nullcontext),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always", regdist.DataWarning)
        try:
            cli.main()
        except SystemExit as stop:
            return SimpleNamespace(status=stop.code, out=out.getvalue(), err=err.getvalue())


def process(*arguments, **options):
    """Run the command line as a user does."""
    return subprocess.run([*REGDIST, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def assert_same_bits(first, second):
    assert set(first.variables) == set(second.variables)
    for name in first.variables:
        left, right = first[name].to_numpy(), second[name].to_numpy()
        assert left.shape == right.shape, name
        assert left.tolist() == right.tolist() if left.dtype.kind in "OT" else left.tobytes() == right.tobytes(), name


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


def simulated_levels(regions=6, periods=36, frequency="Y", seed=0):
    """Regions R00, R01, ... that follow a national recession most of the time."""
    rng = np.random.default_rng(seed)
    national = np.arange(periods) % 9 < 7
    expanding = np.where(rng.random((periods, regions)) < 0.85, national[:, None], True)
    growth = np.where(expanding, 3.0, -2.0) + rng.normal(0, 1, (periods, regions))
    levels = rng.uniform(1000, 4000, regions) * np.exp(growth.cumsum(axis=0) / 100)
    index = pd.period_range("1980-01", periods=periods, freq=frequency, name="period")
    return pd.DataFrame(levels, index, [f"R{number:02}" for number in range(regions)])
