import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import regdist
from regdist.sync.simulation.maths.design import Cell, oracle, simulate
from tests.support import ROOT, assert_same_bits, run_here

MODEL = {"length": [30, 80], "half_gap": 2, "variance": [1], "replications": 40, "burn": 50, "draws": 100}
JOB = {"kind": "sync-simulation", "model": MODEL}


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return run_here(JOB, tmp_path_factory.mktemp("simulation") / "cube")


def test_simulated_pairs_follow_the_design():
    growth, together = simulate(Cell(50, 10.0, 2.0, 0.6), range(2000), seed=0)
    high = growth > 0
    errors = (growth - np.where(high, 10, -10)).transpose(1, 0, 2).reshape(2, -1)
    np.testing.assert_allclose(np.cov(errors), [[2, 1.2], [1.2, 2]], atol=0.03)
    assert (high[:, 0] == high[:, 1])[together == 1].all()
    assert (high[:, 0] == high[:, 1])[together == 0].mean() == pytest.approx(5 / 9, abs=0.02)
    before, after = high[:, 0, :-1], high[:, 0, 1:]
    assert (after[before].mean(), 1 - after[~before].mean()) == pytest.approx((0.9, 0.8), abs=0.01)
    assert (np.diff(together) != 0).mean() == pytest.approx(2 / 50, rel=0.06)


def test_the_oracle_matches_enumeration():
    cell = Cell(5, 1.0, 1.5, 0.4)
    growth, _ = simulate(cell, range(1), seed=0)
    chains = np.array(list(itertools.product((0, 1), repeat=15))).reshape(-1, 3, 5)
    weights = np.ones(len(chains))
    for path, (stay_low, stay_high) in zip(
        chains.transpose(1, 0, 2), [(0.8, 0.9), (0.8, 0.9), (0.6, 0.6)], strict=True
    ):
        moves = np.array([[stay_low, 1 - stay_low], [1 - stay_high, stay_high]])
        weights *= np.linalg.matrix_power(moves, 200)[0, path[:, 0]] * moves[path[:, :-1], path[:, 1:]].prod(axis=1)
    a, own_b, together = chains.transpose(1, 0, 2)
    means = 2 * np.stack([a, np.where(together, a, own_b)], axis=-1) - 1
    weights *= stats.multivariate_normal(cov=[[1.5, 0.6], [0.6, 1.5]]).pdf(growth[0].T - means).prod(axis=1)
    np.testing.assert_allclose(oracle(cell, growth)[0], weights @ together / weights.sum())


def test_the_cube_ranks_the_methods(cube):
    qps = cube.qps.mean(["length", "half_gap", "variance"]).to_series()
    assert qps["oracle"] < qps["exact"] < qps["markov-chain"] < qps["forgetting"] < 0.2
    np.testing.assert_allclose(cube.qps, cube.replication_qps.mean("replication"))
    np.testing.assert_allclose(cube.qps_se, stats.sem(cube.replication_qps, axis=-1))


def test_all_methods_see_the_same_data(cube):
    scores = cube.replication_qps.isel(length=0, half_gap=0, variance=0)
    assert np.corrcoef(scores).min() > 2 / np.sqrt(MODEL["replications"])


def test_scores_do_not_depend_on_the_rest_of_the_job(cube, client, tmp_path):
    part = {"methods": ["oracle", "exact"], "length": 80, "replications": 21}
    found = regdist.run({**JOB, "model": MODEL | part, "run": {"block_size": 5}}, tmp_path / "cube", client)
    np.testing.assert_array_equal(found.replication_qps, cube.replication_qps.sel(found.replication_qps.coords))


def test_resume(cube, tmp_path):
    run_here(JOB, tmp_path / "cube", stop_after=1)
    assert_same_bits(run_here(JOB, tmp_path / "cube"), cube)


@pytest.mark.slow
def test_the_papers_cells_with_shorter_chains(shared, client, tmp_path):
    job = regdist.load_job(ROOT / "jobs" / "qps-simulation.toml", settings={"model.burn": 100, "model.draws": 300})
    found = regdist.run(job, tmp_path / "cube", client).load()
    paper = pd.read_csv(shared / "known-answers" / "gadea_table1.csv", index_col=[0, 1, 2]).min(axis=1)
    means = found.qps.mean(["length", "half_gap", "variance"]).to_series()
    assert (means[["forgetting", "markov-chain", "exact"]] <= [0.18, 0.18, 0.142]).all()
    assert (found.qps.sel({"method": "exact"}).to_series().round(2) <= paper.sort_index()).sum() >= 50
    excess = found.replication_qps - found.replication_qps.sel({"method": "oracle"})
    assert (excess.mean("replication") >= -3 * excess.std("replication") / np.sqrt(1000)).all()


def test_the_prior_can_be_that_of_a_sync_job(tmp_path):
    """The paper's prior means are far from regimes at -4 and 4, and hide what the method can do."""
    model = MODEL | {"length": 35, "half_gap": 4, "variance": 8, "methods": "markov-chain", "replications": 96}
    paper, data = (
        run_here(JOB | {"model": model | {"prior_means": name}}, tmp_path / name).qps.values.item()
        for name in ("paper", "data")
    )
    assert data < paper - 0.03


def test_a_crash_misleads_the_papers_model_and_not_the_robust_one(cube, tmp_path):
    model = MODEL | {"length": 80, "crash": 10}
    clean = cube.qps.sel(length=80).values.ravel()
    robust, paper = (
        run_here(JOB | {"model": model | {"robust": flag}}, tmp_path / str(flag)).qps.values.ravel()
        for flag in (True, False)
    )
    assert robust[-1] == paper[-1] == clean[-1]  # the oracle
    assert (robust < clean + 0.03).all()
    assert (paper[:-1] > clean[:-1] + 0.05).all()
