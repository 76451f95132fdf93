"""Long-run projections for a nation and its regions (Holtemöller, Irrek and Schultz 2012)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.projection.maths.capital import accumulate_capital
    from regdist.projection.maths.convergence import estimate_convergence
    from regdist.projection.maths.spread import explain_spread

__all__ = ["accumulate_capital", "estimate_convergence", "explain_spread"]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "projection.maths.capital": ["accumulate_capital"],
        "projection.maths.convergence": ["estimate_convergence"],
        "projection.maths.spread": ["explain_spread"],
    },
)
