"""The samplers' settings."""

from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_serializer, model_validator

from regdist.errors import suggest
from regdist.options import AnyNumber, Integer, Number, Quantiles, Section, Spans

DOUBTFUL_R_HAT = 1.05
LEAST_PERIODS = 4  # that the errors' covariance needs
STABLE_CLUSTER = 0.75  # the least `cluster_stability` of a membership that is called stable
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

    def gives(self, name: str) -> bool:
        """Under `robust`, a prior that is given is in the data's units and periods, and a default follows the data."""
        return name in self.model_fields_set


_FOLLOW_THE_DATA = ("mean_variance", "error_scale", "recession_stay", "expansion_stay")


class ChainSettings(Section):
    robust: bool = True
    alpha: Annotated[Any, PlainValidator(_check_alpha)] = "metropolis"
    burn: Annotated[Integer, Field(ge=0)] = 1000
    draws: Annotated[Integer, Field(ge=8)] = 6000
    prior: Prior = Prior()

    @model_serializer(mode="wrap")
    def _leave_open_what_follows_the_data(self, dump: Any) -> Any:
        """Written out, those defaults would count as given when the job is loaded again."""
        keys = dump(self)
        for name in _FOLLOW_THE_DATA if self.robust and "prior" in keys else ():
            if not self.prior.gives(name):
                keys["prior"].pop(name, None)
        return keys


class Settings(ChainSettings):
    method: Literal["forgetting", "markov-chain", "exact"] = "forgetting"
    quantiles: Quantiles = Field(default_factory=lambda: [0.25, 0.5, 0.75])
    min_periods: Annotated[Integer, Field(ge=LEAST_PERIODS)] = 10
    precision: Annotated[Number, Field(gt=0, lt=0.5)] | None = None

    @property
    def sweeps_burnt(self) -> int:
        """A chain that is judged as it runs needs less of a margin: if it is still settling, it runs on."""
        return self.burn if self.precision is None else self.burn // 10

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        if self.method != "forgetting" and self.alpha != "metropolis":
            raise ValueError(f'alpha belongs to method = "forgetting", not "{self.method}". Remove it.')
        if self.method == "forgetting" and (self.prior.independent_stay or self.prior.dependent_stay):
            raise ValueError('method = "forgetting" has no independent_stay or dependent_stay. Remove them.')
        return self


def _check_clusters(given: Any) -> int | str | None:
    if given is None or given == "auto":
        return given
    if isinstance(given, Integral) and int(given) >= 2:
        return int(given)
    raise ValueError(f'{given!r} is not a number of clusters. Give "auto", or a whole number from 2.')


class ClusterSettings(Section):
    clusters: Annotated[Any, PlainValidator(_check_clusters)] = None
    cluster_spans: Spans = Field(default_factory=list)

    @property
    def wants_clusters(self) -> bool:
        return self.clusters is not None or bool(self.cluster_spans)
