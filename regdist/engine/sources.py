"""Where a job's input tables come from: a file, a bundled example or a DataFrame."""

import os
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    PrivateAttr,
    SerializationInfo,
    ValidationInfo,
    model_serializer,
    model_validator,
)

import regdist.data
from regdist.data.cells import read_cells
from regdist.data.panel import as_panel, keep_rows, read_panel
from regdist.data.regions import as_regions, read_shapes

_EXAMPLE, _IN_MEMORY = "example:", "<DataFrame>"


class Source(BaseModel):
    """A path, or `{ path = "...", where = { ... }, sheet = "..." }`. In Python, a DataFrame is a path too."""

    model_config = ConfigDict(extra="forbid")

    path: str
    where: dict[str, str | int] = {}
    sheet: str | None = None
    _frame: pd.DataFrame | None = PrivateAttr(None)
    _folder: Path = PrivateAttr(Path())

    @model_validator(mode="wrap")
    @classmethod
    def _from_any_form(cls, given: Any, build: Any, info: ValidationInfo) -> Self:
        if isinstance(given, cls):
            return given
        fields = dict(given) if isinstance(given, dict) else {"path": given}
        path, frame = fields.get("path"), None
        if isinstance(path, pd.DataFrame | pd.Series):
            frame, fields["path"] = pd.DataFrame(path), _IN_MEMORY
        elif isinstance(path, os.PathLike):
            fields["path"] = os.fspath(path)
        source = build(fields)
        source._frame, source._folder = frame, (info.context or {}).get("folder", Path())
        return source

    @model_serializer(mode="wrap")
    def _hide_from_identity(self, dump: Any, info: SerializationInfo) -> Any:
        # A job is the same wherever its files lie: the tables themselves are compared.
        return "a table" if info.context == "identity" else dump(self)

    @property
    def file(self) -> Path:
        if self.path.startswith(_EXAMPLE):
            return Path(regdist.data.__file__).parent / "examples" / self.path.removeprefix(_EXAMPLE)
        return self._folder / Path(self.path).expanduser()

    def name(self, key: str) -> str:
        """What messages call this input, which stands under `[data] key`."""
        if self._frame is not None:
            return f"data.{key}"
        return self.path if self.path.startswith(_EXAMPLE) else os.path.normpath(self.file)

    def panel(self, key: str) -> pd.DataFrame:
        if self._frame is not None:
            return as_panel(self._frame, self.name(key), self.where)
        return read_panel(self.file, self.where, self.sheet)

    def regions(self, key: str, codes: pd.Index) -> pd.DataFrame:
        cells = read_cells(self.file, self.sheet) if self._frame is None else self._frame
        return as_regions(keep_rows(cells, self.where, self.name(key)), codes, self.name(key))

    def shapes(self, codes: pd.Index) -> dict[str, Any]:
        return read_shapes(self.file, codes)
