"""What a study hands to the engine: a cube's layout, and the blocks that fill it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np

from regdist.engine.jobs.schema import Job
from regdist.engine.storage.pieces import Piece, Stash, slices
from regdist.variables import Variable

__all__ = ["Block", "Context", "Inputs", "Piece", "Plan", "Stash", "Study", "T", "slices"]

#: A job's tables after reading and selection: panels, tables of text, or plain JSON values.
Inputs = Mapping[str, Any]
T = TypeVar("T")


class Context(Protocol):
    """All that a block may depend on, besides its own arguments."""

    job: Any
    inputs: Inputs

    def read(self, variable: str, **where: slice) -> np.ndarray:
        """Values that the plan or an earlier stage wrote."""

    def read_other(self, link: str, variable: str, **where: slice) -> np.ndarray:
        """Values of another job's cube, by the name of the input that is a `Link` to it."""

    def stashed(self, name: str) -> dict[str, np.ndarray] | None:
        """What was last stashed under a name, if anything."""

    def chunk_slices(self, variable: str, dim: str) -> list[slice]:
        """The variable's chunks along a dimension."""

    def derived(self, derive: Callable[[Any, Inputs], T]) -> T:
        """`derive(job, inputs)`, computed once in each process."""


@dataclass(frozen=True)
class Block:
    """A pure function of the context. No other block writes to the chunks that it yields."""

    name: str
    compute: Callable[[Context], Iterable[Piece | Stash]]


@dataclass(frozen=True)
class Plan:
    variables: Mapping[str, Variable]
    #: Coordinates, and any other values known at once. They give every dimension its size.
    known: Mapping[str, Any]
    #: Chunk lengths. A dimension left out is one chunk.
    chunks: Mapping[str, int]
    #: A stage starts when the one before it is complete.
    stages: list[list[Block]]
    #: The `run.block_size` that reproduces this plan.
    block_size: int | None = None
    attrs: Mapping[str, Any] = field(default_factory=dict)
    #: Chunk lengths for single variables, in place of `chunks`.
    own_chunks: Mapping[str, Mapping[str, int]] = field(default_factory=dict)

    @property
    def sizes(self) -> dict[str, int]:
        return {
            dim: size
            for name, values in self.known.items()
            for dim, size in zip(self.variables[name].dims, np.shape(values), strict=True)
        }

    @property
    def chunk_lengths(self) -> dict[str, Mapping[str, int]]:
        return {name: self.own_chunks.get(name, self.chunks) for name in self.variables}


@dataclass(frozen=True)
class Study:
    """A job kind."""

    schema: type[Job]
    #: Reads and checks the inputs, raising `InputError` for whatever a block could not use.
    read_inputs: Callable[[Any], Inputs]
    plan: Callable[[Any, Inputs], Plan]
    #: The lines that close a run: the main results, and anything doubtful.
    findings: Callable[[Context], list[str]]
