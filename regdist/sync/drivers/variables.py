"""The variables of a `sync-drivers` cube."""

from regdist.sync.variables import PAIR_LABELS
from regdist.variables import REGION, REGION_NAME, TIME, Variable, label


def _exact(dims: str, long_name: str) -> Variable:
    return Variable(tuple(dims.split()), long_name, dtype="float64")


VARIABLES = {
    "time": TIME,
    "region": REGION,
    "region_name": REGION_NAME,
    "region_a": PAIR_LABELS["region_a"],
    "region_b": PAIR_LABELS["region_b"],
    "sector": label("sector", "sector"),
    "regressor": label("regressor", "regressor"),
    "errors": label("errors", "kind of standard error"),
    "estimator": label("estimator", "kernel estimator"),
    "at_similarity": label("at_similarity", "similarity at which a curve is evaluated", "float64"),
    "series": label("series", "series tested for a unit root"),
    "test": label("test", "unit-root test"),
    "has_sector_data": Variable(("region", "time"), "whether the region has every sector", dtype="bool"),
    "similarity": Variable(("pair", "time"), "sectoral similarity (equation 20)"),
    "sector_similarity": Variable(("pair", "time", "sector"), "similarity in one sector (equation 24)"),
    "similarity_density": _exact("time at_similarity", "density of similarity among pairs"),
    "coefficient": _exact("regressor", "panel regression with time effects (equation 21)"),
    "standard_error": _exact("regressor errors", "standard error of coefficient"),
    "regressor_note": Variable(("regressor",), "why there is no coefficient; empty if there is one", dtype="str"),
    "r_squared": _exact("", "share of the variance within periods that the panel regression explains"),
    "period_coefficient": _exact("time regressor", "regression for one period (equation 22)"),
    "period_standard_error": _exact("time regressor errors", "standard error of period_coefficient"),
    "period_regressor_note": Variable(("time", "regressor"), "why there is no period_coefficient", dtype="str"),
    "period_r_squared": _exact("time", "share of the variance that the period's regression explains"),
    "sync_observations": Variable(("time",), "pairs that have both synchronization and sector data", dtype="int64"),
    "observations": Variable(("time",), "pairs in the regressions", dtype="int64"),
    "unit_root_share": _exact("series test", "share of tested pairs in which a unit root is not rejected at 5%"),
    "unit_root_pairs": Variable(("series", "test"), "pairs tested for a unit root", dtype="int64"),
    "mean_sync": _exact("time", "mean synchronization of the pairs that have sector data"),
    "expected_sync": _exact("estimator time at_similarity", "synchronization expected at this similarity"),
    "sync_difference": _exact("estimator time at_similarity", "expected_sync less mean_sync (equation 23)"),
    "bandwidth": _exact("estimator time", "cross-validated bandwidth of expected_sync"),
    "sector_sync_difference": _exact("sector estimator time at_similarity", "the same by one sector (equation 25)"),
    "sector_bandwidth": _exact("sector estimator time", "cross-validated bandwidth of sector_sync_difference"),
}
