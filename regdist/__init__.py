"""Regional business-cycle econometrics on Dask, with results in Zarr cubes.

The names in `__all__` here and in each study's package are the public interface; modules are internal.
"""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports
from regdist.version import __version__ as __version__

if TYPE_CHECKING:
    from regdist.api import cancel, open, run, status, submit, verify
    from regdist.data.panel import read_panel
    from regdist.engine.job import load_job
    from regdist.errors import DataWarning, InputError, RunError
    from regdist.selection import select_matrix, select_pair

__all__ = [
    "DataWarning",
    "InputError",
    "RunError",
    "cancel",
    "load_job",
    "open",
    "read_panel",
    "run",
    "select_matrix",
    "select_pair",
    "status",
    "submit",
    "verify",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "api": ["cancel", "open", "run", "status", "submit", "verify"],
        "data.panel": ["read_panel"],
        "engine.job": ["load_job"],
        "errors": ["DataWarning", "InputError", "RunError"],
        "selection": ["select_matrix", "select_pair"],
    },
)
