"""The keys of a `components` job."""

from typing import Literal

from pydantic import Field

from regdist.components.settings import Settings
from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import Source


class ComponentsData(RegionalData):
    output: Source
    hours: Source | None = None
    frequency: Literal["quarterly", "annual"] | None = None
    weights: Literal["equal"] | Source | None = Field(None, union_mode="left_to_right")
    annual: Source | None = None
    year_end: Literal["MAR", "JUN", "SEP", "DEC"] | None = None


class ComponentsJob(Job):
    data: ComponentsData
    model: Settings = Settings()
