"""What every worker needs. Importing this module is the work that `head_start` does early."""

import gc
import importlib
import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command line answers Ctrl-C
gc.disable()
for _module in ("distributed", "regdist.engine.worker.tasks", "regdist.numerics.jit"):
    importlib.import_module(_module)
importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
gc.freeze()
gc.enable()
