"""What figures say: that one column is the sum of others, or could contain them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

# Chain-linked volumes, and parts that no region is given, keep a sum this far from its total.
_LOOSE, _CLOSE = 0.02, 0.005
_MOST_PERIODS = 60


def find_total(levels: pd.DataFrame) -> str | None:
    """The column that is the sum of the others, if there is one."""
    complete = levels.dropna()
    if complete.empty or complete.shape[1] < 3:
        return None
    largest = complete.sum().idxmax()
    ratio = complete.drop(columns=largest).sum(axis=1) / complete[largest]
    return str(largest) if ((ratio - 1).abs() < _LOOSE).all() else None


class Figures:
    """A panel's positive figures. A missing part counts as nothing, so most periods must add up, and not all."""

    def __init__(self, panel: pd.DataFrame) -> None:
        values = panel.to_numpy(float, na_value=np.nan)
        values = np.where(np.isfinite(values) & (values > 0), values, np.nan)
        counts = np.isfinite(values).sum(axis=1)
        fullest = np.flatnonzero(counts >= 0.8 * max(counts.max(initial=0), 1))
        self.values = values[fullest[-_MOST_PERIODS:]]
        self.labels = list(panel.columns)
        self._at = {label: at for at, label in enumerate(self.labels)}
        self._unit = _rounding(self.values)
        self._noise = _own_movement(self.values)

    def size(self, label: str) -> float:
        return float(np.nansum(self.values[:, self._at[label]]))

    def share(self, whole: str, parts: Iterable[str]) -> float:
        """The parts' usual sum, over the whole; NaN if they have no period in common."""
        return _median(self._shares(whole, parts))

    def add_up(self, whole: str, parts: Iterable[str]) -> bool:
        """Roughly. That is enough where there is one way to choose the parts, or their codes chose them."""
        shares = self._shares(whole, parts)
        return bool(len(shares) and np.mean(np.abs(shares - 1) < _LOOSE) > 0.9)

    def is_typical(self, whole: str, parts: Iterable[str]) -> bool:
        """Whether it lies among the parts in every period, and all of them are alike in size, as indices are."""
        own, others = self.values[:, self._at[whole]], self._columns(parts)
        low, high = np.fmin.reduce(others, axis=1, initial=np.inf), np.fmax.reduce(others, axis=1, initial=0)
        known = np.isfinite(own) & np.isfinite(low)
        own, low, high = own[known], low[known], high[known]
        return bool(known.any() and (high < 1.25 * low).any() and ((own > 0.98 * low) & (own < 1.02 * high)).all())

    def runs(self, wholes: Iterable[str], labels: list[str]) -> dict[str, list[str]]:
        """For each whole, the run of `labels` just after or just before it that adds up to it, if one does."""
        places = np.array([self._at[label] for label in labels], int)
        sums = np.pad(np.nancumsum(self.values[:, places], axis=1), ((0, 0), (1, 0)))
        found = {}
        for whole in wholes:
            own = self.values[:, self._at[whole]]
            if np.isnan(own).all():
                continue
            row = np.flatnonzero(np.isfinite(own))[-1]
            before, after = (int(np.searchsorted(places, self._at[whole], side)) for side in ("left", "right"))
            for start, sign in ((after, 1), (before, -1)):
                target = sums[row, start] + sign * own[row]
                first, last = np.searchsorted(sums[row], target + own[row] * _CLOSE * np.array([-1, 1]))
                ends = sorted(range(first, last), key=lambda end: abs(sums[row, end] - target))[:3]
                for end in ends:
                    if whole not in found and self._tracks(
                        own, np.abs(sums[:, end] - sums[:, start]), abs(end - start)
                    ):
                        run = labels[min(start, end) : max(start, end)]
                        found[whole] = [part for part in run if self.share(whole, [part]) > 0]
        return found

    def _tracks(self, own: np.ndarray, total: np.ndarray, count: int) -> bool:
        """Among thousands of runs some come close by chance, so this must be exact, or far steadier than a region."""
        known = np.isfinite(own) & (total > 0)
        own, total = own[known], total[known]
        if len(own) < 2 or not count:
            return False
        rounding = self._unit * (count + 1) / 2 + 1e-7 * own
        # The digits that agree, and that a column which merely stood still would not have matched.
        evidence = np.log10(own[0] / rounding[0]) + np.log10(np.maximum(np.abs(np.diff(own)) / rounding[1:], 1)).sum()
        if (np.abs(total - own) <= rounding).all() and evidence > 6:
            return True
        gaps = np.log(total / own)
        steady = len(own) >= 8 and np.diff(gaps).std() < 0.05 * self._noise
        return bool(count > 1 and steady and np.abs(gaps).max() < _CLOSE)

    def _columns(self, labels: Iterable[str]) -> np.ndarray:
        return self.values[:, [self._at[label] for label in labels]]

    def _shares(self, whole: str, parts: Iterable[str]) -> np.ndarray:
        shares = np.nansum(self._columns(parts), axis=1) / self.values[:, self._at[whole]]
        return shares[shares > 0]


def _median(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _rounding(values: np.ndarray) -> float:
    """The last digit's unit."""
    known = values[np.isfinite(values) & (values < 1e15)][:10_000]
    units = (
        unit for unit in 10.0 ** np.arange(3, -7, -1) if (np.abs(known / unit - np.rint(known / unit)) < 1e-6).all()
    )
    return next(units, 0.0)


def _own_movement(values: np.ndarray) -> float:
    """How far a region's growth usually is from that of the others."""
    growth = np.diff(np.log(values), axis=0)
    return _median(np.abs(growth - np.array([_median(row) for row in growth])[:, None])) * 1.4826
