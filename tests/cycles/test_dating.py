import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from regdist import DataWarning, InputError
from regdist.cycles import date_draws, date_turning_points
from regdist.cycles.maths.dating import date
from regdist.cycles.settings import Settings
from tests.cycles.support import panel, ragged, walks

QUARTERS = panel([1]).index
# Whole-number steps make ties and flat stretches common.
STEPS = st.lists(st.integers(-3, 3), min_size=1, max_size=60)


def turns(values, **options):
    """[(position, "P" or "T")] of one series."""
    levels = panel(values)
    dated = date_turning_points(levels, log=False, **options)
    at = levels.index.get_indexer(pd.DatetimeIndex(dated.turn_time.values).to_period("Q"))
    return [(int(t), kind[0].upper()) for t, kind in zip(at, dated.turn_kind.values, strict=True)]


def raw_turns(values, **options):
    """The same without labels, which take a hundred times as long as the dating."""
    marks = date(np.array([values], float), Settings(**options).at(QUARTERS))[0][0]
    return [(int(t), "P" if marks[t] > 0 else "T") for t in np.flatnonzero(marks)]


def phases(values, **options):
    expansion = date_turning_points(panel(values), log=False, **options).expansion.values.ravel()
    return "".join(str(int(flag)) for flag in expansion)


@pytest.mark.parametrize("name", ["us_realgdp", "us_realinv", "us_gnp_hamilton", "iran_cycle"])
def test_dates_match_bcdating(shared, name):
    known = pd.read_csv(shared / "known-answers" / "bbq_bcdating.csv").query("series == @name").reset_index()
    expected, state = list(known["turn"].dropna().items()), known["state"].clip(0)
    if name == "iran_cycle":  # BCDating's last two troughs are four quarters apart, against its own minimum of five
        assert expected[-3:] == [(97, "T"), (99, "P"), (101, "T")]
        del expected[-3:-1]
        state[98:100] = 0
    assert turns(known["value"]) == expected
    assert phases(known["value"]) == "".join(map(str, state))


@settings(max_examples=400, deadline=None)
@given(STEPS, st.integers(1, 4), st.integers(1, 5), st.integers(2, 12))
def test_turns_alternate_and_meet_the_minimum_lengths(steps, window, min_phase, min_cycle):
    y = np.cumsum([0, *steps])
    found = raw_turns(y, window=window, min_phase=min_phase, min_cycle=min_cycle)
    at, signs = np.array([t for t, _ in found], int), np.array([1 if kind == "P" else -1 for _, kind in found])
    assert (signs[1:] != signs[:-1]).all()
    assert (np.diff(at) >= min_phase).all()
    assert (at[2:] - at[:-2] >= min_cycle).all()
    assert (signs[1:] * np.diff(y[at]) > 0).all()
    for t, sign in zip(at, signs, strict=True):
        assert window <= t < len(y) - window
        assert sign * y[t] == (sign * y[t - window : t + window + 1]).max()


@settings(max_examples=100, deadline=None)
@given(STEPS, st.integers(1, 3))
def test_weckers_turns_are_the_first_runs_against_each_phase(steps, run):
    signs, expected, wanted, t = "".join("-0+"[np.sign(step) + 1] for step in steps), [], "-", 0
    while (t := signs.find(wanted * run, t)) >= 0:
        expected += [(t, "P" if wanted == "-" else "T")] if t else []
        wanted = "+" if wanted == "-" else "-"
    assert raw_turns(np.cumsum([0, *steps]), rule="wecker", run_length=run) == expected


def test_the_rules_differ_on_a_stumbling_recovery():
    y = [0, 1, 2, 3, 2, 1, 4, 3, 6, 5, 8, 7, 10]  # footnote 8
    assert phases(y) == "1111001111111"
    assert phases(y, rule="wecker") == "1111000000000"


@pytest.mark.parametrize("rule", ["bry-boschan", "wecker"])
@pytest.mark.parametrize("values", [range(12), [1, 1, 1, 1, 2, 3, 3, 3, 3, 4, 5, 5, 5, 5], [1] * 9])
def test_a_series_that_never_falls_has_no_recession(values, rule):
    dated = date_turning_points(panel(values), rule=rule, log=False)
    assert dated.sizes["turn"] == 0
    assert (dated.expansion == 1).all()
    assert (dated.phase_count == 0).all()
    assert dated.phase_duration.isnull().all()


@pytest.mark.parametrize("rule", ["bry-boschan", "wecker"])
def test_a_series_that_only_falls_is_in_recession(rule):
    assert phases(range(9, 0, -1), rule=rule) == "0" * 9


def test_a_crash_at_the_end_makes_no_recession_of_the_rises_before_it():
    assert phases([*range(10, 19), 5]) == "1" * 10


def test_a_flat_top_turns_at_its_end():
    assert turns([1, 2, 5, 5, 5, 5, 4, 3, 3, 3, 4, 6, 7]) == [(5, "P"), (9, "T")]
    assert turns([5, 5, 5, 5, 4, 3, 4, 6, 7]) == [(3, "P"), (5, "T")]


def test_durations_and_amplitudes_are_of_complete_phases():
    logs = np.array([0, 1, 4, 3, 1, 2, 3, 5, 8, 7, 5, 3, 4, 6, 7])
    dated = date_turning_points(panel(np.exp(logs / 100))).isel(region=0)
    assert dated.phase_count.values.tolist() == [2, 1]
    assert dated.phase_duration.values.tolist() == [2.5, 4]
    np.testing.assert_allclose(dated.phase_amplitude, [-4, 7], rtol=1e-6)
    np.testing.assert_allclose(dated.turn_amplitude, [np.nan, -3, 7, -5], rtol=1e-6)


@pytest.mark.parametrize(("frequency", "count"), [("Y", 2), ("Q", 2), ("M", 0)])
def test_defaults_suit_the_frequency(frequency, count):
    dip = np.r_[np.arange(100, 110), 108, 107, np.arange(110, 120)]
    assert date_turning_points(panel(dip, frequency)).sizes["turn"] == count


def test_a_ragged_series_is_dated_on_its_own_span():
    levels = ragged(walks())
    together = date_turning_points(levels).expansion.to_pandas()
    for code in ("R00", "R01"):
        alone = date_turning_points(levels[code].dropna()).expansion.values.ravel()
        np.testing.assert_array_equal(together[code].dropna(), alone)


def test_xarray_and_pandas_give_the_same():
    levels = walks()
    array = xr.DataArray(levels.to_timestamp(), dims=("time", "region")).transpose()
    xr.testing.assert_identical(date_turning_points(array), date_turning_points(levels))


def test_probabilities_are_shares_of_the_draws_dated_one_by_one():
    paths = [walks(3, 40, drift=0.2, seed=seed)[["R02", "R00", "R01"]] for seed in range(6)]
    draws = xr.concat([xr.DataArray(path.to_timestamp(), dims=("time", "region")) for path in paths], "draw")
    found, each = date_draws(draws), [date_turning_points(path) for path in paths]
    np.testing.assert_allclose(found.recession_probability, 1 - np.mean([it.expansion for it in each], 0), atol=1e-6)
    peaks = np.mean([np.diff(it.expansion, axis=0) < 0 for it in each], axis=0)
    np.testing.assert_allclose(found.peak_probability[:-1], peaks, atol=1e-6)
    troughs = sum(int((it.turn_kind == "trough").sum()) for it in each)
    assert float(found.trough_probability.sum()) == pytest.approx(troughs / 6)


@pytest.mark.parametrize(("frequency", "seasons"), [("Q", 4), ("M", 12)])
def test_seasonal_input_warns(frequency, seasons):
    levels = walks(3, 96, frequency)
    levels["R01"] *= 1 + 0.04 * (np.arange(96) % seasons == 0)
    with pytest.warns(DataWarning, match="looks seasonal in R01:"):
        date_turning_points(levels)


def test_bad_arguments_are_named():
    levels = walks()
    with pytest.raises(InputError, match="window cannot be 0"):
        date_turning_points(levels, window=0)
    with pytest.raises(InputError, match="rule cannot be 'nber'"):
        date_turning_points(levels, rule="nber")
    with pytest.raises(InputError, match="levels is a list"):
        date_turning_points([1, 2, 3])
    with pytest.raises(InputError, match="Give a DataArray by draw, time and region"):
        date_draws(levels)
    levels.iloc[5, 2] = np.nan
    with pytest.raises(InputError, match="R02 has no figure in 1981Q2"):
        date_turning_points(levels)
