"""What goes with synchronization: sectoral similarity, regressions and curves (section 4)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.sync.drivers.maths.curves import fit_curve

__all__ = ["fit_curve"]
__getattr__, __dir__ = lazy_exports(__name__, {"sync.drivers.maths.curves": ["fit_curve"]})
