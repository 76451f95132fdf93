"""Loading a job, and saying what is wrong with one."""

import os
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from regdist.data.cells import read_text
from regdist.engine.kinds import KINDS, find_study
from regdist.engine.schema import Job
from regdist.errors import InputError, listing, suggest

JobLike = str | os.PathLike[str] | Mapping[str, Any] | Job


def load_job(
    job: JobLike, *, data: str | os.PathLike[str] | None = None, settings: Mapping[str, Any] | None = None
) -> Job:
    """Validate a job file, or a dict with the same keys, and return the job object.

    Input paths are relative to `data`, or else to the job file. `settings` override keys by their dotted
    names, such as `{"model.draws": 600}`.
    """
    if isinstance(job, Job):
        if data is not None or settings:
            raise InputError("data and settings apply to a job file or a dict. Set a job object's fields.")
        return job
    if isinstance(job, Mapping):
        place, folder, keys = "job", Path(), dict(job)
    else:
        place, folder = os.fspath(job), Path(job).parent
        keys = _read_toml(Path(job))
    for name, value in (settings or {}).items():
        keys = _with_setting(keys, name.split("."), value)
    if "kind" not in keys:
        raise InputError(f'{place}: kind is missing. Add kind = "..." at the top, one of: {listing(KINDS, 20)}.')
    schema = find_study(keys["kind"], place).schema
    try:
        return schema.model_validate(keys, context={"folder": folder if data is None else Path(data)})
    except ValidationError as error:
        raise InputError(f"{place}: {_explain(error, schema)}") from None


def parse_setting(text: str) -> Any:
    """A value from the command line: TOML if it is valid, and otherwise plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _read_toml(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"{path}: no such job file. `regdist init KIND` writes one to start from.")
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Correct that line.") from None


def _with_setting(keys: Any, name: list[str], value: Any) -> Any:
    if not name:
        return value
    table = dict(keys) if isinstance(keys, Mapping) else {} if keys is None else {"path": keys}
    return table | {name[0]: _with_setting(table.get(name[0]), name[1:], value)}


def _explain(error: ValidationError, schema: type[BaseModel]) -> str:
    """One of pydantic's findings, in the job file's terms. A misspelt key explains a missing one."""
    findings = error.errors()
    finding = next((item for item in findings if item["type"] == "extra_forbidden"), findings[0])
    # Pydantic also lists the members of unions that it tried, such as `function-wrap[...]`.
    parts = [part for part in finding["loc"] if isinstance(part, str) and not re.search(r"\[.*\]", part)]
    name, known = ".".join(parts), list(_key_names(schema))
    match finding["type"]:
        case "extra_forbidden":
            if elsewhere := [key for key in known if key.split(".")[-1] == parts[-1]]:
                return f"unknown key {name!r}. Did you mean {elsewhere[0]!r}?"
            siblings = [key.split(".")[-1] for key in known if key.split(".")[:-1] == parts[:-1]]
            return f"unknown key {name!r}. {suggest(parts[-1], siblings)}"
        case "missing":
            return f"{name} is missing. Add it; `regdist init KIND` shows an example."
        case "value_error":
            return f"{name}: {finding['ctx']['error']}" if name else str(finding["ctx"]["error"])
        case "literal_error":
            choices = re.findall(r"'([^']*)'", finding["ctx"]["expected"])
            return f"{name} cannot be {finding['input']!r}. {suggest(finding['input'], choices)}"
        case "model_type":
            return f"{name} cannot be {finding['input']!r}. It should be a table, like [{name}]."
    return f"{name} cannot be {finding['input']!r}. {re.sub('^(Input|List)', 'It', finding['msg'])}."


def _key_names(annotation: Any, prefix: str = "") -> Iterator[str]:
    """The dotted name of every key of a schema."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from _key_names(field.annotation, f"{prefix}{name}.")
    for member in typing.get_args(annotation):
        yield from _key_names(member, prefix)
