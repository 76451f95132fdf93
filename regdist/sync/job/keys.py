"""The keys of a `sync` job."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, field_validator

from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import Source
from regdist.options import Number
from regdist.sync.maths.targets import Target
from regdist.sync.settings import Settings


def _check_target(given: Any) -> Target:
    if isinstance(given, str):
        return given
    if isinstance(given, dict) and len(given) == 1:
        return {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in given.items()}
    raise ValueError(f'{given!r} is not a target. Give a code, like "FR10", or a group, like {{ country = "UK" }}.')


class SyncData(RegionalData):
    output: Source
    weights: Literal["equal"] | Source | None = Field(None, union_mode="left_to_right")
    targets: Annotated[list[Annotated[Any, PlainValidator(_check_target)]], Field(min_length=1)] | None = None

    @field_validator("targets", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | dict) else given


class SyncModel(Settings):
    link_threshold: Annotated[Number, Field(ge=0, le=1)] = 0.25


class SyncJob(Job):
    data: SyncData
    model: SyncModel = SyncModel()
