"""The variables of a `sync-simulation` cube."""

from regdist.variables import Variable, label

CELL_DIMS = ("length", "half_gap", "variance")
VARIABLES = {
    "method": label("method", "estimator; the oracle knows the true parameters"),
    "length": label("length", "periods in a sample", "int32"),
    "half_gap": label("half_gap", "half the gap between the regimes' mean growth", "float64", "percent"),
    "variance": label("variance", "variance of the errors", "float64", "percent^2"),
    "replication": label("replication", "number of the simulated pair", "int32"),
    "replication_qps": Variable(("method", *CELL_DIMS, "replication"), "quadratic probability score", dtype="float64"),
    "qps": Variable(("method", *CELL_DIMS), "mean quadratic probability score; lower is better", dtype="float64"),
    "qps_se": Variable(("method", *CELL_DIMS), "Monte Carlo standard error of qps", dtype="float64"),
}
