"""The keys of a `sync-simulation` job."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from regdist.engine.jobs.schema import Job
from regdist.options import Integer, Number, Size
from regdist.sync.settings import ChainSettings, Positive


def _distinct(given: Any) -> Any:
    """A single value is a list of one, and a repeated value counts once."""
    values = list(given) if isinstance(given, list | tuple) else [given]
    return [value for at, value in enumerate(values) if value not in values[:at]]


_Several = (Field(min_length=1), BeforeValidator(_distinct))
_Method = Literal["forgetting", "markov-chain", "exact", "oracle"]


class SimulationModel(ChainSettings):
    methods: Annotated[list[_Method], *_Several] = ["forgetting", "markov-chain", "exact", "oracle"]
    length: Annotated[list[Annotated[Size, Field(ge=10)]], *_Several] = [30, 50, 70, 100, 200, 400]
    half_gap: Annotated[list[Positive], *_Several] = [0.5, 1.0, 2.0]
    variance: Annotated[list[Positive], *_Several] = [0.5, 1.0, 2.0]
    prior_means: Literal["paper", "data"] = "paper"  # unless prior.means gives them
    correlation: Annotated[Number, Field(gt=-1, lt=1)] = 0.0
    crash: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    replications: Annotated[Integer, Field(ge=2, le=10**6)] = 1000


class SimulationJob(Job):
    model: SimulationModel = SimulationModel()

    former_defaults: ClassVar[dict[str, Any]] = {"model.robust": False}
