"""The comparison fails on what would break a user's script, and passes additions."""

from typing import Literal

import pytest
import typer
import xarray as xr
from pydantic import create_model

import regdist
from scripts import record_release as describe
from tests.release.support import broken


@pytest.mark.parametrize(
    ("function", "complaints"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a=0, b=1, c=2, *, d=3: 0, []),
        (lambda a, b=1: 0, ["f c is gone"]),
        (lambda a, b=1, *, c=3: 0, ["f c: default was 2, and is 3"]),
        (lambda a, b=1, *, c=2, d: 0, ["f d is newly required"]),
        (lambda a, d=0, b=1, *, c=2: 0, ["f b: position was 1, and is 2"]),
        (lambda a, *, b=1, c=2: 0, ["f b: position was 1, and is None"]),
        (lambda a, /, b=1, *, c=2: 0, ["f a: keyword was True, and is None"]),
    ],
)
def test_arguments(function, complaints):
    promised = describe.describe_function("f", lambda a, b=1, *, c=2: 0)
    assert broken(promised, describe.describe_function("f", function)) == complaints


def test_names_and_bases(monkeypatch):
    names = ["regdist.InputError", "regdist.gone"]
    promised = describe.describe_names(names) | {"regdist.gone": {}}
    monkeypatch.setitem(vars(regdist), "InputError", type("InputError", (Exception,), {}))
    changed, gone = broken(promised, describe.describe_names(names))
    assert changed.startswith("regdist.InputError: bases was ['ValueError'")
    assert gone == "regdist.gone is gone"


def test_flags():
    def commands(*spellings):
        app = typer.Typer()
        app.command("other")(lambda: None)

        @app.command()
        def query(output: str = typer.Option("", *spellings)):
            pass

        return describe.describe_commands(app)

    assert broken(commands("--output"), commands("-o", "--output")) == []
    assert "regdist query -o is gone" in broken(commands("-o", "--output"), commands("--output"))


def test_job_keys():
    def keys(**fields):
        model = create_model("Model", **fields)
        return describe.describe_keys("job", create_model("Job", model=(model | None, None)))

    promised = keys(rule=(Literal["a", "b"], "a"))
    table = create_model("Table", path=(str, ...))
    assert broken(promised, keys(rule=(Literal["a", "b", "c"], "a"), table=(table | None, None))) == []
    assert broken(promised, keys(lag=(int, ...))) == ["job.model.rule is gone", "job.model.lag is newly required"]
    assert broken(promised, keys(rule=(Literal["b"], "b"))) == [
        'job.model.rule: default was "a", and is "b"',
        "job.model.rule: choices was ['a', 'b'], and is ['b']",
    ]


def test_variables():
    def variables(**arrays):
        return describe.describe_variables("cube", xr.Dataset(arrays))

    growth = ("time", [1.0], {"units": "percent"})
    assert broken(variables(growth=growth), variables(growth=growth, level=growth)) == []
    assert broken(variables(growth=growth), variables(level=growth)) == ["cube.growth is gone"]
    assert len(broken(variables(growth=growth), variables(growth=("year", [1], {"units": "1"})))) == 3
