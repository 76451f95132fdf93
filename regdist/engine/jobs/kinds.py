"""The job kinds. A kind's module defines `STUDY`, and a commented `KIND.toml` lies beside it."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from regdist.errors import InputError, suggest

if TYPE_CHECKING:
    from regdist.engine.jobs.plan import Study

KINDS = {
    "sync": "regdist.sync.job",
    "sync-simulation": "regdist.sync.simulation.job",
    "sync-drivers": "regdist.sync.drivers.job",
    "quarterly": "regdist.quarterly.job",
    "cycles": "regdist.cycles.job",
    "components": "regdist.components.job",
    "projection": "regdist.projection.job",
}


def _module_name(kind: object, place: str) -> str:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{place}: there is no job kind {kind!r}. {suggest(kind, KINDS)}")
    return KINDS[kind]


def find_study(kind: object, place: str = "job") -> "Study":
    return importlib.import_module(_module_name(kind, place)).STUDY


def example_job(kind: str) -> Path:
    """The kind's job file that runs on bundled data."""
    folders = _module_name(kind, "init").split(".")[1:-1]
    return Path(__file__).parents[2].joinpath(*folders, f"{kind}.toml")
