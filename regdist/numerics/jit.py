"""The one set of numba settings, and the cache of compiled kernels."""

import functools
import hashlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import locket
import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock

# nogil keeps a worker's heartbeat alive. No fastmath: reordered sums would tie results to the compiler.
_SETTINGS = {"nogil": True, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

#: A few lines of a kernel, merged into each caller.
inline: Callable[[Callable[..., Any]], Any] = numba.njit(forceinline=True, **_SETTINGS, **_INTERNAL)

#: A larger part of a kernel. Like `inline` functions, it can be called from compiled code only.
step: Callable[[Callable[..., Any]], Any] = numba.njit(**_SETTINGS, **_INTERNAL)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, once for all the processes that share a cache.

    A kernel may call steps from its own folder and from `numerics`, but not another kernel.
    """
    dispatcher = numba.njit(**_SETTINGS)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is None:
        return dispatcher
    shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = shared
    compile_unlocked = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, locket.lock_file(folder / f"{function.__name__}.lock"):
            return compile_unlocked(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    """Name the cache by its sources, since numba misses edits to callees in other files."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({*sources.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(path.read_bytes())
    root = os.environ.get("REGDIST_CACHE") or platformdirs.user_cache_dir("regdist")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
