"""Checks of a running cluster, before any block is sent to it."""

import functools
import importlib.metadata
import sys
from collections.abc import Iterable

from distributed import Client

from regdist.engine.clusters.cluster import ask
from regdist.engine.worker import tasks
from regdist.engine.worker.access import Target
from regdist.errors import InputError, counted, listing, warn
from regdist.version import __version__


def check_workers(client: Client) -> None:
    """Wait for a worker, and check the versions."""
    if not client.nthreads():
        print(f"Waiting for workers to join {client.scheduler.address}.", file=sys.stderr, flush=True)
        client.wait_for_workers(1)
    check_versions(client)
    Libraries(client).compare(client.nthreads())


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


class Libraries:
    """Warns once of each version of numpy or numba that a worker has and the client has not."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._compared: set[str] = set()
        self._told: set[tuple[str, str]] = set()

    def compare(self, workers: Iterable[str]) -> None:
        if not (new := sorted(set(workers) - self._compared)):
            return
        self._compared.update(new)
        for name in ("numpy", "numba"):
            ours = importlib.metadata.version(name)
            call = functools.partial(self._client.run, importlib.metadata.version, name, workers=new, on_error="ignore")
            for worker, theirs in sorted((ask(self._client, call) or {}).items()):
                if theirs != ours and (name, theirs) not in self._told:
                    self._told.add((name, theirs))
                    warn(
                        f"Worker {worker} has {name} {theirs}, and this client has {ours}, which the store records. "
                        "For results that can be repeated bit for bit, install one version everywhere."
                    )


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
