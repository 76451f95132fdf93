"""Common shocks, regional shocks and spillovers: an unobserved-components model (Norman and Walker 2004)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.components.maths.estimate import fit_components, trace_responses

__all__ = ["fit_components", "trace_responses"]
__getattr__, __dir__ = lazy_exports(__name__, {"components.maths.estimate": ["fit_components", "trace_responses"]})
