"""The keys that jobs of every kind share."""

from typing import Annotated, Any, ClassVar

import pandas as pd
from pydantic import BeforeValidator, Field, field_validator

from regdist.data.hierarchy import nuts_levels
from regdist.data.hierarchy.mixing import warn_of_mixing, without_totals
from regdist.data.periods import parse_period, within
from regdist.data.regions import with_names
from regdist.engine.jobs.shapes import Shapes, as_shapes
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError, listing, suggest
from regdist.options import (
    AnyInteger,
    AnyNumber,
    Codes,
    Ignore,
    Integer,
    Limit,
    Number,
    PeriodText,
    Quantiles,
    Section,
    as_list,
)

__all__ = ["Codes", "Integer", "Job", "Number", "PeriodText", "Quantiles", "RegionalData", "RunOptions", "Section"]


class RunOptions(Section):
    """How the work is cut up, and how large it may be. These never change a result."""

    block_size: Annotated[Limit, Field(ge=1)] | None = None
    max_regions: Annotated[Limit, Field(ge=1)] = 5000
    max_gigabytes: Annotated[AnyNumber, Field(gt=0)] = 200


class Job(Section):
    kind: str
    seed: AnyInteger = 0
    run: RunOptions = RunOptions()

    #: For a key whose default corrects a wrong result: the value under which stores without the key were written.
    former_defaults: ClassVar[dict[str, Any]] = {}

    def identity(self) -> dict[str, Any]:
        """Every setting that results depend on, apart from the input tables."""
        return self.model_dump(mode="json", exclude={"run"}, context="identity")


class RegionalData(Section):
    """The `[data]` keys that describe regions, and that choose among them and among periods."""

    regions: Source | None = None
    shapes: Annotated[Shapes | None, BeforeValidator(as_shapes)] = None
    start: PeriodText | None = None
    end: PeriodText | None = None
    only: Codes | None = None
    prefix: Annotated[Codes, BeforeValidator(as_list)] | None = None
    nuts_level: Annotated[Integer, Field(ge=0, le=3)] | None = None
    exclude: Codes = Field(default_factory=list)
    exclude_totals: bool = False
    ignore: Ignore = Field(default_factory=list)

    #: Whether the kind's estimator can do without some growth rates.
    can_ignore: ClassVar[bool] = False

    @field_validator("ignore")
    @classmethod
    def _refuse_idle_ignore(cls, entries: Ignore) -> Ignore:
        if entries and not cls.can_ignore:
            raise ValueError("this kind needs every period. Remove ignore, or choose the sample with start and end.")
        return entries

    def chosen(self, codes: pd.Index) -> set[str]:
        chosen = set(codes if self.only is None else codes.intersection(self.only)) - set(self.exclude)
        if self.prefix is not None:
            chosen = {code for code in chosen if code.startswith(tuple(self.prefix))}
        if self.nuts_level is not None:
            chosen &= {code for code, level in nuts_levels(codes).items() if level == self.nuts_level}
        return chosen

    def select(self, panel: pd.DataFrame, source: str) -> pd.DataFrame:
        """The chosen periods and regions, the regions in order of their codes."""
        for key, codes in (("only", self.only or []), ("exclude", self.exclude)):
            for code in codes:
                if code not in panel:
                    raise InputError(f"data.{key}: {source} has no region {code!r}. {suggest(code, panel)}")
        chosen = self.chosen(panel.columns)
        if not chosen:
            keys = [
                f"data.{key}" for key in ("only", "prefix", "nuts_level", "exclude") if key in self.model_fields_set
            ]
            raise InputError(f"{' and '.join(keys)} leave no region of {source} ({listing(panel)}). Widen the choice.")
        keep = within(panel.index, parse_period(self.start), parse_period(self.end))
        if not keep.any():
            raise InputError(
                f"data.start and data.end leave no period of {source}, which runs from {panel.index[0]} to "
                f"{panel.index[-1]}. Choose periods in that span."
            )
        selected = panel.loc[keep, sorted(chosen)]
        # Series that are adjusted one by one no longer add up, so totals are sought among the given figures.
        given = getattr(getattr(self, "output", None), "unadjusted", None)
        evidence = panel if given is None else given[panel.columns]
        if self.exclude_totals:
            return without_totals(selected, evidence)
        warn_of_mixing(selected, evidence, source)
        return selected

    def describe_regions(self, codes: pd.Index) -> dict[str, Any]:
        """The inputs `regions` and, if given, those of `shapes`."""
        table = self.regions.regions("regions", codes) if self.regions else with_names(pd.DataFrame(index=codes))
        return {"regions": table} | (self.shapes.inputs(table) if self.shapes else {})
