"""A cluster of SLURM jobs that lasts for one run."""

import contextlib
import inspect
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from distributed import Client, Security

from regdist.engine.clusters.cluster import NO_DASHBOARD, main_script_hidden
from regdist.engine.jobs.job import read_toml
from regdist.errors import InputError, suggest


@contextlib.contextmanager
def slurm_client(file: Path) -> Iterator[Client]:
    """The file holds `jobs`, and any of dask-jobqueue's SLURMCluster options. TLS keys are made for this run."""
    try:
        from dask_jobqueue.core import Job, JobQueueCluster
        from dask_jobqueue.slurm import SLURMCluster, SLURMJob
    except ImportError:
        raise InputError(
            '--cluster needs the slurm extra. In the regdist checkout, run pip install ".[slurm]".'
        ) from None
    if not file.exists():
        raise InputError(f"{file}: no such file. cluster/slurm.toml in the regdist checkout is one to start from.")
    options = read_toml(file)
    accepted = {name for owner in (Job, SLURMJob, JobQueueCluster) for name in inspect.signature(owner).parameters}
    known = (accepted | {"jobs"}) - {"security", "protocol", "n_workers"}
    for key in options:
        if key not in known:
            raise InputError(f"{file}: unknown key {key!r}. {suggest(key, sorted(known))}")
    jobs = options.pop("jobs", 1)
    options.setdefault("processes", options.get("cores"))  # one thread each
    options["scheduler_options"] = NO_DASHBOARD | options.get("scheduler_options", {})
    options["worker_extra_args"] = [
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        *options.get("worker_extra_args", []),
    ]
    with contextlib.ExitStack() as stack:
        stack.enter_context(main_script_hidden())
        try:
            keys = tempfile.TemporaryDirectory(prefix=".regdist-keys-", dir=options.get("shared_temp_directory", "."))
            security = _new_keys(Path(stack.enter_context(keys)).resolve())
            cluster = stack.enter_context(SLURMCluster(security=security, protocol="tls://", **options))
            # dask-jobqueue submits in the background, where a refusal would leave the run waiting for ever.
            trial = subprocess.run(
                ["sbatch", "--test-only"], input=cluster.job_script(), capture_output=True, encoding="utf-8"
            )
            if trial.returncode:
                raise RuntimeError(trial.stderr)
            cluster.scale(jobs=jobs)
        except (ValueError, TypeError, RuntimeError, OSError) as error:
            reason = " ".join(str(error).split())[-300:]
            raise InputError(
                f"{file}: SLURM did not take the workers ({reason}). Correct the file, and run this where sbatch works."
            ) from None
        yield stack.enter_context(Client(cluster, set_as_default=False))


def _new_keys(folder: Path) -> Security:
    """Keys in a folder that only this user can open, where the workers' jobs read them."""
    made = Security.temporary()
    names = [
        "tls_ca_file",
        *(f"tls_{role}_{part}" for role in ("scheduler", "worker", "client") for part in ("cert", "key")),
    ]
    for name in names:
        (folder / name).write_text(getattr(made, name), encoding="ascii")
    return Security(require_encryption=True, **{name: str(folder / name) for name in names})
