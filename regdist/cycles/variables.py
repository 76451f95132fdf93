"""The variables of a `cycles` cube."""

from dataclasses import replace

from regdist.variables import REGION, REGION_NAME, TIME, Variable, label

_PANEL, _PAIR = ("time", "region"), ("region", "other")
_PHASE, _UNIT_ROOT, _REST = ("region", "phase"), ("region", "test", "form"), ("region", "direction")


def _p_value(dims: tuple[str, ...], long_name: str) -> Variable:
    return Variable(dims, long_name, dtype="float64")  # the smallest underflow a float32


LABELS = {
    "time": TIME,
    "region": REGION,
    "region_name": REGION_NAME,
    "other": label("other", "the second region of a pair"),
    "phase": label("phase", "from peak to trough, or from trough to peak"),
    "test": label("test", "augmented Dickey-Fuller (null: a unit root) or KPSS (null: stationary)"),
    "form": label("form", "the log level about a trend, or growth about a constant"),
    "direction": label("direction", "from the region to the rest of the nation, or back"),
}

TURNS = {
    "turn": label("turn", "row of the table of turning points", "int32"),
    "turn_region": label("turn", "the region that turns, or (nation)"),
    "turn_time": label("turn", "the last period of the phase that ends", "time"),
    "turn_kind": label("turn", "peak or trough"),
    "turn_duration": Variable(("turn",), "length of the phase that ends at this turn", "periods"),
    "turn_amplitude": Variable(("turn",), "change over the phase that ends at this turn", "percent"),
}

#: Each of these has a twin, `national_NAME`, without the dimension `region`.
SERIES = {
    "level": Variable(_PANEL, "the observed series", "as given", "float64"),
    "expansion": Variable(_PANEL, "1 in expansion, 0 in recession"),
    "phase_count": Variable(_PHASE, "number of complete phases", dtype="int32"),
    "phase_duration": Variable(_PHASE, "mean length of complete phases", "periods"),
    "phase_amplitude": Variable(_PHASE, "mean change over complete phases", "percent"),
    "cycle": Variable(_PANEL, "filtered cycle", "percent", "float64"),
    "trend": Variable(_PANEL, "low-frequency trend", "as given", "float64"),
    "output_gap": Variable(_PANEL, "distance from the low-frequency trend", "percent", "float64"),
    "unit_root_statistic": Variable(_UNIT_ROOT, "unit-root test statistic"),
    "unit_root_p_value": _p_value(_UNIT_ROOT, "p-value of the unit-root test; that of KPSS stays within 0.01 to 0.1"),
    "unit_root_lags": Variable(_UNIT_ROOT, "lags that the unit-root test chose", "periods"),
}

#: Each of these has a twin, `national_NAME`, in which the nation is `other`.
PAIRS = {
    "concordance": Variable(_PAIR, "share of periods in the same phase"),
    "expected_concordance": Variable(_PAIR, "concordance if phases were independent"),
    "concordance_p_value": _p_value(_PAIR, "simulated p-value of concordance above its expected value"),
    "phase_correlation": Variable(_PAIR, "correlation of the phases"),
    "phase_correlation_se": Variable(_PAIR, "HAC standard error, regressing region's phase on other's"),
    "phase_correlation_p_value": _p_value(_PAIR, "one-sided p-value of the HAC regression test"),
    "correlation": Variable(_PAIR, "correlation of the cycles", dtype="float64"),
    "correlation_p_value": _p_value(_PAIR, "two-sided p-value against filtered independent random walks"),
    "correlation_critical_value": Variable(_PAIR, "absolute correlation that the simulated test needs"),
    "correlation_z_p_value": _p_value(_PAIR, "two-sided p-value of Fisher's z, which ignores serial correlation"),
    "correlation_z_critical_value": Variable(_PAIR, "absolute correlation that Fisher's z needs"),
    "rolling_correlation": Variable((*_PAIR, "time"), "correlation of the cycles in the window that ends here"),
    "lagged_correlation": Variable(_PAIR, "correlation of region's earlier cycle with other's current one"),
    "lagged_lower": Variable(_PAIR, "rough lower bound of lagged_correlation, if it equals correlation"),
    "lagged_upper": Variable(_PAIR, "rough upper bound of lagged_correlation, if it equals correlation"),
    "gap_correlation": Variable(_PAIR, "correlation of the output gaps"),
    "common_periods": Variable(_PAIR, "periods in which both have a figure", "periods", "int32"),
}

GRANGER = {
    "granger_f": Variable(_PAIR, "F statistic: region's past growth does not help to predict other's"),
    "granger_p_value": _p_value(_PAIR, "p-value of the Granger test"),
    "granger_adjusted_p_value": _p_value(_PAIR, "p-value of the Granger test, adjusted over all ordered pairs"),
    "rest_granger_f": Variable(_REST, "F statistic of the Granger test with the rest of the nation"),
    "rest_granger_p_value": _p_value(_REST, "p-value of the Granger test with the rest of the nation"),
    "rest_granger_adjusted_p_value": _p_value(_REST, "that p-value, adjusted over all regions and both directions"),
}

SECTORS = {
    "sector": label("sector", "industry"),
    "sector_share": Variable(("region", "sector"), "the sector's mean share in the region", dtype="float64"),
    "dissimilarity": Variable(_PAIR, "Krugman's index of industrial dissimilarity, from 0 to 2", dtype="float64"),
    "dissimilarity_slope": Variable((), "slope of correlation on dissimilarity, across pairs"),
    "dissimilarity_intercept": Variable((), "intercept of correlation on dissimilarity"),
    "dissimilarity_correlation": Variable((), "correlation of dissimilarity with correlation, across pairs"),
    "dissimilarity_p_value": _p_value((), "two-sided p-value of Mantel's permutation test of that relation"),
}

DRAWS = {
    "recession_probability": Variable(_PANEL, "share of posterior draws in recession"),
    "peak_probability": Variable(_PANEL, "share of posterior draws with a peak here"),
    "trough_probability": Variable(_PANEL, "share of posterior draws with a trough here"),
}


def _national(declared: dict[str, Variable], dim: str, prefix: str) -> dict[str, Variable]:
    return {
        f"national_{name}": replace(
            variable, dims=tuple(d for d in variable.dims if d != dim), long_name=prefix + variable.long_name
        )
        for name, variable in declared.items()
    }


NATIONAL = _national(SERIES, "region", "nation: ") | _national(PAIRS, "other", "with the nation: ")
ALWAYS = LABELS | TURNS | SERIES | PAIRS | NATIONAL | GRANGER
VARIABLES = ALWAYS | SECTORS | DRAWS
