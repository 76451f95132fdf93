"""Every kind as a new user meets it, and the examples in the docs."""

import functools
import importlib
import json
import re
import shlex
import shutil
import tomllib
import warnings
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import regdist
from regdist.engine.jobs.kinds import KINDS, example_job
from regdist.report.page import as_toml
from tests.support import ROOT, assert_same_bits, command, run_here

SHORT = {"sync": {"model.burn": 50, "model.draws": 200}}  # the rest are quick as they are
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The store of a kind's `init` job."""
    folder = tmp_path_factory.mktemp("examples")

    @functools.cache
    def example(kind):
        run_here(regdist.load_job(example_job(kind), settings=SHORT.get(kind)), folder / f"{kind}.zarr")
        return folder / f"{kind}.zarr"

    return example


@pytest.mark.parametrize("kind", KINDS)
def test_init_run_and_report(example, kind, tmp_path):
    result = command("report", example(kind), "-o", tmp_path / "page.html")
    assert (result.status, result.err) == (0, "")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == ["Main findings", "Results", "Diagnostics", "How to reproduce this"]
    assert 0 < page.count("<img") == page.count('src="data:image/png')
    assert len(page) < 10e6
    # The first figure's caption is a call that works on the lazy cube.
    module, name = re.search(r"<code>(regdist[\w.]+)\.(\w+)\(cube\)", page).groups()
    assert isinstance(getattr(importlib.import_module(module), name)(regdist.open(example(kind))), Figure)

    job = json.loads(regdist.open(example(kind)).attrs["job"])
    assert regdist.load_job(tomllib.loads(as_toml(job))).model_dump(mode="json") == job


@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_names_every_variable(example, kind):
    text, cube = (ROOT / "docs" / f"{kind}.md").read_text(encoding="utf-8"), regdist.open(example(kind))
    twins = re.compile("^national_|_quantile$")  # pages describe these by rule
    assert [name for name in cube.data_vars if name not in text and twins.sub("", name) not in text] == []


@pytest.mark.parametrize("kind", ["quarterly", "components"])
def test_a_result_that_needed_stashes_is_repaired(example, kind, tmp_path):
    store = shutil.copytree(example(kind), tmp_path / "cube.zarr")
    chunk = next(
        path
        for path in (store / {"quarterly": "growth", "components": "spillover"}[kind] / "c").rglob("*")
        if path.is_file()
    )
    chunk.unlink()
    assert regdist.verify(store) == [chunk.relative_to(store).as_posix()]
    assert_same_bits(run_here(example_job(kind), store), regdist.open(example(kind)))


def run_line(line, example):
    """A documented command. Jobs run in this process, and an `init` job's store is taken ready-made."""
    line, _, target = line.partition(" > ")
    words = shlex.split(line, comments=True)[1:]
    if words[0] in ("run", "demo") and "--dry-run" not in words:
        job = example_job("sync") if words[0] == "demo" else Path(words[1])
        out = (
            words[words.index("--out") + 1]
            if "--out" in words
            else "demo.zarr"
            if words[0] == "demo"
            else f"{job.stem}.zarr"
        )
        kind = tomllib.loads(job.read_text(encoding="utf-8"))["kind"]
        if job.read_bytes() == example_job(kind).read_bytes():
            shutil.copytree(example(kind), out, dirs_exist_ok=True)
        else:
            run_here(job, out)
        return
    result = command(*words)
    assert result.status == 0, f"{line}: {result.err}"
    if target:
        Path(target.split()[0]).write_text(result.out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, example, request, tmp_path, monkeypatch):
    """`sh` and `python` blocks run, and a `toml` block with a kind is job.toml. Other blocks are only shown."""
    text, names = page.read_text(encoding="utf-8"), {}
    assert [link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()] == []
    monkeypatch.chdir(tmp_path)
    if page.name == "tutorial.md":
        download = request.getfixturevalue("shared") / "downloads" / "eurostat_nama_10r_2gvagr_gva.csv"
        shutil.copy(download, "gva.csv")
        warnings.filterwarnings("ignore", ".*ES53 -26% in 2020", regdist.DataWarning)  # the page explains it
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.S | re.M):
        if language == "toml" and block.startswith("kind"):
            Path("job.toml").write_text(block, encoding="utf-8")
            regdist.load_job("job.toml")
        elif language == "python":
            with monkeypatch.context() as patch:
                patch.setattr(regdist, "run", run_here, raising=False)
                exec(block, names)
        elif language in ("sh", ""):
            for line in block.replace("\\\n", "").splitlines():
                if line.startswith("regdist ") and "--data" not in line:
                    run_line(line, example)
