"""Record what a release promises, in tests/release/VERSION: its interface, and a small store of every kind.

    PYTHONPATH=EXPORT_OF_THE_RELEASE python scripts/record_release.py

A record is made once, and never again. The tests describe the present code with these same functions.
"""

import contextlib
import dataclasses
import hashlib
import importlib
import inspect
import json
import pkgutil
import re
import shutil
import tempfile
import tomllib
import typing
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
import typer
import xarray as xr
from distributed import Client, LocalCluster
from pydantic import BaseModel

import regdist
from regdist import cli
from tests.support import command, run_here

RECORDS = Path(__file__).resolve().parents[1] / "tests" / "release"

#: Each promise's name, and its facts. A name begins with that of the thing it belongs to.
Promises = dict[str, dict[str, Any]]

_QUARTERLY = {
    "data.only": ["East", "Islands", "North"],
    "data.whole_nation": False,
    "data.start": "2010",
    "data.national_vintages": "releases.csv",
    "model.first_vintage": 2018,
    "model.keep_draws": 4,
}
#: Changes to each kind's `init` job that make it small and switch on its optional variables. Inputs come first.
STORES: dict[str, dict[str, Any]] = {
    "sync": {
        "data.only": ["CA", "MI", "OH", "OR"],
        "data.start": "1985",
        "model.burn": 50,
        "model.draws": 200,
        "run.block_size": 4,
    },
    "sync-simulation": {"model.length": [20, 30], "model.replications": 4, "model.burn": 20, "model.draws": 40},
    "sync-drivers": {
        "data.sync": "sync.zarr",
        "data.sectors": "state_sectors.csv",
        "model": {"same": ["division"], "country": "division"},
    },
    "quarterly": _QUARTERLY | {"model.method": "mcmc", "model.burn": 20, "model.draws": 40},
    "cycles": {
        "data": {"output": "quarterly.zarr", "sectors": "region_sectors.csv"},
        "model.simulations": 99,
        "model.truncation": 4,
    },
    "components": {
        "data.only": ["East", "North", "West"],
        "data.start": "1995",
        "data.end": "2004",
        "model.starts": 2,
        "model.bootstrap": 4,
        "model.horizon": 4,
        "model.cumulative_periods": 4,
        "model.disconnect": ["West"],
    },
    "projection": {
        "data.only": ["CAP", "HAR", "HIG", "LAK"],
        "model.base_year": 2020,
        "model.horizon": 2028,
        "model.periods": ["2010-2020", "2020-2028"],
        "model.simulations": 20,
        "model.quantiles": [0.05, 0.5, 0.95],
        "grid": {"capital_share": [0.25, 0.35], "population_variant": "middle"},
    },
}
#: Jobs whose cubes have other variables or dimensions. They are laid out, but not run.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "quarterly-vb": ("quarterly", _QUARTERLY),
    "projection-grid": (
        "projection",
        STORES["projection"]
        | {
            "grid": {
                "employment_rate_limit": [0.84, 0.88],
                "capital_share": [0.25, 0.35],
                "tfp_model": ["random-walk", "linear-trend"],
                "population_variant": ["low", "high"],
                "working_age_drift": [-0.08, 0.0],
                **{f"{gap}_convergence": [0.01, 0.02] for gap in ("hours", "capital", "tfp")},
            }
        },
    ),
}


def find_modules(tree: Path) -> list[str]:
    paths = (path.relative_to(tree).with_suffix("") for path in (tree / "regdist").rglob("*.py"))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths)


def find_public_names(tree: Path) -> list[str]:
    """What packages and `figures` modules export, and whatever else the manual and the cluster scripts name."""
    names = set()
    for name in find_modules(tree):
        if name.endswith(".figures") or tree.joinpath(*name.split(".")).is_dir():
            names |= {f"{name}.{export}" for export in getattr(importlib.import_module(name), "__all__", ())}
    for page in [tree / "README.md", *tree.glob("docs/*.md"), *filter(Path.is_file, tree.glob("cluster/*"))]:
        text = page.read_text(encoding="utf-8")
        names |= set(re.findall(r"\bregdist(?:\.\w+)+", text))
        for module, imported in re.findall(r"from (regdist[\w.]*) import ([\w, ]+)", text):
            names |= {f"{module}.{name.split()[0]}" for name in imported.split(",")}
    return sorted(names - set(find_modules(tree)) | {"regdist.__version__"})


def describe_names(names: list[str]) -> Promises:
    """A name that has gone is left out."""
    found: Promises = {}
    for name in names:
        try:
            thing = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
        if inspect.isclass(thing):
            found |= describe_class(name, thing)
            if not issubclass(thing, BaseException):
                found |= describe_arguments(name, thing)
        else:
            found |= describe_function(name, thing) if callable(thing) else {name: {}}
    return found


def describe_results(store: Path) -> Promises:
    """The classes that users receive but cannot import. A finished job's handle has no use for its client."""
    handle = regdist.submit(job_of(store), store, mock.Mock())
    return describe_class("submit()", type(handle)) | describe_class("status()", type(regdist.status(store)))


def describe_function(name: str, function: Callable[..., Any]) -> Promises:
    return {name: {"is": "function"}} | describe_arguments(name, function)


def describe_arguments(name: str, function: Callable[..., Any]) -> Promises:
    found: Promises = {}
    arguments = [argument for argument in inspect.signature(function).parameters.values() if argument.name != "self"]
    for position, argument in enumerate(arguments):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            found[f"{name} {'*' if argument.kind is argument.VAR_POSITIONAL else '**'}"] = {}
            continue
        facts: dict[str, Any] = {} if argument.kind is argument.KEYWORD_ONLY else {"position": position}
        facts |= {} if argument.kind is argument.POSITIONAL_ONLY else {"keyword": True}
        facts |= {"required": True} if argument.default is argument.empty else {"default": repr(argument.default)}
        found[f"{name} {argument.name}"] = facts
    return found


def describe_class(name: str, cls: type) -> Promises:
    found: Promises = {name: {"is": "class", "bases": [base.__name__ for base in cls.__mro__[1:-1]]}}
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in sorted({*fields, *dir(cls)} - set(dir(BaseException))):
        if not member.startswith("_"):
            key, value = f"{name}.{member}", getattr(cls, member, None)
            found |= describe_function(key, value) if callable(value) else {key: {"is": "field"}}
    return found


def describe_commands(app: typer.Typer = cli.app) -> Promises:
    """Each spelling of an option is a promise of its own. An argument is known by its place."""
    root = typer.main.get_command(app)
    found: Promises = {}
    for name, action in {"regdist": root, **{f"regdist {name}": it for name, it in root.commands.items()}}.items():
        found[name], place = {}, 0
        for option in action.params:
            facts: dict[str, Any] = {"required": True} if option.required else {"default": repr(option.default)}
            if option.param_type_name == "argument":
                place += 1
                found[f"{name} #{place}"] = facts
                continue
            spellings = [*option.opts, *option.secondary_opts]
            facts |= {"takes_value": not option.is_flag} | ({"repeats": True} if option.multiple else {})
            facts |= {"spellings": spellings} if len(spellings) > 1 else {}
            found |= {f"{name} {spelling}": facts for spelling in spellings}
    return found


def describe_keys(name: str, schema: type[BaseModel]) -> Promises:
    found: Promises = {name: {}}
    for key, field in schema.model_fields.items():
        path, parts = f"{name}.{field.alias or key}", list(_parts(field.annotation))
        default = field.get_default(call_default_factory=True)
        facts: dict[str, Any] = {"required": True} if field.is_required() else {}
        if not (facts or isinstance(default, BaseModel)):
            facts["default"] = json.dumps(default)
        literals = [part for part in parts if typing.get_origin(part) is typing.Literal]
        if literals:
            facts["choices"] = [choice for part in literals for choice in typing.get_args(part)]
        found[path] = {}
        for part in parts:
            if typing.get_origin(part) is None and inspect.isclass(part) and issubclass(part, BaseModel):
                found |= describe_keys(path, part)
        found[path] = facts
    return found


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for member in typing.get_args(annotation):
        yield from _parts(member)


def describe_variables(name: str, cube: xr.Dataset) -> Promises:
    return {
        f"{name}.{key}": {
            "dims": " ".join(map(str, variable.dims)),
            "dtype": {"O": "str", "T": "str", "U": "str", "M": "time"}.get(variable.dtype.kind, str(variable.dtype)),
            "units": variable.attrs.get("units"),
            "coordinate": key in cube.coords,
        }
        for key, variable in sorted(cube.variables.items())
    }


def lay_out(job: dict[str, Any], store: Path) -> xr.Dataset:
    """The cube that a job would fill, which costs no estimation."""
    run_here(job, store, stop_after=0)
    return regdist.open(store, unfinished=True)


def job_of(store: Path) -> dict[str, Any]:
    return json.loads(json.loads((store / "zarr.json").read_bytes())["attributes"]["job"])


def digest_variables(cube: xr.Dataset) -> dict[str, str]:
    return {
        str(name): hashlib.sha256(repr(cube[name].values.tolist()).encode()).hexdigest()[:16]
        for name in sorted(cube.variables)
    }


def point_at(drivers: Path, location: str) -> None:
    """A `sync-drivers` store holds its input cube's absolute path, under a hash. Put another in its place."""
    source, root = drivers / "_regdist" / "inputs" / "sync.json", drivers / "zarr.json"
    before = source.read_bytes()
    record = json.loads(before)
    record["values"]["location"] = location
    after = json.dumps(record, separators=(",", ":")).encode()
    source.write_bytes(after)
    root.write_bytes(root.read_bytes().replace(*(hashlib.sha256(raw).hexdigest().encode() for raw in (before, after))))


def write_inputs(folder: Path, examples: Path) -> None:
    """The simulated tables that optional variables need, and that are not bundled."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    for name, codes, years in (
        ("state", STORES["sync"]["data.only"], range(2005, 2009)),
        ("region", _QUARTERLY["data.only"], [2015]),
    ):
        index = pd.MultiIndex.from_product([years, codes, ["Farming", "Industry"]], names=["year", "region", "sector"])
        pd.Series(rng.integers(50, 400, len(index)), index, name="value").to_csv(folder / f"{name}_sectors.csv")
    nation = pd.read_csv(examples / "simulated_national.csv", index_col=0).iloc[:, 0]["2009Q1":]
    releases = {f"{year + 1}Q1": nation[: f"{year}Q4"] for year in (2018, 2019)}
    revised = {date: levels * rng.normal(1, 0.001, len(levels)) for date, levels in releases.items()}
    pd.DataFrame(revised).round(2).to_csv(folder / "releases.csv")


def pack(store: Path, file: Path) -> None:
    """Zip a store, without the name of the machine that wrote it or any of its paths."""
    if job_of(store)["kind"] == "sync-drivers":
        point_at(store, "sync.zarr")
    owner = store / "_regdist" / "runs" / "1.json"
    owner.write_text(json.dumps(json.loads(owner.read_bytes()) | {"host": "elsewhere"}))
    with zipfile.ZipFile(file, "w") as archive:
        for path in sorted(filter(Path.is_file, store.rglob("*"))):
            entry = zipfile.ZipInfo(path.relative_to(store).as_posix())
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED, 9)


def write_json(file: Path, entries: dict[str, Any]) -> None:
    """One line an entry, to be searched and compared."""
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in entries.items())
    file.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def record(tree: Path, target: Path, client: Client) -> None:
    """Jobs run in the working folder, so that their paths are relative."""
    kinds = sorted(path.stem for path in (tree / "regdist").rglob("*.toml"))
    if kinds != sorted(STORES):
        raise SystemExit(f"STORES needs a job for each of: {', '.join(kinds)}.")
    for folder in ("examples", "stores"):
        (target / folder).mkdir(parents=True)
    write_inputs(target / "inputs", tree / "regdist" / "data" / "examples")
    shutil.copytree(target / "inputs", ".", dirs_exist_ok=True)

    examples, keys, variables, digests, variants = {}, {}, {}, {}, {}
    for kind, settings in STORES.items():
        text = command("init", kind).out
        (target / "examples" / f"{kind}.toml").write_text(text, encoding="utf-8")
        examples[kind] = tomllib.loads(text)
        job = regdist.load_job(examples[kind], settings=settings)
        cube = regdist.run(job, f"{kind}.zarr", client)
        keys |= describe_keys(kind, type(job))
        variables |= describe_variables(kind, cube)
        digests |= {f"{kind}.{name}": digest for name, digest in digest_variables(cube).items()}
    for name, (kind, settings) in VARIANTS.items():
        variants[name] = regdist.load_job(examples[kind], settings=settings).model_dump(mode="json")
        variables |= describe_variables(name, lay_out(variants[name], Path(f"{name}.zarr")))

    names = find_public_names(tree)
    described = describe_names(names)
    if missing := set(names) - set(described):
        raise SystemExit(f"These are named, but do not exist: {', '.join(sorted(missing))}.")
    write_json(target / "names.json", described)
    write_json(target / "results.json", describe_results(Path("components.zarr")))
    write_json(target / "commands.json", describe_commands())
    write_json(target / "keys.json", keys)
    write_json(target / "variables.json", variables)
    write_json(target / "variants.json", variants)
    write_json(target / "digests.json", digests)
    (target / "modules.txt").write_text("\n".join([*find_modules(tree), ""]), encoding="utf-8")
    for kind in STORES:
        pack(Path(f"{kind}.zarr"), target / "stores" / f"{kind}.zip")


def main() -> None:
    target = RECORDS / regdist.__version__
    if target.exists():
        raise SystemExit(f"{target} exists, and a release is recorded only once.")
    with (
        LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        record(Path(regdist.__file__).parents[1], Path(folder, "record"), client)
        shutil.copytree("record", target)


if __name__ == "__main__":
    main()
