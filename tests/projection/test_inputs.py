import contextlib
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from regdist.errors import DataWarning, InputError
from regdist.projection import accumulate_capital
from regdist.projection.maths.fits import make_fit
from tests.projection.support import PROJECTION, TABLES, make_job, posed, solve

OUTPUT, CAPITAL, INVESTMENT, POPULATION = (TABLES[name] for name in ("output", "capital", "investment", "population"))
NOMINAL = {"investment": None, "investment_nominal": INVESTMENT, "output_nominal": OUTPUT}


def economy_of(model=None, grid=None, **data):
    return posed(make_job(model, grid, **data)).economy


def with_cell(table, year, region, value):
    table = table.copy()
    table.loc[year, region] = value
    return table


@pytest.fixture(scope="module")
def economy():
    return economy_of()


def test_the_data_settle_base_year_and_horizon(economy):
    assert (economy.years[0], economy.base_year, economy.horizon) == (1991, 2024, 2040)


def test_population_is_the_mean_of_two_year_ends(economy):
    assert_allclose(economy.past["working_age"], TABLES["working_age"].rolling(2).mean().loc[1991:])


def test_other_counting_dates(economy):
    people = {name: TABLES[name].rename(lambda year: year + 1) for name in ("working_age", "population")}
    ahead = PROJECTION.assign(period=PROJECTION["period"] + 1)
    january = economy_of(population_date="year-start", population_projection=ahead, **people)
    assert_array_equal(january.working_age("low", 0.0), economy.working_age("low", 0.0))
    assert_array_equal(economy_of(population_date="average").past["population"], POPULATION.loc[1991:])


def test_units_of_population_do_not_matter(economy):
    other = economy_of(
        population=POPULATION * 1000,
        working_age=TABLES["working_age"] / 1000,
        population_projection=PROJECTION.assign(value=PROJECTION["value"] * 1.01),
    )
    assert_allclose(other.working_age("high", 0.0), economy.working_age("high", 0.0), rtol=1e-13)


def test_a_projection_may_start_the_year_after_or_skip_years(economy):
    later = PROJECTION[(PROJECTION["period"] > 2024) & (PROJECTION["period"] % 5 == 0)]
    with pytest.warns(DataWarning, match="interpolated"):
        other = economy_of(population_projection=later.assign(value=later["value"] * 1000))
    assert_allclose(other.population["low"], economy.population["low"], rtol=1e-3)


def test_the_working_age_share_follows_its_assumption():
    economy = economy_of(population_date="average")
    share = economy.working_age("low", -0.2) / economy.population["low"]
    assert_allclose(share[-1], (TABLES["working_age"] / POPULATION).loc[2024] - 16 * 0.002)


def test_a_working_age_projection_replaces_the_assumption():
    ages = PROJECTION.assign(value=PROJECTION["value"] * 0.6 * 0.99 ** (PROJECTION["period"] - 2024))
    economy = economy_of(population_date="average", working_age_projection=ages)
    share = economy.working_age("high", 0.0) / economy.population["high"]
    assert_allclose(share[-1] / share[-17], 0.99**16)


def test_nominal_investment_enters_as_its_share(economy):
    prices = pd.Series(1.03 ** np.arange(35), OUTPUT.index)
    nominal = {key: NOMINAL[key].mul(prices, axis=0) for key in ("investment_nominal", "output_nominal")}
    assert_allclose(economy_of(**NOMINAL | nominal).national, economy.national)


def test_capital_is_carried_past_its_end_by_perpetual_inventory():
    stocks = accumulate_capital(INVESTMENT, CAPITAL.loc[1990], depreciation_rate=0.07).iloc[:-1]
    assert_allclose(economy_of(capital=stocks.loc[:"2010"]).past["capital"], stocks.iloc[1:])


def test_capital_is_built_from_investment_alone():
    result = solve(make_job({"depreciation_rate": 0.052}, capital=None))
    stocks = result.economy.past["capital"]
    assert_allclose(stocks[1:], 0.948 * stocks[:-1] + INVESTMENT.loc[1991:2023])
    assert_allclose(stocks[-1], CAPITAL.loc[2024], rtol=0.06)
    assert_allclose(result.depreciation_rate, 0.052)
    assert np.isfinite(result.gdp).all()


def test_investment_from_before_output_begins_goes_into_the_stock():
    short, whole = (economy_of(capital=None, output=OUTPUT.loc[first:]) for first in (2010, 1990))
    assert_allclose(short.past["capital"][-1], whole.past["capital"][-1], rtol=0.03)
    assert short.regional["capital"].loc[1995].notna().all()


def test_one_years_stock_starts_the_inventory():
    built = economy_of(capital=CAPITAL.loc[[2000]]).past["capital"]
    assert_allclose(built, accumulate_capital(INVESTMENT.loc[2000:], CAPITAL.loc[2000]).iloc[1:-1])


def test_investment_is_implied_by_capital_alone(economy):
    result = solve(make_job(investment=None))
    assert_allclose(result.investment_share[0, :33], economy.national["investment_share"].loc[1991:2023], atol=0.02)
    assert np.isfinite(result.investment_share).all()


def test_a_short_overlap_holds_depreciation_and_says_so():
    result = solve(make_job(capital=CAPITAL.loc[:1993]))
    assert "overlap too briefly" in result.caution[0]
    assert np.ptp(result.depreciation_rate[0, -17:]) == 0


@pytest.mark.parametrize("year", [2005, 2024])
def test_an_impulse_dummy_absorbs_a_break_in_the_stock(year):
    broken = CAPITAL.mul(np.where(CAPITAL.index >= year, 1.1, 1), axis=0)
    with pytest.warns(DataWarning, match="the base year, passes into") if year == 2024 else contextlib.nullcontext():
        problem = posed(make_job({"capital_breaks": year}, capital=broken))
    trend = make_fit(("national", "depreciation_rate"), problem.economy, problem.options)
    assert trend.estimates["impulse_1"] == pytest.approx(-0.1, abs=0.01)
    assert_allclose(trend.path, 0.05, atol=0.008)


@pytest.mark.parametrize("model", ["random-walk", "linear-trend"])
def test_a_declared_break_is_no_shock_to_tfp(model):
    def path(capital):
        problem = posed(make_job({"capital_breaks": 2005}, capital=capital))
        return make_fit(("national", "tfp", 0.3, model), problem.economy, problem.options).path

    assert_allclose(path(CAPITAL.div(np.where(CAPITAL.index < 2005, 1.25, 1), axis=0)), path(CAPITAL), rtol=1e-5)


def test_the_first_stock_ignores_output_from_before_investment():
    stocks = [
        economy_of(capital=None, investment=INVESTMENT.loc[2010:], output=OUTPUT.loc[first:]).regional["capital"]
        for first in (1990, 2010)
    ]
    assert_array_equal(stocks[0].loc[2010:], stocks[1].loc[2010:])


def test_projected_population_is_not_passed_off_as_observed():
    people = {name: TABLES[name].loc[:2020] for name in ("population", "working_age")}
    found = economy_of({"base_year": 2014}, population_projection=POPULATION.loc[2020:], **people).observed
    assert [found[name].last_valid_index() for name in ("gdp", *people)] == [2024, 2020, 2020]


def test_end_keeps_the_count_on_the_next_first_of_january():
    people = {name: TABLES[name].rename(lambda year: year + 1) for name in ("working_age", "population")}
    ahead = POPULATION.loc[2020:].rename(lambda year: year + 1)
    found = economy_of(population_date="year-start", end="2020", population_projection=ahead, **people)
    assert_allclose(found.past["population"][-1], POPULATION.loc[2019:2020].mean())


def test_a_history_of_hours_per_worker_needs_employment():
    with pytest.raises(InputError, match="hours per worker but not employed"):
        economy_of(national_history=OUTPUT.sum(axis=1).to_frame("avh"))


def test_a_national_history_is_linked_by_growth_rates(economy):
    sums = {name: table.sum(axis=1) for name, table in TABLES.items()}
    history = pd.DataFrame(
        {"rgdpna": 7 * sums["output"], "rnna": sums["capital"] / 3, "emp": sums["employed"] / 1000, "labsh": 0.6}
        | {"avh": 1.1 * sums["hours"] / sums["employed"], "investment_share": sums["investment"] / sums["output"]}
    )
    short = {name: TABLES[name].loc[2005:] for name in ("output", "capital", "hours", "employed", "investment")}
    linked = economy_of(national_history=history, **short)
    assert linked.years[0] == 2006
    assert_allclose(linked.national, economy.national)


def test_a_region_that_starts_late_shortens_the_sample_with_a_warning():
    with pytest.warns(DataWarning, match="data.hours is used from 1991, since it lacks the year before for LAK"):
        economy_of(hours=with_cell(TABLES["hours"], 1990, "LAK", np.nan))


def test_fiscal_years_are_accepted(economy):
    fiscal = {name: table.set_axis(pd.period_range("1990", "2024", freq="Y-JUN")) for name, table in TABLES.items()}
    assert_array_equal(economy_of(**fiscal).national, economy.national)


QUARTERLY = OUTPUT.set_axis(pd.period_range("2000Q1", periods=35, freq="Q"))
BAD_DATA = [
    ({"capital": None, "investment": None}, "neither capital nor investment"),
    ({"investment": None, "investment_nominal": INVESTMENT}, "go together"),
    (NOMINAL | {"investment": INVESTMENT}, "both given"),
    ({"output": QUARTERLY}, "data.output is quarterly"),
    ({"output": 100 * OUTPUT / OUTPUT.loc[2015]}, "is an index (2015 = 100)"),
    ({"only": ["CAP"]}, "has one region"),
    ({"hours": TABLES["hours"].drop(columns="RIV")}, "data.hours has no figures for RIV"),
    ({"hours": TABLES["hours"] / TABLES["employed"]}, "not hours per worker"),
    ({"employed": with_cell(TABLES["employed"], 2003, "HAR", np.nan)}, "no figure for HAR in 2003"),
    ({"employed": with_cell(TABLES["employed"], 2003, "HAR", 0)}, "HAR is 0 in 2003"),
    ({"working_age": POPULATION}, "data.working_age is 1 times data.population"),
    ({"capital": CAPITAL * 1000}, "same units and prices"),
    ({"investment": INVESTMENT / 5, "capital": CAPITAL.mul(1.02 ** np.arange(35), axis=0)}, "imply a depreciation"),
    ({"capital": CAPITAL.loc[:2015], "investment": None}, "reaches 2015 only"),
    (NOMINAL | {"output": OUTPUT.loc[2005:], "output_nominal": OUTPUT.loc[:2000]}, "end before output begins"),
    ({"start": "2020"}, "too few years"),
    ({"population_projection": None}, "up to 2024 only"),
    ({"population_projection": PROJECTION[PROJECTION["period"] > 2027]}, "variant high, has no figure for CAP in 2025"),
    ({"population_projection": PROJECTION.assign(value=PROJECTION["value"] * 0.6)}, "0.60 times the observed"),
    ({"national_history": OUTPUT}, "no column names a series"),
    ({"national_history": pd.DataFrame({"output": 5.0}, range(1970, 1985))}, "no figure for gdp in 1985"),
]
BAD_SETTINGS = [
    ({"base_year": 2030}, {}, "data.output ends in 2024"),
    ({"base_year": 1980}, {}, "no year up to 1980"),
    ({"horizon": 2020}, {}, "Choose a later horizon"),
    ({"horizon": 2060}, {}, "up to 2040 only"),
    ({"periods": ["2030-2050"]}, {}, "2030-2050 is not within 1990-2040"),
    ({"periods": ["2030-2020"]}, {}, "not a span of years"),
    ({"capital_breaks": [1980]}, {}, "1980 cannot be a break"),
    ({"simulations": 5}, {}, "at least 20"),
    ({"simulations": 10**6}, {}, "the most that fit"),
    ({}, {"employment_rate_limit": [0.6, 0.7]}, "grid.employment_rate_limit = 0.7 is not above the observed"),
    ({}, {"employment_rate_limit": 90}, "90 is out of range"),
    ({}, {"capital_share": [0.3, 0.3]}, "0.3 is listed twice"),
    ({}, {"capital_share": []}, "the list is empty"),
    ({}, {"tfp_convergence": -0.02}, "negative speed would diverge"),
    ({}, {"tfp_model": "random walk"}, "Did you mean 'random-walk'?"),
    ({}, {"population_variant": ["midle"]}, "Did you mean 'middle'?"),
]


@pytest.mark.parametrize(("data", "message"), BAD_DATA)
def test_bad_data_are_named(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        economy_of(**data)


@pytest.mark.parametrize(("model", "grid", "message"), BAD_SETTINGS)
def test_bad_settings_are_named(model, grid, message):
    with pytest.raises(InputError, match=re.escape(message)):
        economy_of(model, grid)


def test_accumulate_capital_names_what_is_missing():
    with pytest.raises(InputError, match="no stock for VAL"):
        accumulate_capital(INVESTMENT, CAPITAL.loc[1990].drop("VAL"))
    with pytest.raises(InputError, match="no figure for HAR in 2003"):
        accumulate_capital(with_cell(INVESTMENT, 2003, "HAR", np.nan), CAPITAL.loc[1990])
