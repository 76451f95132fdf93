"""Checks of a running cluster, before any block is sent to it."""

import sys

from distributed import Client

from regdist.engine.worker import tasks
from regdist.engine.worker.access import Target
from regdist.errors import InputError, counted, listing
from regdist.version import __version__


def check_workers(client: Client) -> None:
    """Wait for a worker, and check the versions."""
    if not client.nthreads():
        print(f"Waiting for workers to join {client.scheduler.address}.", file=sys.stderr, flush=True)
        client.wait_for_workers(1)
    check_versions(client)


def check_versions(client: Client) -> None:
    """Require this regdist on the scheduler and on every worker."""

    def installed() -> str:  # nested, so that it travels whole to a process without regdist
        try:
            from regdist.version import __version__
        except ImportError:
            return "no regdist"
        return f"regdist {__version__}"

    versions = {"the scheduler": client.run_on_scheduler(installed), **client.run(installed, on_error="ignore")}
    if wrong := [f"{name} has {found}" for name, found in versions.items() if found != f"regdist {__version__}"]:
        raise InputError(f"This is regdist {__version__}, but {listing(wrong, 3)}. Install this version there.")


def check_store(client: Client, target: Target, *, detached: bool) -> int:
    """Require that workers can write to the store or, if the client stays, reach it through the client."""
    answers = client.run(tasks.probe, target, on_error="ignore")
    for worker, answer in answers.items():
        if answer not in ("", "unseen"):
            raise InputError(
                f"Worker {worker} cannot write to {target.location} ({answer}). "
                "Give the workers permission or credentials, or choose another --out."
            )
    blind = sum(answer == "unseen" for answer in answers.values())
    if blind and detached:
        raise InputError(
            f"{counted(blind, 'worker')} cannot see {target.location}, so results must come back through this "
            "client, and it cannot detach. Choose an --out on a shared file system or s3://, or stay attached."
        )
    return blind
