import errno
import os
import subprocess
import sys
from pathlib import Path

import locket
import pytest

from regdist.numerics import jit
from tests.engine.conftest import needs_mounts, own_mount

CALLER = """
from regdist.numerics.jit import kernel
from callee import amount

@kernel
def total(x):
    return x + amount()

print(total(1), sum(total.stats.cache_misses.values()))
"""
CALLEE = "from regdist.numerics.jit import step\n\n@step\ndef amount():\n    return {}\n"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(10))

    def start(cache=tmp_path / "cache", prefix=()):
        environment = os.environ | {"REGDIST_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [*prefix, sys.executable, tmp_path / "caller.py"]
        return subprocess.Popen(command, env=environment, stdout=-1, text=True)

    return start


def test_racing_processes_compile_once_and_an_edited_callee_compiles_again(start, tmp_path):
    assert sorted(racer.communicate()[0] for racer in [start(), start()]) == ["11 0\n", "11 1\n"]
    (tmp_path / "callee.py").write_text(CALLEE.format(20))
    assert start().communicate()[0] == "21 1\n"


def test_kernels_run_without_a_cache(start, tmp_path):
    assert start(cache=tmp_path / "caller.py" / "impossible").communicate()[0] == "11 1\n"


@needs_mounts
@pytest.mark.parametrize("disk", ["size=4k", "nr_inodes=2", "ro"])
def test_a_full_or_read_only_cache_is_done_without(start, tmp_path, disk):
    (tmp_path / "cache").mkdir()
    assert start(prefix=own_mount(tmp_path / "cache", disk)).communicate()[0] == "11 1\n"
    assert list(tmp_path.rglob("*.nbi")) == []  # numba's own fallback, __pycache__, would miss an edited callee


def double(x):
    return 2 * x


def call_afresh(x):
    """What a new process would get, and whether it had to compile."""
    compiled = jit.kernel(double)
    return compiled(x), bool(compiled.stats.cache_misses)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("REGDIST_CACHE", str(tmp_path))
    monkeypatch.setattr(jit, "_cache_folder", jit._cache_folder.__wrapped__)
    return tmp_path


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOLCK, "No locks available"), OSError(errno.ENOSYS, "No flock"), locket.LockError("held")]
)
def test_a_cache_that_cannot_be_locked(cache, monkeypatch, error):
    def refuse(*_):
        raise error

    monkeypatch.setattr(locket._LockFile, "acquire", refuse)
    assert [call_afresh(2), call_afresh(2)] == [(4, True), (4, False)]


@pytest.mark.parametrize("part", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_replaced(cache, part):
    call_afresh(2)
    os.truncate(next(cache.rglob(part)), 10)
    assert call_afresh(2) == (4, True)
    call_afresh(2)
    assert call_afresh(2) == (4, False)


def test_a_save_that_is_cut_short_cannot_give_one_signature_the_code_of_another(cache, monkeypatch):
    def replace_all_but_code(source, target, replace=os.replace):
        if target.endswith(".nbc"):
            raise KeyboardInterrupt
        replace(source, target)

    call_afresh(2)
    next(cache.rglob("*.nbi")).unlink()  # as when another machine's index wins a race
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace_all_but_code)
        with pytest.raises(KeyboardInterrupt):
            call_afresh(1.25)
    assert call_afresh(1.25)[0] == 2.5


def test_the_cache_may_be_named_from_home(cache, monkeypatch):
    for name, value in {"HOME": cache, "USERPROFILE": cache, "REGDIST_CACHE": Path("~", "compiled")}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(cache)
    call_afresh(2)
    assert [path.name for path in cache.iterdir()] == ["compiled"]
