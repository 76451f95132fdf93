"""The job kinds. A kind's package has `job.STUDY`, `report.exhibits` and a commented `KIND.toml`."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from regdist.errors import InputError, suggest

if TYPE_CHECKING:
    from regdist.engine.jobs.plan import Study

KINDS = {
    "sync": "regdist.sync",
    "sync-simulation": "regdist.sync.simulation",
    "sync-drivers": "regdist.sync.drivers",
    "quarterly": "regdist.quarterly",
    "cycles": "regdist.cycles",
    "components": "regdist.components",
    "projection": "regdist.projection",
}


def study_package(kind: object, place: str = "job") -> str:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{place}: there is no job kind {kind!r}. {suggest(kind, KINDS)}")
    return KINDS[kind]


def find_study(kind: object, place: str = "job") -> "Study":
    return importlib.import_module(f"{study_package(kind, place)}.job").STUDY


def example_job(kind: str) -> Path:
    """The kind's job file that runs on bundled data."""
    folders = study_package(kind, "init").split(".")[1:]
    return Path(__file__).parents[2].joinpath(*folders, f"{kind}.toml")
