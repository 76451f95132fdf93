"""The rules of the layout that import-linter cannot hold, and the paths that moved."""

import graphlib
import importlib
import re
import subprocess
import sys
from collections import Counter

import grimp
import pytest

from regdist import moved
from regdist.engine.jobs.kinds import KINDS
from tests.support import ROOT

FOLDERS = ("regdist", "tests", "benchmarks", "scripts")
SOURCES = [path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
GRAPH = grimp.build_graph("regdist", cache_dir=None)
GONE = sorted(set(moved._HOMES) - GRAPH.modules)


def python(code):
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


def test_no_folder_is_a_heap():
    counts = Counter(path.parent for path in SOURCES if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_no_circle_passes_through_a_package_either():
    # import-linter compares siblings, and so misses a circle through their parent's __init__.py.
    graphlib.TopologicalSorter(
        {name: GRAPH.find_modules_directly_imported_by(name) for name in GRAPH.modules}
    ).prepare()


@pytest.mark.parametrize("package", KINDS.values())
def test_every_kind_has_the_same_inside(package):
    needed = {
        "figures",
        "variables",
        "maths",
        "job.keys",
        "job.blocks",
        "job.findings",
        "report.figures",
        "report.exhibits",
    }
    assert {f"{package}.{name}" for name in needed} <= GRAPH.modules
    allowed = {f"{package}.{name}" for name in ("figures", "settings", "variables", "maths", "job", "report")}
    assert GRAPH.find_children(package) <= allowed | set(KINDS.values())


@pytest.mark.parametrize("package", KINDS.values())
def test_every_figure_that_a_caption_can_name_is_public(package):
    exhibits = ROOT.joinpath(*package.split("."), "report", "exhibits.py").read_text(encoding="utf-8")
    shown = set(re.findall(r"\b(?:figure\(|map_exhibit\(\s*cube,)\s*figures\.(\w+)", exhibits))
    assert shown
    assert shown <= set(importlib.import_module(f"{package}.figures").__all__)


def check_old_paths():
    for old, homes in moved._HOMES.items():
        module = importlib.import_module(old)
        if old in GONE and len(homes) == 1:
            assert module is importlib.import_module(homes[0])
        for home in homes:
            for name, value in vars(importlib.import_module(home)).items():
                if getattr(value, "__module__", None) == home:
                    assert getattr(module, name) is value, (old, name)


def test_a_moved_module_is_its_successor_and_a_split_one_has_every_part():
    # In a process of its own, since pytest loads modules by file for their doctests, past any import hook.
    python("from tests.test_layout import check_old_paths; check_old_paths()")


def test_dask_preloads_the_released_path():
    code = (
        "import gc; from distributed.preloading import process_preloads;"
        "print(process_preloads(None, ['regdist.engine.preload'], [[]])[0].module.__name__, gc.get_freeze_count() > 0)"
    )
    assert python(code) == ["regdist.engine.worker.preload", "True"]


def test_the_command_line_loads_no_old_path_and_no_science_stack():
    loaded = set(python("import sys, regdist.cli; print(*sys.modules)"))
    assert loaded & {*moved._HOMES, "numpy", "pandas", "zarr", "dask"} == set()


def test_the_project_uses_no_old_path():
    # An import through an old path would be hidden from import-linter.
    files = [*SOURCES, "README.md", "pyproject.toml", *ROOT.glob("docs/*.md")]
    exempt = (ROOT / "tests" / "release", ROOT / "tests" / "test_layout.py")
    for path in (ROOT / file for file in files):
        if not any(path.is_relative_to(place) for place in exempt):
            text = path.read_text(encoding="utf-8")
            named = set(re.findall(r"regdist(?:\.\w+)+", text))
            for package, names in re.findall(r"from (regdist[\w.]*) import (\([^)]*|.*)", text):
                named |= {f"{package}.{name}" for name in re.findall(r"(?<!as )\b\w+", names)}
            assert [old for old in GONE for name in named if f"{name}.".startswith(f"{old}.")] == [], path
