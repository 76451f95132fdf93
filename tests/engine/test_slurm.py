"""Runs on SLURM, whose commands are stand-ins."""

import contextlib
import os
import shutil
import subprocess

import dask
import pytest

import regdist
from regdist.engine.clusters.slurm import slurm_client
from regdist.engine.storage.store import Store
from tests.engine.fake_slurm import FakeSlurm
from tests.support import REGDIST, assert_same_bits, command, run_here, wait_for

pytest.importorskip("dask_jobqueue")
pytestmark = pytest.mark.skipif(not shutil.which("setsid"), reason="the stand-ins need Linux")


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    with contextlib.closing(FakeSlurm(tmp_path / "slurm")) as slurm:
        monkeypatch.setenv("PATH", f"{slurm.folder}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.chdir(tmp_path)
        yield slurm


@pytest.fixture
def queued(slurm, monkeypatch):
    """A SLURM that starts no job, and is asked at every look."""
    (slurm.folder / "busy").touch()
    monkeypatch.setattr("regdist.engine.clusters.slurm_jobs._PAUSES", (0, 0))
    return slurm


def test_a_job_at_its_walltime_is_replaced_and_its_blocks_are_not_blamed(job, undisturbed, out, slurm, start):
    # One death is enough for Dask to give up on a block here. On a real cluster, a job's 16 are.
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    arguments = ["run", job, "--out", out, "--cluster", slurm.recipe('shared_temp_directory = "my keys"')]
    run_here(job, out, stop_after=20)
    (keys := out.with_name("my keys")).mkdir()
    run = start(*REGDIST, *arguments, env=environment, stderr=subprocess.PIPE)
    wait_for(lambda: len(Store(out).done()) > 20 or run.poll() is not None)
    slurm.end(1, "TIMEOUT")
    messages = run.communicate(timeout=120)[1]
    assert run.returncode == 0, messages
    assert "SLURM job 1 has ended (TIMEOUT)" in messages
    assert "tls://127.0.0.1" in (slurm.folder / "2.sh").read_text()
    assert_same_bits(regdist.open(out), undisturbed)
    assert (slurm.states(), list(keys.iterdir())) == (["CANCELLED"] * 2, [])


def test_a_run_in_the_queue_says_so_and_ends_with_its_last_job(job, out, queued, start):
    recipe = queued.recipe("replacements = 0")
    run = start(*REGDIST, "run", job, "--out", out, "--cluster", recipe, stderr=subprocess.PIPE)
    assert run.stderr.readline() == "Waiting for SLURM to start 1 job (Priority).\n"
    assert "Waiting for SLURM to start 1 job (Priority)." in command("status", out).out
    queued.end(1, "CANCELLED")
    assert "Raise replacements (0) or walltime" in run.communicate(timeout=120)[1]
    assert (run.returncode, regdist.status(out).state, regdist.status(out).waiting_for) == (1, "stopped", None)


def test_the_asked_number_stays_alive_up_to_the_limit(queued):
    with slurm_client(queued.recipe("replacements = 2", jobs=2)) as (_, jobs):
        queued.end(1, "NODE_FAIL")
        queued.end(2, None)
        assert jobs.tend() == "SLURM to start 2 jobs (Priority)"
        queued.end(3, "PREEMPTED")
        assert jobs.tend() == "SLURM to start 1 job (Priority)"
        queued.end(4, None)
        with pytest.raises(regdist.RunError, match=r"Raise replacements \(2\)"):
            jobs.tend()
    assert len(queued.states()) == 4


def test_jobs_that_never_bring_a_worker_are_not_replaced_for_long(queued):
    with slurm_client(queued.recipe()) as (_, jobs):
        for number in (1, 2):
            queued.end(number, "FAILED")
            jobs.tend()
        queued.end(3, "FAILED")
        with pytest.raises(regdist.RunError, match=r"3 SLURM jobs ended before a worker joined.*job 3 \(FAILED\)"):
            jobs.tend()


def test_slurm_may_fail_for_a_while(queued, monkeypatch):
    with slurm_client(queued.recipe()) as (_, jobs):
        (queued.folder / "squeue.fails").write_text("Socket timed out")
        assert "squeue fails: Socket timed out" in jobs.tend()
        assert queued.states() == ["PENDING"]

        (queued.folder / "squeue.fails").rename(queued.folder / "sbatch.fails")
        queued.end(1, "TIMEOUT")
        assert jobs.tend() == "SLURM to accept a job (Socket timed out)"
        (queued.folder / "sbatch.fails").unlink()
        assert jobs.tend() == "SLURM to start 1 job (Priority)"

        (queued.folder / "sbatch.fails").write_text("Out of credit")
        queued.end(2, "TIMEOUT")
        monkeypatch.setattr("regdist.engine.clusters.slurm_jobs._REFUSED_SECONDS", 0)
        with pytest.raises(regdist.RunError, match="Out of credit"):
            jobs.tend()


def test_without_squeue_a_job_has_ended_when_its_workers_have_gone(slurm, monkeypatch):
    monkeypatch.setattr("regdist.engine.clusters.slurm_jobs._PAUSES", (0, 0))
    (slurm.folder / "squeue.fails").write_text("No such command")
    with slurm_client(slurm.recipe("nanny = false")) as (client, jobs):
        client.wait_for_workers(1, timeout=120)
        jobs.tend()
        (slurm.folder / "busy").touch()
        slurm.end(1, "TIMEOUT")
        with dask.config.set({"distributed.deploy.lost-worker-timeout": "0s"}):
            wait_for(lambda: jobs.tend() and len(slurm.states()) == 2)
        assert slurm.states() == ["CANCELLED", "PENDING"]


def test_folders_may_be_named_from_home_or_by_a_variable(slurm, tmp_path, monkeypatch):
    (slurm.folder / "busy").touch()
    (tmp_path / "home" / "scratch").mkdir(parents=True)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("AREA", "scratch")
    with slurm_client(slurm.recipe('shared_temp_directory = "~/$AREA"', 'log_directory = "~/${AREA}/logs"')):
        script = (slurm.folder / "1.sh").read_text()
    assert f"--tls-key {tmp_path}/home/scratch/.regdist-keys-" in script
    assert f"#SBATCH -o {tmp_path}/home/scratch/logs/" in script


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cors = 1", "Did you mean 'cores'?"),
        ("jobs = 0", "jobs cannot be 0"),
        ('replacements = "many"', "replacements cannot be 'many'"),
        ('shared_temp_directory = "$UNSET_HERE/keys"', "$UNSET_HERE is not set"),
        ('shared_temp_directory = "absent"', "Set shared_temp_directory to a folder"),
    ],
)
def test_a_wrong_file_is_refused(job, out, slurm, line, words):
    (slurm.folder / "slurm.toml").write_text(line)
    result = command("run", job, "--out", out, "--cluster", slurm.folder / "slurm.toml")
    assert (result.status, words in result.err, out.exists()) == (2, True, False), result.err


def test_a_first_job_that_slurm_refuses_is_bad_input(job, out, slurm):
    (slurm.folder / "sbatch.fails").write_text("invalid partition")
    result = command("run", job, "--out", out, "--cluster", slurm.recipe())
    assert (result.status, "invalid partition" in result.err, out.exists()) == (2, True, False)
