"""The keys of a `quarterly` job."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool, field_validator

from regdist.engine.jobs.schema import Integer, Job, Number, RegionalData, Section
from regdist.engine.jobs.sources import Source

Transform = Literal["log_difference", "difference", "none"]


class NationalSource(Source):
    column: str | None = None


class IndicatorSource(Source):
    transform: Transform = "log_difference"


class MacroSource(IndicatorSource):
    columns: Annotated[list[str], Field(min_length=1)] | None = None


class QuarterlyData(RegionalData):
    annual: Source
    national: NationalSource
    weights: Literal["equal"] | Source | None = Field(None, union_mode="left_to_right")
    macro: list[MacroSource] = Field(default_factory=list)
    indicators: dict[Annotated[str, Field(pattern=r"^[\w-]+$")], IndicatorSource] = Field(default_factory=dict)
    truth: Source | None = None
    national_vintages: Source | None = None
    year_end: Literal["MAR", "JUN", "SEP", "DEC"] | None = None
    whole_nation: StrictBool | None = None
    aggregation: Literal["mean", "sum"] = "mean"
    max_annual_gap: Annotated[Number, Field(gt=0)] = 1.5

    @field_validator("macro", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return given if isinstance(given, list) else [given]


class QuarterlyModel(Section):
    method: Literal["mcmc", "vb", "regression"] = "mcmc"
    prior: Literal["national", "paper"] = "national"
    lags: Annotated[Integer, Field(ge=1)] = 7
    burn: Annotated[Integer, Field(ge=0)] = 1000
    draws: Annotated[Integer, Field(ge=8)] = 4000
    chains: Annotated[Integer, Field(ge=1)] = 2
    tolerance: Annotated[Number, Field(gt=0)] = 0.002
    max_iterations: Annotated[Integer, Field(ge=2)] = 200
    regression: Literal["fernandez", "chow-lin", "denton"] = "fernandez"
    horizon: Annotated[Integer, Field(ge=0, le=40)] = 0
    first_vintage: Integer | None = None
    keep_draws: Annotated[Integer, Field(ge=0)] = 200


class QuarterlyJob(Job):
    data: QuarterlyData
    model: QuarterlyModel = QuarterlyModel()
