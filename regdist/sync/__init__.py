"""Time-varying business-cycle synchronization (Gadea-Rivas, Gómez-Loscos and Leiva-Leon 2017)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.sync.maths.clusters import find_clusters
    from regdist.sync.maths.estimate import estimate_sync

__all__ = ["estimate_sync", "find_clusters"]
__getattr__, __dir__ = lazy_exports(
    __name__, {"sync.maths.estimate": ["estimate_sync"], "sync.maths.clusters": ["find_clusters"]}
)
