"""From the sums that the chains leave to posterior summaries."""

import numpy as np

from regdist.sync.maths.kernels import tally as at
from regdist.sync.maths.kernels.totals import Totals
from regdist.sync.maths.packing import Packed
from regdist.sync.settings import Settings


def summarise(totals: Totals, packed: Packed, settings: Settings) -> dict[str, np.ndarray]:
    """The per-pair variables, in the data's units."""
    count, draws = len(totals.draws), totals.draws[:, None, None]
    mean, mean_square = np.moveaxis(totals.parameters / draws, -1, 0)
    parameters = np.stack([mean, np.sqrt(np.maximum(mean_square - mean**2, 0))], axis=-1)
    parameters[:, at.SWITCH_STAYS if settings.method == "forgetting" else at.ALPHA] = np.nan
    regime_growth = parameters[:, at.MEANS].reshape(count, 2, 2, 2) * packed.scale[..., None, None]
    regime_growth[..., 0] += packed.centre[..., None]
    return {
        "sync": totals.sync / totals.draws[:, None],
        "sync_quantile": totals.quantiles,
        "pair_recession_probability": 1 - totals.expansions / draws,
        "regime_growth": regime_growth,
        "volatility": parameters[:, at.VOLATILITIES] * packed.error_scale[..., None],
        "error_correlation": parameters[:, at.CORRELATION],
        "stay_probability": parameters[:, at.STAYS].reshape(count, 3, 2, 2),
        "forgetting_factor": parameters[:, at.ALPHA],
        "model_stay_probability": parameters[:, at.SWITCH_STAYS],
        "r_hat": totals.r_hat,
        "sync_mcse": totals.error,
        "draws": totals.draws.astype(int),
    }
