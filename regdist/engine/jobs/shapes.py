"""The key `shapes`: a file of outlines, or "auto"."""

from typing import Any, Self

import pandas as pd
from pydantic import field_validator, model_validator

from regdist.engine.jobs.sources import Source
from regdist.errors import counted, listing, warn

_FOR_FILES = {"where", "sheet", "encoding", "property", "credit"}
_RELEASED = {"variable", "decimal"}  # which the first release accepted, and did not use


class Shapes(Source):
    """Outlines, with the choices that overrule how they are joined to the regions."""

    property: str | None = None
    column: str | None = None
    scheme: str | None = None
    credit: str | None = None

    @field_validator("scheme")
    @classmethod
    def _refuse_unknown_scheme(cls, scheme: str | None) -> str | None:
        if scheme is not None:
            from regdist.data.shapes.schemes import check_scheme

            check_scheme(scheme)
        return scheme

    @model_validator(mode="after")
    def _refuse_idle_options(self) -> Self:
        used = {"path", "column"} | ({"scheme"} if self.path == "auto" else _FOR_FILES | _RELEASED)
        for name, field in type(self).model_fields.items():
            if name not in used and getattr(self, name) != field.get_default(call_default_factory=True):
                what = '"auto"' if self.path == "auto" else "a file of outlines"
                raise ValueError(f"{name} does not apply to {what}. Remove it.")
        return self

    def inputs(self, regions: pd.DataFrame) -> dict[str, Any]:
        """A file's `shapes` and `shapes_credit`; or `shapes_wanted`, from which a report finds the outlines.

        What "auto" downloads is no input, so a job is the same with a network or without, and a store that is passed
        on holds no outlines whose terms forbid that.
        """
        if self.path == "auto":
            self._look_ahead(regions)
            table = regions.reset_index().to_dict("list")
            return {"shapes_wanted": {"regions": table, "scheme": self.scheme, "column": self.column}}
        from regdist.data.shapes.joining import read_shapes

        options = self.model_dump(include={"column", "sheet", "where", "encoding"})
        shapes = read_shapes(self.file, regions, key=self.property, **options)
        return {"shapes": shapes} | ({"shapes_credit": self.credit} if self.credit else {})

    def _look_ahead(self, regions: pd.DataFrame) -> None:
        """Fill the cache, and say before the run what its maps will lack."""
        from regdist.data.shapes.automatic import find_outlines

        found = find_outlines(regions, self.scheme, self.column)
        absent, said = regions.index.difference(list(found.shapes)), list(found.doubts)
        if not found.shapes:
            said.insert(0, "no outlines were found, so maps will be grids of tiles.")
        elif len(absent):
            said.insert(0, f"no outline was found for {counted(len(absent), 'region')}: {listing(absent)}.")
        if said:
            warn(f"data.shapes: {' '.join(said)}")


def as_shapes(given: Any) -> Any:
    """A plain `Source` serves too."""
    if isinstance(given, Source) and not isinstance(given, Shapes):
        shapes = Shapes.model_validate(given.model_dump())
        shapes._folder = given._folder
        return shapes
    return given
