"""One self-contained HTML page for a cube."""

import base64
import functools
import importlib
import io
import json
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from regdist.engine.jobs.job import stored_keys
from regdist.engine.jobs.kinds import study_package
from regdist.engine.storage import tables
from regdist.engine.storage.store import Store
from regdist.errors import printable
from regdist.files import user_path, write_whole, writing
from regdist.report import seasons

_MOST_ROWS, _MOST_COLUMNS = 60, 17


@dataclass(frozen=True)
class Exhibit:
    """A figure, whose `name` is that of its public function, or a table."""

    name: str
    title: str
    note: str
    make: Callable[[xr.Dataset], Figure | pd.DataFrame]
    diagnostic: bool = False
    digits: int | None = None  # of a table; by default each column's own
    call: str = ""  # what the caption shows, for a figure that is not the study's


def figure(draw: Callable[..., Figure], title: str, note: str, *, diagnostic: bool = False) -> Exhibit:
    return Exhibit(draw.__name__, title, note, draw, diagnostic)


def table(
    make: Callable[[xr.Dataset], pd.DataFrame],
    title: str,
    note: str,
    *,
    diagnostic: bool = False,
    digits: int | None = None,
) -> Exhibit:
    return Exhibit("", title, note, make, diagnostic, digits)


def stored_input(cube: xr.Dataset, name: str) -> Any:
    """One of the job's inputs, such as the shapes; None if the job had none."""
    if "store" not in cube.encoding or name not in json.loads(cube.attrs["input_hashes"]):
        return None
    return tables.decode(Store(cube.encoding["store"]).require_inputs()[name])


def write_page(cube: xr.Dataset, file: Path, figures: Path | None, format: str) -> None:
    package = study_package(cube.attrs["kind"])
    study = importlib.import_module(f"{package}.report.exhibits")
    shown, saved = [], {}
    for exhibit in [*study.exhibits(cube), *_adjustments(cube)]:
        content = exhibit.make(cube)
        if isinstance(content, pd.DataFrame):
            shown.append({"exhibit": exhibit, "table": _cells(content, exhibit.digits)})
            continue
        shown.append({"exhibit": exhibit, "image": base64.b64encode(_saved(content, "png", 125)).decode()})
        if figures is not None:
            saved[user_path(figures) / f"{exhibit.name}.{format}"] = _saved(content, format, 250)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=printable)
    page = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        title=study.TITLE,
        paper=study.PAPER,
        module=f"{package}.figures",
        shown=shown,
        findings=_paragraphs(json.loads(cube.attrs["findings"])),
        job=as_toml(stored_keys(cube.attrs["job"])),
        hashes=json.loads(cube.attrs["input_hashes"]),
        versions=json.loads(cube.attrs["versions"]),
        created=cube.attrs["created"][:10],
    )
    saved[user_path(file)] = page.encode()
    for path in saved:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(saved)


def _adjustments(cube: xr.Dataset) -> list[Exhibit]:
    """A table of the inputs that were seasonally adjusted, and a figure of each."""
    if (figures := seasons.stored_figures(cube)) is None:
        return []
    shown = [table(lambda _: seasons.summary(figures), "Seasonal adjustment", seasons.NOTE, diagnostic=True)]
    for number, (name, part) in enumerate(seasons.worth_drawing(figures), 1):
        note = "The series whose seasons are strongest. Breaks stay in the adjusted series."
        draw = functools.partial(seasons.given_and_adjusted, part)
        title, call = f"{name}, as given and as adjusted", "regdist.read_adjusted(store)"
        shown.append(Exhibit(f"seasonal_adjustment_{number}", title, note, draw, diagnostic=True, call=call))
    return shown


def _saved(drawn: Figure, format: str, dots: int) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables still spell such a name
        drawn.savefig(content, format=format, dpi=dots, metadata={"Software": None} if format == "png" else None)
    return content.getvalue()


def _paragraphs(lines: list[str]) -> list[tuple[bool, str]]:
    """Each line, and whether it is part of a table that spaces align."""
    found: list[tuple[bool, str]] = []
    for line in lines:
        if "  " in line and found and found[-1][0]:
            found[-1] = True, f"{found[-1][1]}\n{line}"
        else:
            found.append(("  " in line, line))
    return found


def _cells(content: pd.DataFrame, digits: int | None) -> dict[str, Any]:
    part = content.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    columns = [_column(part.iloc[:, at], digits) for at in range(part.shape[1])]
    return {
        "corner": [str(name or "").replace("_", " ").capitalize() for name in part.index.names],
        "header": [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in part.columns],
        "rows": [
            (key if isinstance(key, tuple) else (key,), row) for key, *row in zip(part.index, *columns, strict=True)
        ],
        "cut": None if part.shape == content.shape else content.shape,
    }


def _column(values: pd.Series, digits: int | None) -> list[str]:
    if not pd.api.types.is_float_dtype(values):
        return ["" if pd.isna(value) else str(value) for value in values]
    if digits is None:
        largest = values.abs().replace(math.inf, 0).max()
        whole = (values.dropna() % 1 == 0).all() or largest >= 1000
        digits = 0 if whole else 1 if largest >= 100 else 2 if largest >= 1 else 3 if largest >= 0.1 else 4
    return ["" if math.isnan(value) else f"{value:z,.{digits}f}" for value in values]


def as_toml(job: dict[str, Any]) -> str:
    """The resolved job, as a file that runs it again."""

    def value(given: Any) -> str:
        if isinstance(given, dict):
            return "{ " + ", ".join(entries(given)) + " }"
        return f"[{', '.join(map(value, given))}]" if isinstance(given, list) else json.dumps(given, ensure_ascii=False)

    def entries(section: dict[str, Any]) -> list[str]:
        keys = {name: name if name.isascii() and name.isidentifier() else value(name) for name in section}
        return [f"{keys[name]} = {value(given)}" for name, given in section.items() if given not in (None, {})]

    sections = {name: given for name, given in job.items() if isinstance(given, dict)}
    lines = entries({name: given for name, given in job.items() if name not in sections})
    for name in sorted(sections):
        lines += ["", f"[{name}]", *entries(sections[name])]
    return "\n".join(lines)
