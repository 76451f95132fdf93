"""The keys of a `sync` job."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PlainValidator, field_validator

from regdist.engine.jobs.schema import Job, RegionalData
from regdist.engine.jobs.sources import Source
from regdist.options import Integer, Number
from regdist.sync.maths.targets import Target
from regdist.sync.settings import ClusterSettings, Settings

_LEAST_SURROGATES = 20  # fewer have no 5% quantile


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

    can_ignore: ClassVar[bool] = True

    @field_validator("targets", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | dict) else given


class SyncModel(ClusterSettings, Settings):
    link_threshold: Annotated[Number, Field(ge=0, le=1)] = 0.25
    surrogates: Annotated[Integer, Field(ge=0, le=10**4)] = 0

    @field_validator("surrogates")
    @classmethod
    def _enough_for_a_band(cls, count: int) -> int:
        if 0 < count < _LEAST_SURROGATES:
            raise ValueError(f"a 90% band needs at least {_LEAST_SURROGATES}, not {count}. Give 200, or 0 for no band.")
        return count


class SyncJob(Job):
    data: SyncData
    model: SyncModel = SyncModel()

    former_defaults: ClassVar[dict[str, Any]] = {"model.robust": False}
