"""Quarterly GDP for regions that publish only annual figures (Lehmann and Wikman 2023)."""

from typing import TYPE_CHECKING

from regdist.lazy import lazy_exports

if TYPE_CHECKING:
    from regdist.disaggregation.single import Disaggregation, chow_lin, denton, fernandez

__all__ = ["Disaggregation", "chow_lin", "denton", "fernandez"]
__getattr__, __dir__ = lazy_exports(
    __name__, {"disaggregation.single": ["Disaggregation", "chow_lin", "denton", "fernandez"]}
)
