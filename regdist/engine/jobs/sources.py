"""Where a job's input tables come from: a file, a bundled example or a DataFrame."""

import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    PrivateAttr,
    SerializationInfo,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from regdist.data import EXAMPLES
from regdist.data.panel import as_panel, from_cells, panels_by
from regdist.data.parsing.cells import cells_of, read_cells, with_roles
from regdist.data.parsing.choosing import keep_rows
from regdist.data.prices import warn_of_current_prices
from regdist.data.regions import as_regions
from regdist.engine.storage.folders import refuse_credentials
from regdist.engine.storage.reading import open_cube
from regdist.engine.storage.store import Store
from regdist.errors import InputError, listing
from regdist.files import user_path

if TYPE_CHECKING:
    import xarray as xr

_EXAMPLE, _IN_MEMORY = "example:", "<DataFrame>"
BACKSLASHES = r"Between double quotes a backslash is an escape. Put a Windows path in single quotes, like 'C:\data'."

#: Adjusts a source's panel for seasons, while the engine reads a job's inputs.
ADJUSTER: ContextVar[Callable[["Source", pd.DataFrame, str, str], pd.DataFrame]] = ContextVar("adjuster")


class Source(BaseModel):
    """A path, `{ path = "...", where = { ... }, sheet = "..." }` or `{ path = "x.zarr", variable = "..." }`.

    In Python, a DataFrame may stand in for the path.
    """

    model_config = ConfigDict(extra="forbid")

    path: str
    where: dict[str, str | int | list[str | int]] = {}
    sheet: str | None = None
    variable: str | None = None
    period: str | int | list[str | int] | None = None
    region: str | int | list[str | int] | None = None
    header: int | list[int] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    adjust: bool | Literal["x13"] | None = None
    _frame: pd.DataFrame | None = PrivateAttr(None)
    _unadjusted: pd.DataFrame | None = PrivateAttr(None)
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
        if isinstance(fields.get("path"), str):
            refuse_credentials(fields["path"])
            if re.search("[\b\t\n\f\r]", fields["path"]):  # what TOML makes of "data\new.csv"
                raise ValueError(f"{fields['path']!r} holds a control character. {BACKSLASHES}")
        source = build(fields)
        source._frame, source._folder = frame, (info.context or {}).get("folder", Path())
        return source

    @field_validator("adjust", mode="before")
    @classmethod
    def _known_adjustment(cls, given: Any) -> Any:
        if not (given is None or isinstance(given, bool) or given == "x13"):
            raise ValueError(f'{given!r} is no method. Write true (without quotes), "x13" or false.')
        return given

    @model_serializer(mode="wrap")
    def _hide_from_identity(self, dump: Any, info: SerializationInfo) -> Any:
        # A job is the same wherever its files lie: the tables themselves are compared.
        if info.context != "identity":
            return dump(self)
        return f"a table with adjust = {str(self.adjust).lower()}" if self.adjust else "a table"

    @property
    def file(self) -> Path:
        if self.path.startswith(_EXAMPLE):
            return EXAMPLES / self.path.removeprefix(_EXAMPLE)
        path = self._find(self.path)
        if os.name == "nt" or os.path.exists(path):  # noqa: PTH110 - Path's own raises for a closed folder
            return path
        if re.match(r"[A-Za-z]:[\\/]|\\\\", self.path):
            raise InputError(
                f"{self.path} is a Windows path, and this is not Windows. Give paths from the job file, or from --data."
            )
        return self._find(self.path.replace("\\", "/"))

    def _find(self, text: str) -> Path:
        path = self._folder / user_path(text)
        # `regdist run` leaves its cube in the working folder, wherever the data are.
        return user_path(text) if path.suffix == ".zarr" and not path.exists() else path

    @property
    def _is_address(self) -> bool:
        return "://" in self.path and self.path[1:4] != "://"  # C://data is on a drive

    @property
    def location(self) -> str:
        """Where a cube is, which may be an address."""
        return self.path if self._is_address else str(self.file)

    def name(self, key: str) -> str:
        """What messages call this input, which stands under `[data] key`."""
        if self._frame is not None:
            return f"data.{key}"
        return self.path if self.path.startswith(_EXAMPLE) or self._is_address else os.path.normpath(self.file)

    def panel(self, key: str) -> pd.DataFrame:
        if self.is_cube:
            return self.adjusted(as_panel(self._cube_variable(), self.name(key)), key)
        given = from_cells(self._all_cells(key), self.where, self.name(key))
        panel = self.adjusted(given, key)
        panel.attrs["labels"] = [*given.attrs.get("labels", ()), self.file.name]
        return panel

    def real_panel(self, key: str) -> pd.DataFrame:
        """A panel that is to be at constant prices."""
        panel = self.panel(key)
        warn_of_current_prices(panel, self.name(key))
        return panel

    def adjusted(self, panel: pd.DataFrame, key: str, part: str = "") -> pd.DataFrame:
        """Without its seasons, if `adjust` says so. `part` tells apart the panels of one input, like ", sector A"."""
        if not self.adjust:
            return panel
        self._unadjusted = panel
        return ADJUSTER.get()(self, panel, key, part)

    @property
    def unadjusted(self) -> pd.DataFrame | None:
        """The panel that was last adjusted, as it was given."""
        return self._unadjusted if self.adjust else None

    def cells(self, key: str) -> pd.DataFrame:
        """The rows that `where` keeps, as they stand."""
        return keep_rows(self._all_cells(key), self.where, self.name(key))

    def _all_cells(self, key: str) -> pd.DataFrame:
        if self._frame is not None and self.header is not None:
            raise InputError(f"{self.name(key)} is a DataFrame, which names its own columns. Remove header.")
        cells = self._read() if self._frame is None else cells_of(self._frame, self.name(key))
        return with_roles(cells, self.name(key), self.variable, self.period, self.region)

    def _read(self) -> pd.DataFrame:
        return read_cells(
            self.file, self.sheet, encoding=self.encoding, decimal=self.decimal, header=self.header, region=self.region
        )

    def panels(self, key: str, *, by: str) -> dict[str, pd.DataFrame]:
        """One panel for each value of the column `by`; without such a column, one under the empty name."""
        if self.is_cube:
            return {"": self.panel(key)}
        name = self.name(key)
        cells = self.cells(key)
        column = next((column for column in cells if column.casefold() == by), None)
        if column is None:
            return {"": from_cells(cells, {}, name)}
        return panels_by(cells, column, name)

    @property
    def is_cube(self) -> bool:
        return self._frame is None and (self._is_address or self.file.is_dir() or self.file.suffix == ".zarr")

    def cube(self) -> "xr.Dataset":
        return open_cube(Store(self.location), dask_arrays=False)

    def _cube_variable(self) -> pd.DataFrame:
        from regdist.selection import period_labels, select

        for option in ("period", "region", "header"):
            if getattr(self, option) is not None:
                raise InputError(f"{self.location} is a cube, and {option} is for a table. Choose with where.")
        cube = self.cube()
        if self.variable is None:
            panels = [name for name, values in cube.data_vars.items() if {"time", "region"} <= set(values.dims)]
            raise InputError(
                f"{self.location} is a cube. Add variable = one of: {listing(sorted(map(str, panels)), 20)}."
            )
        values = select(cube, self.variable, self.where)
        if "time" not in values.dims or not set(values.dims) <= {"time", "region"}:
            raise InputError(
                f"{self.location}: {self.variable} is by {listing(values.dims)}, not by time and region. "
                "Choose another variable, or narrow it with where."
            )
        return pd.DataFrame(values.transpose("time", ...).to_pandas()).set_axis(period_labels(values["time"], cube))

    def regions(self, key: str, codes: pd.Index) -> pd.DataFrame:
        cells = self._read() if self._frame is None else self._frame
        return as_regions(keep_rows(cells, self.where, self.name(key)), codes, self.name(key))
