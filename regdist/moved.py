"""Module paths of earlier releases, which go on importing. Nothing is loaded until one is asked for."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_STUDIES = "sync sync.drivers sync.simulation quarterly cycles components projection"

# The released path, where its names are now, and the words that fill both. A split module has a row for each part.
_MOVES = [
    ("engine.{}", "engine.storage.{}", "cube folders guard reading runs status store tables verify"),
    ("engine.{}", "engine.jobs.{}", "differences job kinds limits plan schema sources"),
    ("engine.{}", "engine.worker.{}", "access preload relay tasks"),
    ("engine.{}", "engine.clusters.{}", "checks cluster head_start slurm"),
    ("engine.{}", "engine.running.{}", "dry_run execute prepare progress"),
    ("data.{}", "data.parsing.{}", "cells columns files layouts numbers"),
    ("data.regions", "data.shapes.{}", "joining"),
    ("data.layouts.{}", "data.parsing.layouts.{}", "abs bundesbank eurostat genesis plain"),
    ("{}.figures", "{}.report.figures", _STUDIES),
    ("{}.exhibits", "{}.report.exhibits", _STUDIES),
    ("{}.job", "{}.job.blocks", _STUDIES),
    ("{}.job", "{}.job.findings", "sync"),
    ("{}.job", "{}.job.keys", "sync.simulation"),
    ("{}.job", "{}.job.problem", "sync sync.drivers"),
    ("{}.inputs", "{}.job.inputs", "sync sync.drivers quarterly cycles components projection"),
    ("{}.inputs", "{}.job.keys", "sync sync.drivers cycles components"),
    ("sync.{}", "sync.maths.{}", "estimate kernels pairs posterior sampling summaries targets"),
    ("sync.kernels.{}", "sync.maths.kernels.{}", "alpha exact forgetting markov_chain model parameters paths tally"),
    ("sync.drivers.{}", "sync.drivers.maths.{}", "binning curves regression regressors similarity unit_roots"),
    ("sync.drivers.{}", "sync.drivers.job.{}", "findings"),
    ("sync.simulation.{}", "sync.simulation.maths.{}", "design scores"),
    ("quarterly.{}", "disaggregation.{}", "calendars gls single"),
    ("quarterly.{}", "quarterly.maths.{}", "benchmarking chain gibbs kernels latent model priors regression sample"),
    ("quarterly.{}", "quarterly.maths.{}", "scores summaries variational"),
    ("quarterly.kernels.{}", "quarterly.maths.kernels.{}", "bands coefficients tiles volatility"),
    ("quarterly.{}", "quarterly.job.{}", "checks coverage findings keys"),
    ("cycles.{}", "cycles.maths.{}", "causality classical concordance correlation dating filters growth_cycles"),
    ("cycles.{}", "cycles.maths.{}", "kernels linkages nation sample sectors spans"),
    ("cycles.kernels.{}", "cycles.maths.kernels.{}", "phases rules"),
    ("cycles.{}", "cycles.job.{}", "estimated findings"),
    ("components.{}", "components.maths.{}", "em estimate kernels model problem responses results"),
    ("components.kernels.{}", "components.maths.kernels.{}", "constants maximize rows smoother"),
    ("projection.{}", "projection.maths.{}", "accounting backtest capital convergence curves economy fans fits grid"),
    ("projection.{}", "projection.maths.{}", "kernels likelihood paths population spread trends"),
    ("projection.kernels.{}", "projection.maths.kernels.{}", "recursion"),
    ("projection.{}", "projection.job.{}", "checks findings keys parameters problem tables"),
]

_HOMES: dict[str, list[str]] = {}
for _old, _new, _words in _MOVES:
    for _word in _words.split():
        _HOMES.setdefault(f"regdist.{_old.format(_word)}", []).append(f"regdist.{_new.format(_word)}")


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        # A package's alias has the new folder as its path, whose files must not load again under old names.
        spec = None if name.rpartition(".")[0] in _HOMES else PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # a folder of stale bytecode has no origin
            spec = ModuleSpec(name, None)
        spec.loader = _Loader(_HOMES[name], spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """A module that moved whole is its successor. One that was split, or whose path is in use, borrows names."""

    def __init__(self, homes: list[str], own: Any) -> None:
        self._homes, self._own = homes, own

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._own is not None:
            module.__loader__ = module.__spec__.loader = self._own  # type: ignore[union-attr]
            self._own.exec_module(module)
        homes = [importlib.import_module(home) for home in self._homes]
        if self._own is None and len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            for name, value in vars(home).items():
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    vars(module).setdefault(name, value)


def keep_released_paths() -> None:
    sys.meta_path.insert(0, _Finder())
