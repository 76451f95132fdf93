"""Sampling each pair until it is precise enough."""

import numpy as np
import pytest

import regdist
from regdist.sync import estimate_sync
from regdist.sync.variables import PAIR_RESULTS
from tests.support import assert_same_bits, run_here, simulated_levels

METHODS = ["forgetting", "markov-chain", "exact"]
LEVELS = simulated_levels(10)


@pytest.mark.parametrize("method", METHODS)
def test_pairs_stop_at_the_precision_and_have_it(method):
    found = estimate_sync(LEVELS, method=method, precision=0.007, draws=50_000)
    long = estimate_sync(LEVELS, method=method, draws=20_000, seed=1)
    assert (found.sync_mcse < 0.007).all()
    assert (found.r_hat <= 1.05).all()
    assert found.draws.max() > 1.5 * found.draws.min()
    assert float(((found.sync - long.sync) ** 2).mean("pair").max()) < 0.008**2


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_chain_is_the_plain_chain_of_that_length(method):
    stopped = estimate_sync(LEVELS, method=method, precision=0.003, burn=1000)
    for at in (int(stopped.draws.argmin("pair")), int(stopped.draws.argmax("pair")), 44):
        found = stopped.isel(pair=at)
        pair = LEVELS[[found.region_a.item(), found.region_b.item()]]
        plain = estimate_sync(pair, method=method, burn=100, draws=int(found.draws)).isel(pair=0)
        for name in PAIR_RESULTS.keys() - {"r_hat", "sync_mcse"}:
            np.testing.assert_allclose(found[name], plain[name], atol=1e-5, err_msg=name)


def test_a_pair_owes_nothing_to_its_neighbours_or_its_block(tmp_path):
    job = {"kind": "sync", "data": {"output": LEVELS}, "model": {"precision": 0.01}}
    cube = run_here(job | {"run": {"block_size": 45}}, tmp_path / "one")
    assert_same_bits(run_here(job | {"run": {"block_size": 19}}, tmp_path / "three"), cube)
    alone = estimate_sync(LEVELS[["R07", "R09"]], precision=0.01).isel(pair=0)
    for name in PAIR_RESULTS:
        np.testing.assert_array_equal(alone[name], regdist.select_pair(cube, "R07", "R09")[name])
    assert "every pair's Monte Carlo error is below 0.01" in cube.attrs["findings"]


@pytest.mark.parametrize(("draws", "kept"), [(130, 130), (2120, 2100)])
def test_draws_are_the_cap_and_the_run_names_who_reached_it(draws, kept, tmp_path):
    job = {"kind": "sync", "data": {"output": LEVELS.iloc[:, :3]}, "model": {"precision": 1e-4, "draws": draws}}
    cube = run_here(job, tmp_path / "cube")
    assert (cube.draws == kept).all()
    assert f"3 pairs reached the cap of {kept:,}" in cube.attrs["findings"]


@pytest.mark.filterwarnings("ignore::regdist.DataWarning")
def test_a_doubtful_pair_runs_on_whatever_its_error(shared):
    levels = regdist.read_panel(shared / "europe" / "gdp.csv").iloc[:, ::5]
    short = estimate_sync(levels, burn=100, draws=600)
    found, doubtful = estimate_sync(levels, precision=0.4, draws=50_000), short.r_hat > 1.05
    assert doubtful.any()
    np.testing.assert_array_equal(found.draws > 600, doubtful)
    assert (found.r_hat <= 1.05).all()
