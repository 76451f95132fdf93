"""Whole chains against plain float64 samplers, within Monte Carlo error."""

import numpy as np
import pytest
from scipy import stats

import regdist
from benchmarks import plain_sampler
from benchmarks.measure import reference_sampler
from regdist.data.levels import growth_of
from regdist.numerics.lanes import WIDTH
from regdist.numerics.streams import stream_state
from regdist.sync.maths.chains import sample_lanes
from regdist.sync.maths.kernels.tally import BINS, new_tally
from regdist.sync.maths.kernels.totals import new_totals, read_out
from regdist.sync.maths.screening import screen
from regdist.sync.settings import Settings
from tests.support import simulated_levels

PARAMETERS = ["regime_growth", "volatility", "error_correlation", "stay_probability", "forgetting_factor"]


def chains(growth, **settings):
    """Sixteen independent chains for one pair's growth (period, side)."""
    states = np.array([stream_state(0, lane) for lane in range(WIDTH)])
    pairs = screen(np.repeat(growth.T[None], WIDTH, axis=0), 1, robust=False)
    return sample_lanes(pairs, states, Settings(robust=False, **settings))


def assert_agree(ours, theirs, floor=1e-3):
    """Chains are rows. Under the hypothesis tested, both samplers' chains scatter alike."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    error = ours.std(axis=0, ddof=1) * np.sqrt(1 / len(ours) + 1 / len(theirs))
    difference = np.abs(ours.mean(axis=0) - theirs.mean(axis=0))
    assert (difference < 6 * error + floor).all(), f"up to {(difference / (error + floor / 6)).max():.1f} errors apart"


def quartiles(draws):
    return np.quantile(draws, [0.25, 0.5, 0.75], axis=0).T


@pytest.mark.parametrize(("alpha", "gaps"), [("metropolis", []), ("metropolis", [6, 7, 25]), (0.95, [])])
def test_every_summary_agrees_with_the_plain_sampler(alpha, gaps):
    growth = growth_of(simulated_levels(2, 41)).to_numpy().copy()
    growth[gaps, 0] = np.nan
    ours = chains(growth, alpha=alpha)
    sync, recession, parameters = zip(
        *(plain_sampler.sample(growth, alpha=alpha, seed=k) for k in range(4)), strict=True
    )
    assert_agree(ours["sync"], np.mean(sync, axis=1))
    assert_agree(ours["sync_quantile"], list(map(quartiles, sync)), floor=1 / BINS)
    assert_agree(ours["pair_recession_probability"], recession)
    summaries = np.concatenate([ours[name].reshape(WIDTH, -1, 2) for name in PARAMETERS], axis=1)
    assert_agree(summaries[..., 0], np.mean(parameters, axis=1))
    assert_agree(summaries[..., 1], np.std(parameters, axis=1), floor=5e-3)


def test_the_printed_alpha_step_runs_to_one_as_in_float64():
    growth = growth_of(simulated_levels(2, 41)).to_numpy()
    ours = chains(growth, alpha="regression")
    plain = [plain_sampler.sample(growth, alpha="regression", seed=seed) for seed in range(3)]
    assert_agree(ours["forgetting_factor"][:, 0], [run[2][:, 13].mean() for run in plain])
    assert_agree(ours["sync"], [run[0].mean(axis=0) for run in plain])


def test_nearly_identical_smooth_series_do_not_defeat_float32():
    rng = np.random.default_rng(3)
    growth = 40 + 0.05 * rng.normal(size=(300, 1)) + 1e-3 * rng.normal(size=(300, 2))
    ours = chains(growth, burn=300, draws=1000)
    plain = [plain_sampler.sample(growth, burn=300, draws=1000, seed=seed) for seed in range(2)]
    assert_agree(ours["sync"], [run[0].mean(axis=0) for run in plain])
    assert_agree(ours["volatility"][..., 0], [run[2][:, 4:6].mean(axis=0) for run in plain])


@pytest.fixture(scope="module")
def reference(shared):
    return reference_sampler() or pytest.skip("../shared/reference is absent")


def assert_agrees_with_reference(reference, growth, runs):
    growth, ours = np.ascontiguousarray(growth), chains(growth)
    prior = reference.empirical_prior(growth)
    sync, alphas = zip(*(reference.sample(growth, prior, 1000, 6000, seed) for seed in range(runs)), strict=True)
    assert_agree(ours["sync"], np.mean(sync, axis=1))
    assert_agree(ours["sync_quantile"], list(map(quartiles, sync)), floor=1 / BINS)
    assert_agree(ours["forgetting_factor"][:, 0], np.mean(alphas, axis=1))


@pytest.mark.parametrize("pair", [("FR10", "ITC4"), ("ES64", "IE05"), ("BE10", "IE05"), ("ES30", "ES64")])
def test_european_pairs_agree_with_the_reference(reference, shared, pair):
    growth = growth_of(regdist.read_panel(shared / "europe" / "gdp.csv")[list(pair)])
    assert_agrees_with_reference(reference, growth.to_numpy(), runs=8)


def test_600_periods_agree_with_the_reference(reference):
    assert_agrees_with_reference(reference, growth_of(simulated_levels(2, 601, "M")).to_numpy(), runs=2)


def test_the_reported_monte_carlo_error_matches_the_scatter_of_chains():
    ours = chains(growth_of(simulated_levels(2, 41)).to_numpy())
    assert ours["sync_mcse"].mean() == pytest.approx(ours["sync"].std(axis=0, ddof=1).max(), rel=0.4)
    assert ours["r_hat"].max() < 1.02


def read_draws(draws, quantiles=(0.5,)):
    """The totals of one period's draws, by (batch, draw)."""
    tally, totals, count = new_tally(1, histogram=True), new_totals(1, 1, len(quantiles)), len(draws)
    tally.batches.sums[0, 0, :count] = np.column_stack([draws.sum(axis=1), (draws**2).sum(axis=1)])
    tally.batches.sizes[0, :count], tally.batches.closed[0] = draws.shape[1], count
    tally.histogram[0, 0] = np.histogram(draws, BINS, (0, 1))[0]
    read_out(tally, 0, np.array(quantiles), totals, 0)
    return totals


@pytest.mark.parametrize("drift", [0, 0.1])
def test_r_hat_follows_its_definition_and_sees_a_drifting_chain(drift):
    draws = np.random.default_rng(0).normal(0.5, 0.05, size=(20, 50))
    draws[15:] += drift
    found, quarters = read_draws(draws), draws.reshape(4, 250)
    within, between = quarters.var(axis=1, ddof=1).mean(), quarters.mean(axis=1).var(ddof=1)
    assert found.r_hat[0] == pytest.approx(np.sqrt((249 / 250 * within + between) / within))
    assert found.r_hat[0] > 1.1 if drift else found.r_hat[0] < 1.01
    assert found.error[0] == pytest.approx(stats.sem(draws.mean(axis=1)))


@pytest.mark.parametrize("shape", [(2, 5), (30, 0.2)])
def test_histogram_quantiles_are_within_a_bin(shape):
    draws, wanted = np.random.default_rng(0).beta(*shape, (20, 300)), [0.01, 0.25, 0.5, 0.99]
    np.testing.assert_allclose(read_draws(draws, wanted).quantiles[0, 0], np.quantile(draws, wanted), atol=1 / BINS)


@pytest.mark.parametrize("draws", [8, 63, 101, 1301])
def test_every_draw_is_counted_once_whatever_their_number(draws):
    growth = np.tile([[3.0, 3.1], [3.1, 2.9], [2.9, 3.0], [-9.0, -9.1]], (10, 1))
    ours = chains(growth, alpha=1, burn=50, draws=draws)
    np.testing.assert_allclose(ours["sync"][:, -1], 1, atol=1e-2)
    np.testing.assert_allclose(ours["pair_recession_probability"][:, 0], np.tile([0, 0, 0, 1], (WIDTH, 10)))
