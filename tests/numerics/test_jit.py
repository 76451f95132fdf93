import os
import subprocess
import sys

import pytest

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

    def start(cache=tmp_path / "cache"):
        environment = os.environ | {"REGDIST_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.Popen([sys.executable, tmp_path / "caller.py"], env=environment, stdout=-1, text=True)

    return start


def test_racing_processes_compile_once_and_an_edited_callee_compiles_again(start, tmp_path):
    assert sorted(racer.communicate()[0] for racer in [start(), start()]) == ["11 0\n", "11 1\n"]
    (tmp_path / "callee.py").write_text(CALLEE.format(20))
    assert start().communicate()[0] == "21 1\n"


def test_kernels_run_without_a_cache(start, tmp_path):
    assert start(cache=tmp_path / "caller.py" / "impossible").communicate()[0] == "11 1\n"
