"""The command line and the API on real Dask processes."""

import contextlib
import os
import subprocess
import sys

import psutil
import pytest
from distributed import Client

import regdist
from regdist.engine.storage.store import Store
from tests.engine.conftest import gone, marks
from tests.support import REGDIST, assert_same_bits, command, process, wait_for


def test_a_killed_local_run_resumes_to_the_same_bits_and_compiles_nothing(job, undisturbed, out, start):
    first = start(*REGDIST, "run", job, "--out", out, "--workers", 2)
    wait_for(lambda: len(Store(out).done()) >= 2)
    family = first.children(recursive=True)
    sockets = [c for member in [first, *family] for c in member.net_connections() if c.status == psutil.CONN_LISTEN]
    first.kill()
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    wait_for(lambda: gone(family))
    before = marks(out)
    assert not regdist.status(out).finished

    second = process(
        "run", job, "--out", out, "--workers", 1, env=os.environ | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    )
    assert second.returncode == 0, second.stderr
    assert second.stderr.splitlines()[0] == f"{len(before)}/31 blocks done"
    assert "data loaded from" in second.stdout
    assert "data saved to" not in second.stdout
    assert before.items() <= marks(out).items()
    assert_same_bits(regdist.open(out), undisturbed)
    assert "already done" in command("run", job, "--out", out).err


def test_a_script_without_a_main_guard_runs_once(job, out, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import regdist\nprint('started')\njob = regdist.load_job({str(job)!r}, settings={{'model.draws': 8}})\n"
        f"print(regdist.run(job, {str(out)!r}, workers=1).sizes['pair'], __file__)\n"
    )
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (result.stdout, result.stderr) == (f"started\n435 {script}\n", "")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such terminal")
def test_a_running_cluster_and_a_progress_bar_on_a_terminal(job, undisturbed, out, cluster, start):
    cluster.add_worker()
    screen, terminal = os.openpty()
    options = {"stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    client = start(*REGDIST, "run", job, "--out", out, "--scheduler", cluster.address, **options)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how Linux ends a terminal's output
        while part := os.read(screen, 4096):
            shown += part
    assert client.wait() == 0
    assert all(part in shown.decode() for part in ("━", "31/31", "left"))
    assert_same_bits(regdist.open(out), undisturbed)


def test_submit_cancel_and_resume(job, undisturbed, out, client):
    handle = regdist.submit(job, out, client)
    wait_for(lambda: handle.status().blocks_done)
    handle.cancel()
    with pytest.raises(regdist.RunError, match="cancelled"):
        handle.result()
    assert not handle.status().finished
    with Client(client.scheduler.address, set_as_default=False) as brief:
        handle = regdist.submit(job, out, brief)
    assert_same_bits(handle.result(), undisturbed)


def test_help_loads_no_science_stack():
    code = "import sys, regdist.cli; print({'numpy', 'pandas', 'dask', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_init_prints_a_job_that_runs(client, tmp_path):
    job = tmp_path / "job.toml"
    assert command("init", "sync", "-o", job).status == 0
    assert job.read_text() == command("init", "sync").out
    assert "exists already" in command("init", "sync", "-o", job).err
    cube = regdist.run(
        regdist.load_job(job, settings={"model.draws": 200, "model.burn": 50}), tmp_path / "cube", client
    )
    assert cube.sizes["pair"] == 48 * 47 // 2
    recessions = cube.recession_probability.mean("region").to_series()
    assert recessions["1974"].item() > 2 * recessions["1965"].item()  # the oil shock, and the long boom
