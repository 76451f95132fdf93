"""The sampler's settings."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from regdist.errors import InputError, suggest

ALPHA_RULES = ("metropolis", "regression")
LEAST = {"burn": 0, "draws": 8, "min_periods": 4}


def check_alpha(alpha: Any) -> float | str:
    if alpha in ALPHA_RULES:
        return str(alpha)
    if isinstance(alpha, Real) and not isinstance(alpha, bool) and 0 <= float(alpha) <= 1:
        return float(alpha)
    hint = suggest(alpha, ALPHA_RULES) if isinstance(alpha, str) else ""
    choices = 'Give "metropolis", "regression" or a number from 0 to 1.'
    raise InputError(f"{alpha!r} is not a choice for alpha. {hint if hint.endswith('?') else choices}")


@dataclass(frozen=True)
class Settings:
    alpha: float | str = "metropolis"
    burn: int = 1000
    draws: int = 6000
    quantiles: tuple[float, ...] = (0.25, 0.5, 0.75)
    min_periods: int = 10

    def __post_init__(self) -> None:
        check_alpha(self.alpha)
        for name, least in LEAST.items():
            if not isinstance(value := getattr(self, name), Integral) or value < least:
                raise InputError(f"{name} cannot be {value!r}. Give a whole number of at least {least}.")
        if not self.quantiles or not all(0 < quantile < 1 for quantile in self.quantiles):
            raise InputError(f"quantiles cannot be {self.quantiles}. Give probabilities between 0 and 1.")
