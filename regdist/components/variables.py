"""The variables of a `components` cube."""

from dataclasses import replace

from regdist.variables import QUANTILE, REGION, REGION_NAME, TIME, Variable, label

_SERIES, _PATHS = ("measure", "region"), ("measure", "time", "region")
_SHOCKED = (*_SERIES, "other")


def _number(dims: tuple[str, ...], long_name: str, units: str = "1") -> Variable:
    return Variable(dims, long_name, units, "float64")


LABELS = {
    "time": TIME,
    "region": REGION,
    "region_name": REGION_NAME,
    "other": label("other", "the region that a shock comes from"),
    "measure": label("measure", "output, or hours `lag` periods later"),
    "regime": label("regime", "the periods between trend breaks"),
    "order": label("order", "lag of the common cycle", "int32", "periods"),
    "component": label("component", "the common cycle, or the region's own"),
    "horizon": label("horizon", "time since the shock", "int32", "periods"),
    "start": label("start", "starting values: 0 is neutral, and the rest are random", "int32"),
    "level": _number(_PATHS, "the observed series; hours are moved back by the lag", "as given"),
    "weight": _number(("region",), "the region's mean share of all regions' size"),
}

#: With a bootstrap, each of these has a band, `NAME_quantile`.
ESTIMATES = {
    "common_cycle": _number(("time",), "common cycle, as it moves the reference region's output", "percent"),
    "weighted_common_cycle": _number(("time",), "common cycle, as it moves all regions' output", "percent"),
    "own_cycle": _number(("time", "region"), "the region's own cycle, as it moves its output", "percent"),
    "trend_growth": _number((*_SERIES, "regime"), "drift of the trend, delta", "percent a year"),
    "loading": _number(_SERIES, "response to the common cycle, gamma"),
    "own_loading": _number(_SERIES, "response to the region's own cycle, theta; 1 for output"),
    "spillover": _number(("region", "other"), "effect of other's own cycle on region's a period later, Phi"),
    "common_persistence": _number(("order",), "autoregressive coefficient of the common cycle, rho"),
    "common_shock_sd": _number((), "standard deviation of the common shock", "percent"),
    "own_shock_sd": _number(("region",), "standard deviation of the region's own shock", "percent"),
    "noise_sd": _number(_SERIES, "standard deviation of trend shocks and noise", "percent"),
    "variance_share": _number((*_SERIES, "component"), "variance of the component over that of the cycle", "percent"),
    "impulse_response": _number((*_SHOCKED, "horizon"), "response to a 1% shock to other's own cycle", "percent"),
    "cumulative_response": _number(_SHOCKED, "impulse_response summed over cumulative_periods", "percent"),
    "common_impulse_response": _number(
        (*_SERIES, "horizon"), "response to a common shock that raises total output by 1%", "percent"
    ),
    "common_cumulative_response": _number(_SERIES, "common_impulse_response summed over cumulative_periods", "percent"),
}

DISCONNECTED = {
    f"disconnected_{name}": replace(ESTIMATES[name], long_name=f"{name} when chosen regions ignore the others")
    for name in ("impulse_response", "cumulative_response")
}

FIT = {
    "cycle": _number(_PATHS, "whole cycle, common and own", "percent"),
    "trend": _number(_PATHS, "the series without its cycle", "as given"),
    "log_likelihood": _number((), "log likelihood of growth in percent, without any shrinkage penalty"),
    "converged": Variable((), "whether EM converged from the best start", dtype="bool"),
    "iterations": Variable((), "iterations from the best start", dtype="int32"),
    "largest_root": _number((), "largest modulus among the roots of the cycles' dynamics"),
    "explosive": Variable((), "whether largest_root is 1 or more, so that shocks never die out", dtype="bool"),
    "noise_at_floor": Variable(_SERIES, "whether the noise has all but vanished", dtype="bool"),
    "start_objective": _number(("start",), "log likelihood, less any shrinkage penalty, reached from this start"),
    "start_converged": Variable(("start",), "whether EM converged from this start", dtype="bool"),
}

BOOTSTRAP = {
    "quantile": QUANTILE,
    "replication": label("replication", "bootstrap replication", "int32"),
    "replication_converged": Variable(("replication",), "whether the replication's fit converged", dtype="bool"),
    "replication_explosive": Variable(("replication",), "whether the replication's fit is explosive", dtype="bool"),
}


def declare(*, disconnected: bool, bootstrap: bool) -> dict[str, Variable]:
    estimates = ESTIMATES | (DISCONNECTED if disconnected else {})
    bands = {
        f"{name}_quantile": replace(it, dims=(*it.dims, "quantile"), long_name=f"bootstrap quantile of {name}")
        for name, it in estimates.items()
    }
    return LABELS | estimates | FIT | (BOOTSTRAP | bands if bootstrap else {})


VARIABLES = declare(disconnected=True, bootstrap=True)
