"""One smoother pass beside statsmodels', and the whole Australian job with its 200 bootstrap replications.

Run: python -m benchmarks.components_speed [CUBE.zarr, to keep the job's cube]
"""

import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, SMOOTHER_STATE_COV

from benchmarks.measure import ROOT, SHARED, machine, run_command
from regdist.components.maths.em import starting_values
from regdist.components.maths.model import Model
from tests.components.support import peer_of


def compare_smoothers(regions: int, periods: int) -> None:
    """statsmodels gets its best case: the smallest state, only the outputs that EM needs, and no results object."""
    rng = np.random.default_rng(0)
    model = Model(rng.normal(size=(periods, 2 * regions)), np.zeros(periods, np.int64), regions)
    vector = starting_values(model, rng)
    calls = {"regdist": lambda: model.smooth(vector)}
    for univariate in (False, True):
        peer = peer_of(model, vector, second_lag=False)
        peer.filter_univariate, peer.smoother_output = univariate, SMOOTHER_STATE | SMOOTHER_STATE_COV
        assert np.isclose(peer.loglike(), model.smooth(vector).log_likelihood, rtol=1e-10)
        calls[f"statsmodels, univariate={univariate}"] = lambda peer=peer: (peer._filter(), peer._smooth())
    calls["statsmodels, smooth()"] = peer_of(model, vector, second_lag=False).smooth
    rounds = [[timeit.timeit(call, number=10) / 10 for call in calls.values()] for _ in range(9)]
    times = np.median(rounds, axis=0)
    print(f"{regions} regions, 2 measures, {periods} periods")
    for name, time in zip(calls, times, strict=True):
        print(f"  {name}: {1e3 * time:.2f} ms ({time / times[0]:.1f} x)")


def main() -> None:
    print(machine())
    compare_smoothers(6, 73)
    compare_smoothers(16, 100)
    if (SHARED / "data").is_dir():
        with tempfile.TemporaryDirectory() as folder:
            out = sys.argv[1] if len(sys.argv) > 1 else Path(folder) / "cube.zarr"
            job = ROOT / "jobs" / "australia-components.toml"
            cost = run_command("run", job, "--data", SHARED / "data", "--out", out, "--workers", 2)
        print(f"{job.name}: {cost.seconds:.1f} s, {cost.peak_megabytes:.0f} MB")


if __name__ == "__main__":
    main()
