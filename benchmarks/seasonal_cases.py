"""Series whose seasons are known. None follows the model that `adjust = true` assumes."""

import numpy as np
import pandas as pd
from scipy import signal

#: What each case changes.
CASES: dict[str, dict[str, float]] = {
    "fixed seasons": {"moving": 0},
    "moving seasons": {},
    "fast-moving seasons": {"moving": 2.5},
    "survey noise": {"noise": 3},
    "crash and rebound": {"crash": 15},
    "crash at the end": {"crash": 15, "last": 2020},
    "level shifts": {"shifts": 3},
    "gaps": {"gaps": 0.08},
    "five years": {"years": 5},
    "six years with a crash": {"years": 6, "crash": 15},
    "additive": {"additive": 1},
    "no seasons": {"size": 0},
}


def simulate(
    seed: int,
    frequency: str,
    *,
    years: int = 25,
    last: int = 2023,
    size: float = 1.5,
    moving: float = 1,
    noise: float = 1,
    crash: float = 0,
    shifts: int = 0,
    gaps: float = 0,
    additive: bool = False,
) -> tuple[pd.Series, pd.Series]:
    """A series with seasons, and the same without. Sizes are in percent, and quarters are means of months."""
    rng, months = np.random.default_rng(seed), pd.period_range(end=f"{last}-12", periods=12 * years, freq="M")
    count = len(months)

    def persistent(deviation: float, root: float) -> np.ndarray:
        return signal.lfilter([1], [1, -root], rng.normal(0, deviation, count + 50))[50:]

    clean = (0.15 + persistent(0.05, 0.9) + rng.normal(0, 0.1, count)).cumsum()
    clean += noise * (persistent(0.25, 0.7) + 0.12 * rng.standard_t(6, count))
    # A pattern whose size swells and fades, whose months wander, and which slowly turns into another.
    first, second = (shape - shape.mean() for shape in rng.normal(size=(2, 12)) + rng.normal(0, 0.6, (2, 12)).cumsum(1))
    time, month = np.arange(count) / 12, np.arange(count) % 12
    swell = 1 + 0.12 * moving * np.sin(2 * np.pi * (time / rng.uniform(12, 30) + rng.random()))
    wander = rng.normal(0, 0.03 * moving, (years, 12)).cumsum(axis=0)
    season = first[month] * swell + 0.012 * moving * time * second[month] + (wander.T - wander.mean(axis=1)).T.ravel()
    season *= size / first.std()
    since = months.asi8 - pd.Period("2020-04", "M").ordinal
    after = np.maximum(since, 0)
    fall = (since >= 0) * (0.8 * 0.65**after + 0.2 * 0.93**after) + 0.3 * (since == -1)
    clean -= crash * (fall + 0.2 * np.isin(since, (7, 8, 9, 10)))  # with a second lockdown
    for at in rng.integers(12, count - 12, shifts):
        clean[at:] += rng.choice([-1, 1]) * rng.uniform(3, 10)
    truth = pd.Series(100 * np.exp(clean / 100), months)
    given = truth + season if additive else truth * np.exp(season / 100)
    if frequency == "Q":
        given, truth = (series.groupby(months.asfreq("Q")).mean() for series in (given, truth))
    return given.mask(np.r_[False, rng.random(len(given) - 2) < gaps, False]), truth
