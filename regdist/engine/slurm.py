"""A cluster of SLURM jobs that lasts for one run."""

import contextlib
import inspect
from collections.abc import Iterator
from pathlib import Path

from distributed import Client, Security

from regdist.engine.cluster import NO_DASHBOARD, main_script_hidden
from regdist.engine.job import read_toml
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
    options.setdefault("shared_temp_directory", str(Path.cwd()))
    with contextlib.ExitStack() as stack:
        stack.enter_context(main_script_hidden())
        try:
            cluster = stack.enter_context(SLURMCluster(security=Security.temporary(), protocol="tls://", **options))
            cluster.scale(jobs=jobs)
            cluster.sync(cluster._correct_state)  # submits now, so that a refusal by sbatch is reported
        except (ValueError, TypeError, RuntimeError, OSError) as error:
            reason = " ".join(str(error).split())[-300:]
            raise InputError(
                f"{file}: SLURM did not take the workers ({reason}). Correct the file, and run this where sbatch works."
            ) from None
        yield stack.enter_context(Client(cluster, set_as_default=False))
