"""From a sampler's running sums to posterior summaries and convergence diagnostics."""

import numpy as np

from regdist.sync.maths.kernels import tally as rows
from regdist.sync.maths.kernels.tally import Tally
from regdist.sync.settings import Settings

_SEGMENTS = 4
# Draws that never leave 0 or 1 by more than this cannot disagree in any way that matters.
_NEGLIGIBLE_SD = 1e-3


def count_batches(draws: int) -> int:
    return 5 * _SEGMENTS if draws >= 100 else _SEGMENTS


def summarise(tallies: list[Tally], centre: np.ndarray, settings: Settings) -> dict[str, np.ndarray]:
    """The per-pair variables, lanes first. `centre` (lane, side) is the growth taken out before sampling."""
    sync = np.concatenate([tally.sync for tally in tallies], axis=-1)
    expansions = np.concatenate([tally.expansions for tally in tallies], axis=-1)
    moments = np.concatenate([tally.parameters for tally in tallies], axis=-1)
    lanes, batches, draws, levels = len(centre), len(sync), settings.draws, np.array(settings.quantiles, float)
    sizes = np.diff(-(-np.arange(batches + 1) * draws // batches))
    sums, squares = sync[:, :, 0], sync[:, :, 1]
    mean, mean_square = np.moveaxis(moments / draws, 0, -1)
    parameters = np.stack([mean, np.sqrt(np.maximum(mean_square - mean**2, 0))], axis=-1)
    parameters[:, rows.SWITCH_STAYS if settings.method == "forgetting" else rows.ALPHA] = np.nan
    regime_growth = parameters[:, rows.MEANS].reshape(lanes, 2, 2, 2).copy()
    regime_growth[..., 0] += centre[:, :, None]
    return {
        "sync": sums.sum(axis=0).T / draws,
        "sync_quantile": np.concatenate([rows.histogram_quantiles(tally.histogram, levels) for tally in tallies]),
        "pair_recession_probability": 1 - expansions.T / draws,
        "regime_growth": regime_growth,
        "volatility": parameters[:, rows.VOLATILITIES],
        "error_correlation": parameters[:, rows.CORRELATION],
        "stay_probability": parameters[:, rows.STAYS].reshape(lanes, 3, 2, 2),
        "forgetting_factor": parameters[:, rows.ALPHA],
        "model_stay_probability": parameters[:, rows.SWITCH_STAYS],
        "r_hat": split_r_hat(sums, squares, sizes).max(axis=0),
        "sync_mcse": ((sums / sizes[:, None, None]).std(axis=0, ddof=1) / np.sqrt(batches)).max(axis=0),
    }


def split_r_hat(sums: np.ndarray, squares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Gelman and Rubin's statistic over the chain's four quarters, from sums by batch along axis 0."""
    sums, squares = (part.reshape(_SEGMENTS, -1, *part.shape[1:]).sum(axis=1) for part in (sums, squares))
    size = sizes.reshape(_SEGMENTS, -1).sum(axis=1)[:, None, None]
    within = np.maximum(((squares - sums**2 / size) / (size - 1)).mean(axis=0), _NEGLIGIBLE_SD**2)
    return np.sqrt(1 - 1 / size.mean() + (sums / size).var(axis=0, ddof=1) / within)
