"""The variables of a `quarterly` cube."""

from regdist.variables import QUANTILE, REGION, REGION_NAME, TIME, Variable, label

QUANTILES = (0.05, 0.16, 0.5, 0.84, 0.95)
BANDS = {0.68: (1, 3), 0.9: (0, 4)}  # places in QUANTILES
ESTIMATORS = ("model", "baseline", "national")
MEASURES = ("range", "annualized_range", "sd", "annualized_sd", "noise_to_signal")

_PANEL, _BANDS = ("time", "region"), ("time", "region", "quantile")
_LEVEL, _POINTS = "those of the annual figures", "percentage points"


def _exact(dims: tuple[str, ...], long_name: str, units: str = "percent") -> Variable:
    return Variable(dims, long_name, units, "float64")


ESTIMATES = {
    "time": TIME,
    "region": REGION,
    "region_name": REGION_NAME,
    "quantile": QUANTILE,
    "year": label("year", "year of an annual figure; a fiscal year is named by its end", "int32"),
    "draw": label("draw", "number of the posterior draw", "int32"),
    "annual": _exact(("year", "region"), "the annual figure, as given", _LEVEL),
    "weight": _exact(_PANEL, "the region's share in the year before", "1"),
    "is_nowcast": Variable(("time",), "whether the quarter has a national figure but no annual one", dtype="bool"),
    "is_forecast": Variable(("time",), "whether the quarter is past the last national figure", dtype="bool"),
    "level": _exact(_PANEL, "quarterly level, benchmarked to the annual figures", _LEVEL),
    "level_quantile": _exact(_BANDS, "level, posterior quantile", _LEVEL),
    "level_draws": _exact(("draw", *_PANEL), "level, posterior draw, benchmarked", _LEVEL),
    "growth": _exact(_PANEL, "growth of level on the quarter before"),
    "growth_quantile": _exact(_BANDS, "growth, posterior quantile"),
    "annualized_growth": _exact(_PANEL, "rolling seven-term sum of growth (equation 2)"),
    "annualized_growth_quantile": _exact(_BANDS, "annualized growth, posterior quantile"),
    "volatility": _exact(_PANEL, "standard deviation of the region's own shock", _POINTS),
    "national_level": _exact(("time",), "national level, as given and then forecast", "those of the national series"),
    "national_growth": _exact(("time",), "growth of national_level"),
    "national_growth_quantile": _exact(("time", "quantile"), "national growth, posterior quantile"),
    "national_annualized_growth": _exact(("time",), "rolling seven-term sum of national growth"),
    "national_volatility": _exact(("time",), "standard deviation of the national shock", _POINTS),
    "national_correlation": _exact(("region",), "correlation with the national annualized rate (Table 1)", "1"),
    "cross_sectional_error": _exact(("time",), "national less weighted regional growth (equation 5)", _POINTS),
}

INDICATORS = {
    "indicator": label("indicator", "name of the regional indicator"),
    "indicator_effect": _exact(("region", "indicator"), "growth per standard deviation of the indicator", _POINTS),
}

DIAGNOSTICS = {
    "mcmc": {
        "r_hat": _exact(_PANEL, "split R-hat of growth", "1"),
        "effective_sample_size": _exact(_PANEL, "effective sample size of growth, among the recorded draws", "1"),
        "volatility_r_hat": _exact(("region",), "split R-hat of the region's mean log variance", "1"),
        "volatility_effective_sample_size": _exact(("region",), "effective sample size of the same", "1"),
    },
    "vb": {
        "iterations": Variable((), "iterations of variational Bayes", dtype="int32"),
        "last_change": _exact((), "largest change in the last iteration, to set against tolerance", _POINTS),
    },
    "regression": {},
}

TRUTH = {
    "estimator": label("estimator", "this job's method, the regression, or a copy of national growth"),
    "band": label("band", "probability that the band claims", "float64"),
    "true_growth": _exact(_PANEL, "growth of data.truth"),
    "baseline_growth": _exact(_PANEL, "growth by the regression method"),
    "truth_error": _exact(("estimator", "region"), "root mean squared error of growth", _POINTS),
    "truth_correlation": _exact(("estimator", "region"), "correlation of growth with true_growth", "1"),
    "truth_coverage": _exact(("estimator", "region", "band"), "share of true_growth inside the band", "1"),
    "overall_error": _exact(("estimator",), "root mean squared error over all regions and quarters", _POINTS),
    "overall_coverage": _exact(("estimator", "band"), "coverage over all regions and quarters", "1"),
}

VINTAGES = {
    "vintage": label("vintage", "the last year whose annual figures the estimate sees", "int32"),
    "measure": label("measure", "measure of stability across vintages (Table 3)"),
    "vintage_level": _exact(("vintage", *_PANEL), "level, as the vintage estimates it", _LEVEL),
    "vintage_growth": _exact(("vintage", *_PANEL), "growth, as the vintage estimates it"),
    "vintage_growth_quantile": _exact(("vintage", *_BANDS), "the vintage's growth, posterior quantile"),
    "vintage_annualized_growth": _exact(("vintage", *_PANEL), "annualized growth, as the vintage estimates it"),
    "nowcast": _exact(("vintage", "region"), "annual growth in the year after the vintage"),
    "nowcast_quantile": _exact(("vintage", "region", "quantile"), "nowcast, posterior quantile"),
    "nowcast_error": _exact(("vintage", "region"), "nowcast less the annual growth published later", _POINTS),
    "naive_nowcast_error": _exact(("vintage", "region"), "the error of copying national growth instead", _POINTS),
    "stability": _exact(("region", "measure"), "variation across vintages (Table 3)", f"{_POINTS}, or a ratio"),
}

VINTAGE_DIAGNOSTICS = {
    "mcmc": {"vintage_r_hat": _exact(("vintage",), "the vintage's largest split R-hat of growth", "1")},
    "vb": {"vintage_last_change": _exact(("vintage",), "the vintage's last_change", _POINTS)},
    "regression": {},
}

NATIONAL_VINTAGES = {
    "national_stability": _exact(("measure",), "stability of the real-time national data", f"{_POINTS}, or a ratio"),
}
