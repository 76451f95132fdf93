"""The unobserved-components model in this process, without a cluster or a store."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from regdist.components.maths import results
from regdist.components.maths.problem import align_hours, check_output, mean_shares, pose
from regdist.components.maths.responses import common_responses, own_responses
from regdist.components.settings import Settings
from regdist.components.variables import VARIABLES
from regdist.data.arrays import PanelLike, to_panel
from regdist.errors import InputError, listing, warn
from regdist.options import validated
from regdist.variables import labelled


def fit_components(
    output: PanelLike,
    hours: PanelLike | None = None,
    *,
    weights: PanelLike | str | None = None,
    lag: int = 0,
    break_after: Sequence[Any] = (),
    common_order: int = 1,
    shrinkage: float = 0.0,
    reference: str | None = None,
    starts: int = 20,
    tolerance: float = 0.001,
    max_iterations: int = 2000,
    horizon: int | None = None,
    cumulative_periods: int | None = None,
    disconnect: Sequence[str] = (),
    bootstrap: int = 0,
    quantiles: Sequence[float] = (0.05, 0.95),
    seed: int = 0,
) -> xr.Dataset:
    """Split each region's activity into a trend, a common cycle and its own (Norman and Walker 2004, section 4).

    Growth in region i is `delta_i + gamma_i dx_n + theta_i dx_i + noise`, for output (theta = 1) and for `hours`,
    `lag` periods later. The common cycle x_n is an AR(1) or AR(2), and the regions' own follow
    `X[t] = Phi X[t-1] + shocks`. EM maximizes the likelihood from each of `starts`.

    `output` and `hours` are levels, with periods down and regions across, and may have gaps. The options are the
    `components` job's keys, except that there is no bootstrap unless asked for, and the result has that job's
    variables with the very same numbers. A fit that does not converge or is explosive warns.

    >>> from importlib.resources import files
    >>> import regdist
    >>> output = regdist.read_panel(files("regdist.data") / "examples" / "simulated_cycle_output.csv")
    >>> fit = fit_components(output, shrinkage=100, starts=2)
    >>> bool(fit.converged), fit.spillover.shape, bool(fit.common_persistence.item() > 0.8)
    (True, (4, 4), True)
    """
    model = {"lag": lag, "break_after": break_after, "common_order": common_order, "shrinkage": shrinkage}
    search = {"reference": reference, "starts": starts, "tolerance": tolerance, "max_iterations": max_iterations}
    reported = {"horizon": horizon, "cumulative_periods": cumulative_periods, "disconnect": disconnect}
    bands = {"bootstrap": bootstrap, "quantiles": quantiles}
    settings = validated(Settings, {**model, **search, **reported, **bands}, "fit_components")
    panel = to_panel(output, "output")
    panel = panel.loc[panel.first_valid_index() : panel.last_valid_index()]
    check_output(panel, "output", settings, hours is not None)
    aligned = None if hours is None else align_hours(to_panel(hours, "hours"), panel, settings.lag, "hours")
    if weights is not None and not (isinstance(weights, str) and weights == "equal"):
        weights = to_panel(weights, "weights")
    problem = pose(panel, aligned, mean_shares(panel, weights, ("output", "weights")), settings)

    fits = [results.fit_start(problem, number, seed) for number in range(settings.starts)]
    found = results.describe_fit(problem, fits)
    for failure in results.failures(found):
        warn(failure)
    if bootstrap:
        best = results.best_of(fits)["vector"]
        refits = results.refit(problem, best, range(settings.bootstrap), seed)
        found |= results.describe_bootstrap(problem, best, [refits], seed)
    return labelled(VARIABLES, problem.labels() | found, **problem.attrs)


def trace_responses(
    spillover: pd.DataFrame | xr.DataArray,
    *,
    loading: pd.Series | None = None,
    common_persistence: float | Sequence[float] | None = None,
    weight: pd.Series | None = None,
    horizon: int = 20,
    cumulative_periods: int = 8,
    disconnect: Sequence[str] = (),
) -> xr.Dataset:
    """Trace output's responses to shocks from given coefficients (Norman and Walker 2004, Table 5).

    `spillover` is Phi, with the responding regions down. `impulse_response(region, other, horizon)` is `Phi^h`,
    and `cumulative_response` sums its first `cumulative_periods` horizons. Regions in `disconnect` ignore the
    others in `disconnected_*`. Given the regions' `loading` and `weight` (sizes) and `common_persistence`, the
    result also has `common_*`: the responses to a common shock that raises their total output by 1%.

    >>> phi = pd.DataFrame([[0.5, 0.0], [0.25, 0.5]], ["north", "south"], ["north", "south"])
    >>> trace_responses(phi, cumulative_periods=3).cumulative_response.values.tolist()
    [[1.75, 0.0], [0.5, 1.75]]
    """
    options = {"horizon": horizon, "cumulative_periods": cumulative_periods, "disconnect": disconnect}
    settings = validated(Settings, options, "trace_responses")
    table = pd.DataFrame(
        spillover.transpose("region", ...).to_pandas() if isinstance(spillover, xr.DataArray) else spillover
    )
    codes = table.index
    if codes.has_duplicates or sorted(codes) != sorted(table.columns) or table.isna().any(axis=None):
        raise InputError("spillover is not a full square table. Give the same regions down and across.")
    if unknown := set(settings.disconnect) - set(codes):
        raise InputError(f"disconnect: spillover has no region {listing(sorted(unknown))}. Choose from its rows.")
    cut, lengths = codes.isin(settings.disconnect), (horizon, cumulative_periods)
    found = own_responses(table[codes].to_numpy(float), np.ones((1, len(codes))), cut, *lengths)
    if loading is not None or weight is not None or common_persistence is not None:
        gamma, sizes = (pd.Series(given, dtype=float).reindex(codes).to_numpy() for given in (loading, weight))
        rho = np.atleast_1d(np.asarray(common_persistence, float))
        if np.isnan([*gamma, *sizes, *rho]).any() or not 1 <= len(rho) <= 2:
            raise InputError(
                "The common responses lack a figure. Give loading and weight for every region of spillover, and "
                "one or two coefficients as common_persistence."
            )
        found |= common_responses(rho, gamma[None], sizes / sizes.sum(), *lengths)
    labels = {"measure": ["output"], "region": codes, "other": codes, "horizon": np.arange(horizon + 1)}
    return labelled(VARIABLES, labels | found).squeeze("measure", drop=True)
