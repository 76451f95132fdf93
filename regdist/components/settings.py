"""The options of `components`. Lengths are in periods of the data."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from regdist.options import AnyNumber, Codes, Integer, Limit, Number, PeriodText, Quantiles, Section, Size

Count = Annotated[Size, Field(ge=1)]


def _listed(given: Any) -> list[Any]:
    return list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]


class Settings(Section):
    lag: Integer = 0
    break_after: Annotated[list[PeriodText], BeforeValidator(_listed), AfterValidator(sorted)] = Field(
        default_factory=list
    )
    common_order: Annotated[Integer, Field(ge=1, le=2)] = 1
    shrinkage: Annotated[AnyNumber, Field(ge=0)] = 0.0
    reference: str | None = None

    starts: Count = 20
    tolerance: Annotated[Number, Field(gt=0)] = 0.001
    max_iterations: Annotated[Limit, Field(ge=1)] = 2000

    horizon: Count | None = None
    cumulative_periods: Count | None = None
    disconnect: Annotated[Codes, BeforeValidator(_listed)] = Field(default_factory=list)
    bootstrap: Annotated[Size, Field(ge=0)] = 200
    quantiles: Quantiles = Field(default_factory=lambda: [0.05, 0.95])
