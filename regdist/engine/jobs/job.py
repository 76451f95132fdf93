"""Loading a job, and saying what is wrong with one."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from regdist.data.parsing.files import read_text
from regdist.engine.jobs.kinds import KINDS, find_study
from regdist.engine.jobs.schema import Job
from regdist.engine.jobs.sources import BACKSLASHES
from regdist.errors import InputError, listing
from regdist.files import user_path
from regdist.options import validated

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
        place, folder = os.fspath(job), user_path(job).parent
        keys = read_toml(user_path(job))
    for name, value in (settings or {}).items():
        keys = _with_setting(keys, name.split("."), value)
    if "kind" not in keys:
        raise InputError(f'{place}: kind is missing. Add kind = "..." at the top, one of: {listing(KINDS, 20)}.')
    schema = find_study(keys["kind"], place).schema
    return validated(schema, keys, place, folder=folder if data is None else user_path(data))


def stored_keys(text: str) -> dict[str, Any]:
    """The job that a store records, with what it meant by the keys that it is too old to name."""
    keys: dict[str, Any] = json.loads(text)
    for name, value in find_study(keys["kind"]).schema.former_defaults.items():
        section, key = name.split(".")
        keys[section].setdefault(key, value)
    return keys


def parse_setting(text: str) -> Any:
    """A value from the command line: TOML if it is valid, and otherwise plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def read_toml(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"{path}: no such job file. `regdist init KIND` writes one to start from.")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. {_toml_fix(text, str(error))}") from None


def _toml_fix(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search(r'"[^"]*\\', line):
        return BACKSLASHES
    if re.search("[\u2018\u2019\u201c-\u201e]", line):
        return "Use straight quotes; the editor has made them curly."
    return "Correct that line."


def _with_setting(keys: Any, name: list[str], value: Any) -> Any:
    if not name:
        return value
    table = dict(keys) if isinstance(keys, Mapping) else {} if keys is None else {"path": keys}
    return table | {name[0]: _with_setting(table.get(name[0]), name[1:], value)}
