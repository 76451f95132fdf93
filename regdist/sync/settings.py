"""The samplers' settings."""

from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from regdist.errors import suggest
from regdist.options import AnyNumber, Integer, Number, Quantiles, Section

ALPHA_RULES = ("metropolis", "regression")
#: Default beta priors for staying in model I and in model D. Forgetting has no such chain, and ignores its entry.
SWITCH_PRIORS = {
    "forgetting": ((1.0, 1.0), (1.0, 1.0)),
    "markov-chain": ((8.0, 2.0), (9.0, 1.0)),
    "exact": ((38.0, 2.0), (38.0, 2.0)),
}


def _check_alpha(alpha: Any) -> float | str:
    if alpha in ALPHA_RULES:
        return str(alpha)
    if isinstance(alpha, Real) and not isinstance(alpha, bool) and 0 <= float(alpha) <= 1:
        return float(alpha)
    hint = suggest(alpha, ALPHA_RULES) if isinstance(alpha, str) else ""
    choices = 'Give "metropolis", "regression" or a number from 0 to 1.'
    raise ValueError(f"{alpha!r} is not a choice for alpha. {hint if hint.endswith('?') else choices}")


Positive = Annotated[Number, Field(gt=0)]
BetaPrior = tuple[Annotated[Number, Field(ge=1)], Annotated[Number, Field(ge=1)]]


class Prior(Section):
    means: tuple[Number, Positive] | None = None  # growth in recession, and the gap to expansion
    mean_variance: Annotated[AnyNumber, Field(gt=0)] = 1.0
    error_scale: Positive = 1.0
    error_dof: Annotated[Number, Field(ge=0)] = 0.0
    recession_stay: BetaPrior = (8.0, 2.0)
    expansion_stay: BetaPrior = (9.0, 1.0)
    independent_stay: BetaPrior | None = None
    dependent_stay: BetaPrior | None = None


class ChainSettings(Section):
    alpha: Annotated[Any, PlainValidator(_check_alpha)] = "metropolis"
    burn: Annotated[Integer, Field(ge=0)] = 1000
    draws: Annotated[Integer, Field(ge=8)] = 6000
    prior: Prior = Prior()


class Settings(ChainSettings):
    method: Literal["forgetting", "markov-chain", "exact"] = "forgetting"
    quantiles: Quantiles = Field(default_factory=lambda: [0.25, 0.5, 0.75])
    min_periods: Annotated[Integer, Field(ge=4)] = 10

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        if self.method != "forgetting" and self.alpha != "metropolis":
            raise ValueError(f'alpha belongs to method = "forgetting", not "{self.method}". Remove it.')
        if self.method == "forgetting" and (self.prior.independent_stay or self.prior.dependent_stay):
            raise ValueError('method = "forgetting" has no independent_stay or dependent_stay. Remove them.')
        return self
