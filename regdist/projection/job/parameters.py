"""Each cell's estimates, as the cube lists them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from regdist.projection.maths.convergence import half_life
from regdist.projection.maths.fits import Key, Options, driver_key, resolve_limit
from regdist.projection.maths.grid import Cell
from regdist.projection.maths.paths import SPEEDS, Model, once_each

_GAP_PARAMETERS = {
    "estimated_speed": "fit.speed",
    "estimated_speed_error": "fit.standard_error",
    "convergence_ma": "fit.ma",
    "convergence_ma_error": "fit.ma_standard_error",
    "convergence_sd": "fit.sd",
    "convergence_speed": "speed",
}


def parameter_names(options: Options) -> dict[str, list[str]]:
    serial, impulses = options.errors[:2], [f"impulse_{n + 1}" for n in range(len(options.capital_breaks))]
    return {
        "employment_rate": ["limit", "intercept", "slope", serial, "sd"],
        "hours_per_worker": ["limit", "drop", "rate", "midpoint", serial, "sd"],
        "investment_share": ["mean", "ar", "ma", "sd"],
        "depreciation_rate": ["limit", "distance", "rate", *impulses, "sd"],
        "tfp": ["drift", "intercept", "slope", serial, "sd"],
    }


def parameter_labels(options: Options) -> list[str]:
    return [f"{series}:{name}" for series, names in parameter_names(options).items() for name in names]


def list_parameters(model: Model, cells: Sequence[Cell]) -> dict[str, np.ndarray]:
    national = np.concatenate(
        [
            once_each((driver_key(series, cell) for cell in cells), partial(_estimates, model, names))
            for series, names in parameter_names(model.options).items()
        ],
        axis=-1,
    )
    regional = {
        variable: np.stack([model.adjustments(name, cells, part) for name in SPEEDS], axis=1)
        for variable, part in _GAP_PARAMETERS.items()
    }
    lives = {"half_life": half_life(regional["convergence_speed"])}
    return {"estimate": national[:, 0], "standard_error": national[:, 1], **regional, **lives}


def _estimates(model: Model, names: list[str], key: Key) -> list[list[float]]:
    fit = model.fits[key]
    estimates, errors = ({}, {}) if isinstance(fit, str) else (fit.estimates, fit.standard_errors)
    if key[1] == "employment_rate":
        estimates = estimates | {"limit": resolve_limit(model.economy, key[2])}
    fitted = ["mean" if name == "drift" else name for name in names]
    return [[values.get(name, np.nan) for name in fitted] for values in (estimates, errors)]
