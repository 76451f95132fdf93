"""The keys of a `quarterly` job."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool, ValidationInfo, field_validator

from regdist.engine.jobs.schema import Integer, Job, Number, RegionalData, Section
from regdist.engine.jobs.sources import Source
from regdist.options import LARGEST_SIZE, AnyNumber, Limit, Size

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
    max_annual_gap: Annotated[AnyNumber, Field(gt=0)] = 1.5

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
    chains: Annotated[Size, Field(ge=1)] = 2
    tolerance: Annotated[Number, Field(gt=0)] = 0.002
    max_iterations: Annotated[Limit, Field(ge=2)] = 200
    regression: Literal["fernandez", "chow-lin", "denton"] = "fernandez"
    horizon: Annotated[Integer, Field(ge=0, le=40)] = 0
    first_vintage: Integer | None = None
    keep_draws: Annotated[Limit, Field(ge=0)] = 200

    @field_validator("keep_draws")
    @classmethod
    def _few_enough_to_make(cls, count: int, info: ValidationInfo) -> int:
        """A chain keeps no more than it has, but the other methods draw as many as are asked for."""
        if count > LARGEST_SIZE and info.data.get("method") != "mcmc":
            raise ValueError(f"{count:,} is too large. This method makes at most {LARGEST_SIZE:,} draws.")
        return count


class QuarterlyJob(Job):
    data: QuarterlyData
    model: QuarterlyModel = QuarterlyModel()
