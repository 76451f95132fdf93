"""Classical cycles as plain functions: no cluster, no store, and the numbers of a `cycles` job."""

import numpy as np
import xarray as xr

from regdist.cycles.maths import dating
from regdist.cycles.maths.concordance import concordance_row, simulate_phases
from regdist.cycles.maths.sample import Sample
from regdist.cycles.maths.spans import stack
from regdist.data.arrays import PanelLike, to_panel
from regdist.errors import InputError, listing


def date_turning_points(
    levels: PanelLike,
    *,
    rule: str = "bry-boschan",
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    run_length: int | None = None,
    log: bool = True,
) -> xr.Dataset:
    """Date peaks and troughs, by Bry and Boschan (1971) as in Harding and Pagan (2002), or by Wecker (1979).

    By the first rule a peak is higher than the `window` periods on either side; turns are then censored until
    they alternate, phases last `min_phase` periods and cycles `min_cycle`. By Wecker's, a peak comes before
    `run_length` falls in a row, and a trough before as many rises. Options left open suit the frequency.

    `levels` has periods down and regions across. With `log=False` it may be any series, such as a cycle, and
    amplitudes are in its units. The result has `expansion(time, region)`, the table `turn_*(turn)` and
    `phase_*(region, phase)`.

    >>> import pandas as pd
    >>> gdp = pd.Series([100, 101, 103, 102, 99, 100, 102, 104], pd.period_range("2007Q3", periods=8, freq="Q"))
    >>> dated = date_turning_points(gdp)
    >>> dated.turn_kind.values.tolist(), dated.expansion.values.ravel().astype(int).tolist()
    (['peak', 'trough'], [1, 1, 1, 0, 0, 1, 1, 1])
    """
    options = {"window": window, "min_phase": min_phase, "min_cycle": min_cycle, "run_length": run_length}
    sample = Sample.read(levels, log=log, rule=rule, **options)
    turns, expansion = dating.date(sample.series, sample.settings)
    table = dating.list_turns(sample.series, turns, sample.codes, sample.periods)
    dated = sample.dataset({"expansion": expansion.T} | table | dating.describe_phases(table, sample.codes))
    for name in () if log else ("turn_amplitude", "phase_amplitude"):
        dated[name].attrs["units"] = "as given"
    return dated


def date_draws(
    draws: xr.DataArray,
    *,
    rule: str = "bry-boschan",
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    run_length: int | None = None,
) -> xr.Dataset:
    """Date every posterior draw of an estimated series, so that its recessions have probabilities.

    `draws` holds levels by (draw, time, region), and the options are those of `date_turning_points`. The result
    has the shares of draws `recession_probability`, `peak_probability` and `trough_probability`, by (time, region).

    >>> import pandas as pd
    >>> paths = [[100, 102, 101, 103], [100, 102, 103, 104]]
    >>> time = pd.date_range("2007", periods=4, freq="YS")
    >>> draws = xr.DataArray(paths, {"time": time}, ("draw", "time")).expand_dims(region=["north"])
    >>> date_draws(draws).recession_probability.values.ravel().tolist()
    [0.0, 0.0, 0.5, 0.0]
    """
    if not isinstance(draws, xr.DataArray) or set(draws.dims) != {"draw", "time", "region"}:
        given = f"by {listing(draws.dims)}" if isinstance(draws, xr.DataArray) else f"a {type(draws).__name__}"
        raise InputError(f"draws is {given}. Give a DataArray by draw, time and region.")
    if (draws <= 0).any() or (draws.isnull().any("draw") & draws.notnull().any("draw")).any():
        raise InputError("draws has a level that is not positive, or is missing in some draws only. Correct it.")
    options = {"window": window, "min_phase": min_phase, "min_cycle": min_cycle, "run_length": run_length}
    draws = draws.assign_coords(region=[str(code) for code in draws["region"].to_numpy()]).sortby("time")
    sample = Sample.read(to_panel(draws.mean("draw"), "draws"), log=True, rule=rule, **options)
    paths = draws.sel(region=list(sample.codes)).transpose("region", "draw", "time")
    found = stack(dating.date_one_region(np.asarray(region, float), sample.settings) for region in paths.to_numpy())
    return sample.dataset({name: values.T for name, values in found.items()})


def measure_concordance(
    levels: PanelLike,
    *,
    rule: str = "bry-boschan",
    window: int | None = None,
    min_phase: int | None = None,
    min_cycle: int | None = None,
    run_length: int | None = None,
    hac_lags: int | None = None,
    simulations: int = 1999,
    min_periods: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Measure how often regions share a phase (Norman and Walker 2004, equation 1), and test it.

    With S = 1 in expansion, `concordance = mean(S_j S_k + (1 - S_j)(1 - S_k))`; its expected value puts each
    mean in place of S. `concordance_p_value` ranks their difference among those of independent random walks with
    the regions' drifts, dated by the same rule. `phase_correlation*` is the regression test of Harding and Pagan
    (2006). Every result is by (region, other), and the dating options are those of `date_turning_points`.

    >>> import pandas as pd
    >>> growth = np.tile([3, 3, 3, -2, -2], 8)[:, None] + np.random.default_rng(0).normal(0, 0.3, (40, 2))
    >>> levels = pd.DataFrame(500 * np.exp(growth.cumsum(0) / 100), range(1980, 2020), ["north", "south"])
    >>> pair = measure_concordance(levels).sel(region="north", other="south")
    >>> float(pair.concordance), float(pair.concordance_p_value)
    (1.0, 0.0005)
    """
    options = {"window": window, "min_phase": min_phase, "min_cycle": min_cycle, "run_length": run_length}
    tests = {"hac_lags": hac_lags, "simulations": simulations, "min_periods": min_periods}
    sample = Sample.read_pairs(levels, rule=rule, **options, **tests)
    settings, named = sample.settings, zip(sample.series, sample.codes, strict=True)
    simulated = np.stack([simulate_phases(series, code, settings, seed) for series, code in named])
    expansion = dating.date(sample.series, settings)[1]
    return sample.dataset(stack(concordance_row(expansion, simulated, row, settings) for row in sample.rows))
