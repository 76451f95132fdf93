"""Importing what local workers need on an idle core, while the command line reads the job.

Workers then fork from that process, in place of each importing for itself. Only the command line does this:
the process keeps the environment that it began with, which a longer Python session may change.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@contextlib.contextmanager
def head_start() -> Iterator[None]:
    if sys.platform != "linux":  # forking after these imports is safe there only
        yield
        return
    from multiprocessing import forkserver

    os.environ.update(_ONE_THREAD, DASK_DISTRIBUTED__WORKER__MULTIPROCESSING_METHOD="forkserver")
    multiprocessing.set_forkserver_preload(["regdist.engine.worker.preload"])
    forkserver.ensure_running()
    try:
        yield
    finally:
        # After a refusal it would go on importing, and hold the command's pipes open meanwhile.
        if pid := getattr(forkserver._forkserver, "_forkserver_pid", None):
            os.kill(pid, signal.SIGKILL)
