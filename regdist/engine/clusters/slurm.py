"""A cluster of SLURM jobs that lasts for one run."""

import contextlib
import functools
import inspect
import os
import re
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from distributed import Client, Security

from regdist.engine.clusters.cluster import NO_DASHBOARD
from regdist.engine.clusters.slurm_jobs import SlurmJobs
from regdist.engine.jobs.job import read_toml
from regdist.errors import InputError, suggest
from regdist.files import user_path

_REPLACEMENTS_PER_JOB = 10


@contextlib.contextmanager
def slurm_client(file: Path) -> Iterator[tuple[Client, SlurmJobs]]:
    """The file holds `jobs`, `replacements` and any of dask-jobqueue's SLURMCluster options.

    TLS keys are made for this run.
    """
    options = _read_options(file)
    wanted = _count(file, options, "jobs", default=1, least=1)
    replacements = _count(file, options, "replacements", default=_REPLACEMENTS_PER_JOB * wanted, least=0)
    from dask_jobqueue.slurm import SLURMCluster

    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(_private_folder(file, options.get("shared_temp_directory", ".")))).resolve()
        try:
            cluster = stack.enter_context(SLURMCluster(security=_new_keys(folder), protocol="tls://", **options))
            script = functools.partial(_write_script, cluster, folder)
            jobs = SlurmJobs(cluster.scheduler, script, jobs=wanted, replacements=replacements)
            stack.callback(jobs.close)
            jobs.start()
        except (ValueError, TypeError, RuntimeError, OSError) as error:
            reason = " ".join(str(error).split())[-300:]
            raise InputError(
                f"{file}: SLURM did not take the workers ({reason}). Correct the file, and run this where sbatch works."
            ) from None
        yield stack.enter_context(Client(cluster, set_as_default=False)), jobs


def _read_options(file: Path) -> dict[str, Any]:
    try:
        from dask_jobqueue.core import Job, JobQueueCluster
        from dask_jobqueue.slurm import SLURMJob
    except ImportError:
        raise InputError(
            '--cluster needs the slurm extra. In the regdist checkout, run pip install ".[slurm]".'
        ) from None
    if not file.exists():
        raise InputError(f"{file}: no such file. cluster/slurm.toml in the regdist checkout is one to start from.")
    options = read_toml(file)
    accepted = {name for owner in (Job, SLURMJob, JobQueueCluster) for name in inspect.signature(owner).parameters}
    known = (accepted | {"jobs", "replacements"}) - {"security", "protocol", "n_workers"}
    for key in options:
        if key not in known:
            raise InputError(f"{file}: unknown key {key!r}. {suggest(key, sorted(known))}")
    for key in options.keys() & {"shared_temp_directory", "log_directory"}:  # local_directory is for the node's shell
        options[key] = str(user_path(os.path.expandvars(str(options[key]))))
        if unset := re.search(r"\$\{?(\w+)", options[key]):
            raise InputError(f"{file}: {key} cannot be found, since ${unset[1]} is not set. Set it, or write the path.")
    options.setdefault("processes", options.get("cores"))  # one thread each
    options["scheduler_options"] = NO_DASHBOARD | options.get("scheduler_options", {})
    options["worker_extra_args"] = [
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        *options.get("worker_extra_args", []),
    ]
    return options


def _count(file: Path, options: dict[str, Any], key: str, *, default: int, least: int) -> int:
    """Take out one of regdist's own keys."""
    value = options.pop(key, default)
    if type(value) is not int or value < least:
        raise InputError(f"{file}: {key} cannot be {value!r}. Give a whole number, {least} or more.")
    return value


def _private_folder(file: Path, parent: str) -> tempfile.TemporaryDirectory[str]:
    """A folder that only this user can open, where the workers' jobs read their keys."""
    try:
        return tempfile.TemporaryDirectory(prefix=".regdist-keys-", dir=parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"{file}: the run's keys cannot be written in {Path(parent).absolute()} ({error.strerror}). "
            "Set shared_temp_directory to a folder that the nodes share."
        ) from None


def _new_keys(folder: Path) -> Security:
    made = Security.temporary()
    names = [
        "tls_ca_file",
        *(f"tls_{role}_{part}" for role in ("scheduler", "worker", "client") for part in ("cert", "key")),
    ]
    for name in names:
        (folder / name).write_text(getattr(made, name), encoding="ascii")
    return Security(require_encryption=True, **{name: str(folder / name) for name in names})


def _write_script(cluster: Any, folder: Path, number: int) -> tuple[str, Path]:
    name, options, file = f"{cluster.name}-{number}", cluster.new_spec["options"], folder / "job.sh"
    # dask-jobqueue would not quote these paths.
    keys = {"ca-file": "tls_ca_file", "cert": "tls_worker_cert", "key": "tls_worker_key"}
    tls = [f"--tls-{option} {shlex.quote(str(folder / key))}" for option, key in keys.items()]
    options = options | {"name": name, "security": None, "worker_extra_args": [*options["worker_extra_args"], *tls]}
    job = cluster.job_cls(cluster.scheduler.contact_address or cluster.scheduler.address, **options)
    file.write_text(job.job_script(), encoding="utf-8")
    return name, file
