"""The keys of a `cycles` job."""

from typing import Literal

from pydantic import Field

from regdist.cycles.settings import Settings
from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import Source


class CyclesData(RegionalData):
    output: Source
    frequency: Literal["quarterly", "annual"] | None = None
    national: Source | None = None
    national_code: str | None = None
    weights: Literal["equal"] | Source | None = Field(None, union_mode="left_to_right")
    sectors: Source | None = None


class CyclesJob(Job):
    data: CyclesData
    model: Settings = Settings()
