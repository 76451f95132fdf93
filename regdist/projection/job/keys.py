"""The keys of a `projection` job."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from regdist.engine.jobs.schema import Integer, Job, Number, Quantiles, RegionalData, Section
from regdist.engine.jobs.sources import Source
from regdist.errors import suggest
from regdist.projection.maths.grid import AUTO, ESTIMATED

_TFP_MODELS = ("random-walk", "linear-trend")
_LEAST_SIMULATIONS = 20


def _number(allowed: Callable[[float], bool], advice: str, word: str | None = None) -> Callable[[Any], Any]:
    def check(given: Any) -> Any:
        if word is not None and given == word:
            return word
        if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < math.inf:
            raise ValueError(f"{given!r} is not a number. {advice}")
        if not allowed(given):
            raise ValueError(f"{given!r} is out of range. {advice}")
        return float(given)

    return check


def _one_or_many(check: Callable[[Any], Any]) -> PlainValidator:
    def check_all(given: Any) -> Any:
        given = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(given, list | tuple):
            return check(given)
        values = [check(value.item() if hasattr(value, "item") else value) for value in given]
        if not values:
            raise ValueError("the list is empty. Give at least one value, or remove the key.")
        if len(set(values)) < len(values):
            raise ValueError(f"{max(values, key=values.count)!r} is listed twice. Remove one.")
        return values

    return PlainValidator(check_all)


def _tfp_model(given: Any) -> str:
    if given not in _TFP_MODELS:
        raise ValueError(f"there is no TFP model {given!r}. {suggest(given, _TFP_MODELS)}")
    return given


def _span(given: Any) -> str:
    text = "-".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    match = re.fullmatch(r"(\d{4}) ?[-:] ?(\d{4})", text)
    if not match or match[1] >= match[2]:
        raise ValueError(f'{given!r} is not a span of years. Write it like "2010-2025", the earlier year first.')
    return f"{match[1]}-{match[2]}"


def _enough_draws(count: int) -> int:
    if 0 < count < _LEAST_SIMULATIONS:
        raise ValueError(f"{count} draws give no quantiles. Use at least {_LEAST_SIMULATIONS}, or 0 for no fan charts.")
    return count


_limit = _number(
    lambda rate: 0 < rate < 2, f'Give a fraction of the working-age population, like 0.9, or "{AUTO}".', AUTO
)
_share = _number(lambda share: 0 < share < 1, "Give a fraction between 0 and 1, like 0.3.")
_drift = _number(lambda points: abs(points) <= 5, "Give percentage points a year, like -0.15.")
_speed = _number(
    lambda speed: 0 <= speed <= 1,
    f'Give the share of a gap that closes each year, from 0 to 1, or "{ESTIMATED}". '
    "A negative speed would diverge; the paper's gamma of -0.02 is a speed of 0.02.",
    ESTIMATED,
)
Speed = Annotated[Any, _one_or_many(_speed)]
Year = Annotated[Integer, Field(ge=1000, le=2999)]


class ProjectionData(RegionalData):
    output: Source
    employed: Source
    hours: Source
    working_age: Source
    population: Source
    population_projection: Source | None = None
    working_age_projection: Source | None = None
    population_date: Literal["year-end", "year-start", "average"] = "year-end"
    capital: Source | None = None
    investment: Source | None = None
    investment_nominal: Source | None = None
    output_nominal: Source | None = None
    national_history: Source | None = None

    @model_validator(mode="after")
    def _enough_for_capital(self) -> Self:
        if self.investment and self.investment_nominal:
            raise ValueError("investment and investment_nominal are both given. Keep one.")
        if bool(self.investment_nominal) != bool(self.output_nominal):
            raise ValueError(
                "investment_nominal and output_nominal go together, since investment enters as its share of GDP. "
                "Give both, or investment in the prices of output."
            )
        if not (self.capital or self.investment or self.investment_nominal):
            raise ValueError("there is neither capital nor investment. Add capital, investment or investment_nominal.")
        return self


class ProjectionModel(Section):
    base_year: Year | None = None
    horizon: Year | None = None
    errors: Literal["ar1", "ma1"] = "ar1"
    residual_carry: Annotated[Number, Field(ge=0, le=1)] = 0.9
    depreciation_rate: Annotated[Number, Field(gt=0, lt=0.5)] = 0.05
    capital_breaks: Annotated[
        list[Year],
        BeforeValidator(lambda given: [given] if isinstance(given, int) else given),
        AfterValidator(lambda years: sorted(set(years))),
    ] = Field(default_factory=list)
    on_divergence: Literal["hold", "fail"] = "hold"
    periods: (
        Annotated[
            list[Annotated[str, BeforeValidator(_span)]],
            Field(min_length=1),
            AfterValidator(lambda spans: list(dict.fromkeys(spans))),
        ]
        | None
    ) = None
    simulations: Annotated[Integer, Field(ge=0), AfterValidator(_enough_draws)] = 0
    quantiles: Quantiles = Field(default_factory=lambda: [0.05, 0.25, 0.5, 0.75, 0.95])


class ProjectionGrid(Section):
    employment_rate_limit: Annotated[Any, _one_or_many(_limit)] = AUTO
    capital_share: Annotated[Any, _one_or_many(_share)] = 0.3
    tfp_model: Annotated[Any, _one_or_many(_tfp_model)] = _TFP_MODELS[0]
    population_variant: Annotated[Any, _one_or_many(str)] | None = None
    working_age_drift: Annotated[Any, _one_or_many(_drift)] = 0.0
    hours_convergence: Speed = ESTIMATED
    capital_convergence: Speed = ESTIMATED
    tfp_convergence: Speed = ESTIMATED


class ProjectionJob(Job):
    data: ProjectionData
    model: ProjectionModel = ProjectionModel()
    grid: ProjectionGrid = ProjectionGrid()
