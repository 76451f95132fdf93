"""Figures of a `components` cube. `measure` is "output" or "hours"."""

from regdist.components.report.figures import (
    common_cycle,
    common_responses,
    decomposition,
    impulse_responses,
    maps,
    spillovers,
    starts,
)

__all__ = ["common_cycle", "common_responses", "decomposition", "impulse_responses", "maps", "spillovers", "starts"]
