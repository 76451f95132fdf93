"""Regional business-cycle econometrics on Dask, with results in Zarr cubes.

The names in `__all__` here and in each study's package and `figures` module are the public interface.
"""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports
from regdist.moved import keep_released_paths
from regdist.version import __version__ as __version__

if TYPE_CHECKING:
    from regdist.api import cancel, open, read_adjusted, run, seasonally_adjust, status, submit, verify, write_report
    from regdist.data.panel import read_panel
    from regdist.engine.jobs.job import load_job
    from regdist.errors import DataWarning, InputError, RunError
    from regdist.selection import select_matrix, select_pair

__all__ = [
    "DataWarning",
    "InputError",
    "RunError",
    "cancel",
    "load_job",
    "open",
    "read_adjusted",
    "read_panel",
    "run",
    "seasonally_adjust",
    "select_matrix",
    "select_pair",
    "status",
    "submit",
    "verify",
    "write_report",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "api": [
            "cancel",
            "open",
            "read_adjusted",
            "run",
            "seasonally_adjust",
            "status",
            "submit",
            "verify",
            "write_report",
        ],
        "data.panel": ["read_panel"],
        "engine.jobs.job": ["load_job"],
        "errors": ["DataWarning", "InputError", "RunError"],
        "selection": ["select_matrix", "select_pair"],
    },
)
keep_released_paths()
