"""The one set of numba settings, and the cache of compiled kernels."""

import contextlib
import functools
import hashlib
import inspect
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import locket
import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError

from regdist.files import user_path

# nogil keeps a worker's heartbeat alive. No fastmath: reordered sums would tie results to the compiler.
_SETTINGS = {"nogil": True, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_PATIENCE_SECONDS = 120  # with a process that holds a lock, which may be suspended

#: A few lines of a kernel, merged into each caller.
inline: Callable[[Callable[..., Any]], Any] = numba.njit(forceinline=True, **_SETTINGS, **_INTERNAL)

#: A larger part of a kernel. Like `inline` functions, it can be called from compiled code only.
step: Callable[[Callable[..., Any]], Any] = numba.njit(**_SETTINGS, **_INTERNAL)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, once for all the processes that share a cache.

    A kernel may call steps from its own folder and from `numerics`, but not another kernel.
    """
    dispatcher = numba.njit(**_SETTINGS)(function)
    folder, compile_ = _cache_folder(Path(inspect.getfile(function)).parent), dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # A race or a cut-short save can swap the code of entries that share a folder, so each has its own.
        processor = dispatcher.targetctx.codegen().magic_tuple()
        identity = repr((function.__module__, function.__name__, signature, processor))
        entry = folder / hashlib.sha256(identity.encode()).hexdigest()[:16]
        with global_compiler_lock, _turn(entry):
            try:
                _cache_in(entry, dispatcher)
                return compile_(signature)
            except NumbaError:
                raise
            except Exception:  # a cache that is full, read-only or damaged, which unpickling reports in many ways
                shutil.rmtree(entry, ignore_errors=True)
                dispatcher._cache = NullCache()
                return compile_(signature)  # at once, if only saving failed

    dispatcher.compile = compile_in_turn
    return dispatcher


@contextlib.contextmanager
def _turn(entry: Path) -> Iterator[None]:
    """Wait for whoever is compiling this entry. That only saves work, so a lock that fails is done without."""
    lock = locket.lock_file(entry.with_suffix(".lock"), timeout=_PATIENCE_SECONDS, retry_period=0.01)
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, locket.LockError):
            entry.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock)
        yield


def _cache_in(entry: Path, dispatcher: Any) -> None:
    shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(entry)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = shared
    if not Path(dispatcher.stats.cache_path).is_relative_to(entry):  # numba's fallback, which is not named by sources
        raise OSError(f"{entry} cannot be written")


@functools.cache
def _cache_folder(sources: Path) -> Path:
    """Name the cache by its sources, since numba misses edits to callees in other files."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({*sources.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(path.read_bytes())
    root = os.environ.get("REGDIST_CACHE") or platformdirs.user_cache_dir("regdist")
    return user_path(root) / digest.hexdigest()[:16]
