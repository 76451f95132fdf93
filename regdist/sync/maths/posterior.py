"""From a sampler's running sums to posterior summaries and convergence diagnostics.

`rows` choose pairs of the tally, and `sizes` are the draws in each of its batches so far.
"""

import numpy as np

from regdist.sync.maths.kernels import tally as at
from regdist.sync.maths.kernels.tally import Tally
from regdist.sync.maths.packing import Packed
from regdist.sync.settings import Settings

SEGMENTS = 4
# Draws that never leave 0 or 1 by more than this cannot disagree in any way that matters.
_NEGLIGIBLE_SD = 1e-3


def summarise(
    tally: Tally, rows: np.ndarray, sizes: np.ndarray, packed: Packed, settings: Settings
) -> dict[str, np.ndarray]:
    """The per-pair variables, in the data's units."""
    count, draws = len(rows), sizes.sum()
    mean, mean_square = np.moveaxis(tally.parameters[rows] / draws, -1, 0)
    parameters = np.stack([mean, np.sqrt(np.maximum(mean_square - mean**2, 0))], axis=-1)
    parameters[:, at.SWITCH_STAYS if settings.method == "forgetting" else at.ALPHA] = np.nan
    regime_growth = parameters[:, at.MEANS].reshape(count, 2, 2, 2) * packed.scale[rows, :, None, None]
    regime_growth[..., 0] += packed.centre[rows, :, None]
    return {
        "sync": tally.sync[0, rows, : len(sizes)].sum(axis=1) / draws,
        "sync_quantile": at.histogram_quantiles(tally.histogram, rows, np.array(settings.quantiles, float)),
        "pair_recession_probability": 1 - tally.expansions[rows] / draws,
        "regime_growth": regime_growth,
        "volatility": parameters[:, at.VOLATILITIES] * packed.error_scale[rows, :, None],
        "error_correlation": parameters[:, at.CORRELATION],
        "stay_probability": parameters[:, at.STAYS].reshape(count, 3, 2, 2),
        "forgetting_factor": parameters[:, at.ALPHA],
        "model_stay_probability": parameters[:, at.SWITCH_STAYS],
        "r_hat": worst_r_hat(tally, rows, sizes),
        "sync_mcse": monte_carlo_error(tally, rows, sizes),
        "draws": np.full(count, draws),
    }


def monte_carlo_error(tally: Tally, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The standard error of `sync` by batch means, in each pair's worst period."""
    means = tally.sync[0, rows, : len(sizes)] / sizes[:, None]
    return np.asarray(means.std(axis=1, ddof=1).max(axis=-1) / np.sqrt(len(sizes)))


def worst_r_hat(tally: Tally, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sums, squares = np.moveaxis(tally.sync[:, rows, : len(sizes)], 2, 1)
    return np.asarray(split_r_hat(sums, squares, sizes).max(axis=-1))


def split_r_hat(sums: np.ndarray, squares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Gelman and Rubin's statistic over the chain's four quarters, from sums by batch along axis 0."""
    quarters = (SEGMENTS, len(sizes) // SEGMENTS)
    sums, squares = (part.reshape(*quarters, *part.shape[1:]).sum(axis=1) for part in (sums, squares))
    size = sizes.reshape(quarters).sum(axis=1)[:, None, None]
    within = np.maximum(((squares - sums**2 / size) / (size - 1)).mean(axis=0), _NEGLIGIBLE_SD**2)
    return np.sqrt(1 - 1 / size.mean() + (sums / size).var(axis=0, ddof=1) / within)
