"""The options of `components`. Lengths are in periods of the data."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from regdist.data.periods import require_period
from regdist.options import Count, Options, Probability, Real, Whole


def _listed(given: Any) -> list[Any]:
    return list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]


def _period_texts(given: Any) -> list[str]:
    return [str(require_period(label, "a trend break")) for label in _listed(given)]


_IN_ORDER = AfterValidator(lambda values: sorted(set(values)))


class Settings(Options):
    lag: Whole = 0
    break_after: Annotated[list[str], BeforeValidator(_period_texts), _IN_ORDER] = Field(default_factory=list)
    common_order: Annotated[Whole, Field(ge=1, le=2)] = 1
    shrinkage: Annotated[Real, Field(ge=0)] = 0.0
    reference: str | None = None

    starts: Count = 20
    tolerance: Annotated[Real, Field(gt=0)] = 0.001
    max_iterations: Count = 2000

    horizon: Count | None = None
    cumulative_periods: Count | None = None
    disconnect: Annotated[list[str], BeforeValidator(_listed), _IN_ORDER] = Field(default_factory=list)
    bootstrap: Annotated[Whole, Field(ge=0)] = 200
    quantiles: Annotated[list[Probability], BeforeValidator(_listed), Field(min_length=1), _IN_ORDER] = Field(
        default_factory=lambda: [0.05, 0.95]
    )
