"""Long-run projections for a nation and its regions (Holtemöller, Irrek and Schultz 2012)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.projection.capital import accumulate_capital
    from regdist.projection.convergence import estimate_convergence
    from regdist.projection.spread import explain_spread

__all__ = ["accumulate_capital", "estimate_convergence", "explain_spread"]
__getattr__, __dir__ = lazy_exports(
    __name__,
    {"capital": ["accumulate_capital"], "convergence": ["estimate_convergence"], "spread": ["explain_spread"]},
)
