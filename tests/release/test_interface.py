"""What a release offered is still there: modules, names, commands, job keys and cube variables."""

import subprocess
import sys

import pytest

import regdist
from scripts import record_release as describe
from scripts.record_release import RECORDS
from tests.release.support import KINDS, RELEASES, VARIANTS, broken, recorded
from tests.support import ROOT, command


@pytest.mark.parametrize("release", RELEASES)
def test_modules_import(release):
    """In another process, since the workers' preload module changes how signals are handled."""
    modules = (RECORDS / release / "modules.txt").read_text().split()
    script = "import importlib, sys; [importlib.import_module(name) for name in sys.argv[1:]]"
    result = subprocess.run([sys.executable, "-c", script, *modules], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("release", RELEASES)
def test_public_names(release):
    promised = recorded(release, "names")
    exported = [name for name in promised if " " not in name and name.rpartition(".")[0] not in promised]
    assert broken(promised, describe.describe_names(exported)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_handle_and_the_status(release, folder):
    assert broken(recorded(release, "results"), describe.describe_results(folder / "components.zarr")) == []


@pytest.mark.parametrize("release", RELEASES)
def test_commands(release):
    assert broken(recorded(release, "commands"), describe.describe_commands()) == []


@pytest.mark.parametrize(("release", "kind"), KINDS)
def test_the_example_loads_and_job_keys_remain(release, kind):
    job = regdist.load_job(RECORDS / release / "examples" / f"{kind}.toml")
    assert broken(recorded(release, "keys", kind), describe.describe_keys(kind, type(job))) == []
    assert command("init", kind).status == 0


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        *(
            (kind, {"model.alpha": alpha})
            for kind in ("sync", "sync-simulation")
            for alpha in ("metropolis", "regression", 0.9)
        ),
        ("sync", {"data.targets": ["CA", {"division": "Pacific"}], "data.prefix": "C"}),
        ("quarterly", {"data.macro": "prices.csv"}),
        ("components", {"model.break_after": "1999Q4", "model.disconnect": "West"}),
        ("projection", {"grid.employment_rate_limit": "auto", "model.capital_breaks": 1991}),
    ],
)
def test_choices_and_short_forms_that_no_schema_lists(release, kind, settings):
    regdist.load_job(RECORDS / release / "examples" / f"{kind}.toml", settings=settings)


@pytest.mark.parametrize(("release", "name"), KINDS + VARIANTS)
def test_a_new_cube_has_the_variables(release, name, folder, tmp_path):
    job = recorded(release, "variants").get(name) or describe.job_of(folder / f"{name}.zarr")
    cube = describe.lay_out(job, tmp_path / "cube.zarr")
    assert broken(recorded(release, "variables", name), describe.describe_variables(name, cube)) == []
