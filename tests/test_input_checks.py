"""A fault in any input of any kind is named, and sound inputs pass in silence."""

import warnings

import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.data.levels import warn_of_leaps, warn_of_logs
from regdist.data.prices import current_price_label
from regdist.engine.jobs.kinds import example_job, find_study
from regdist.engine.jobs.sources import Source
from tests.support import ROOT, simulated_levels


def example(name, **where):
    return regdist.read_panel(Source(path=f"example:{name}.csv").file, where)


def economy(series):
    return example("simulated_country_economy", series=series)


def said(job, data=None, **inputs):
    """The warnings about a job, or a kind's example, with some inputs replaced."""
    settings = {f"data.{key.replace('__', '.')}": given for key, given in inputs.items()}
    job = regdist.load_job(example_job(job) if isinstance(job, str) else job, data=data, settings=settings)
    with warnings.catch_warnings(record=True, action="always") as caught:
        find_study(job.kind).read_inputs(job)
    return "\n".join(str(warning.message) for warning in caught)


def inflated(panel, points=2.5):
    years = (panel.index.to_timestamp() - panel.index[0].to_timestamp()).days.to_numpy() / 365.25
    return panel.mul(np.exp(points / 100 * years), axis=0)


INPUTS = {
    "sync": {"output": lambda: example("us_income"), "weights": lambda: example("us_income")},
    "cycles": {"weights": lambda: example("us_income"), "national": lambda: example("us_income")[["OH"]]},
    "quarterly": {
        "indicators__employment": lambda: example("simulated_employment"),
        "macro": lambda: example("simulated_employment").iloc[:, :1],
        "truth": lambda: example("simulated_truth"),
        "weights": lambda: example("simulated_annual"),
    },
    "components": {
        "hours": lambda: example("simulated_cycle_hours"),
        "weights": lambda: example("simulated_cycle_output"),
    },
    "projection": {
        **{key: lambda key=key: economy(key) for key in ("output", "employed", "hours", "population", "investment")},
        "national_history": lambda: economy("output").sum(axis=1).to_frame("gdp"),
    },
}
EVERY_INPUT = [(kind, key) for kind, inputs in INPUTS.items() for key in inputs]


@pytest.mark.parametrize(("kind", "key"), EVERY_INPUT)
def test_a_lost_digit_is_named_in_every_input(kind, key):
    panel = INPUTS[kind][key]()
    assert said(kind, **{key: panel}) == ""
    panel.iloc[-3, 0] /= 10
    words = said(kind, **{key: panel})
    assert "suspicious jump" in words
    assert f"% in {panel.index[-3]}" in words


def test_a_lost_digit_in_a_sector():
    cells = pd.read_csv(Source(path="example:simulated_sectors.csv").file)
    row = cells["value"].idxmax()
    cells.loc[row, "value"] //= 10
    assert f"{cells.region[row]} ({cells.sector[row]})" in said("sync-drivers", sectors=cells)


def test_a_slip_in_a_rate_is_named_but_a_shock_to_all_regions_is_not():
    rates = 5 + simulated_levels(5, 60, "Q").apply(np.log).diff().fillna(0) * 10
    rates.iloc[40] += [8, 10, 12, 14, 22]
    warn_of_leaps(rates, "rates")
    rates.iloc[-1, 2] *= 10
    with pytest.warns(regdist.DataWarning, match=r"1 suspicious jump: R02 \+4\d.* in 1994Q4"):
        warn_of_leaps(rates, "rates")


@pytest.mark.parametrize("log", [np.log, np.log10])
@pytest.mark.parametrize(
    ("kind", "key", "name"),
    [
        ("sync", "output", "us_income"),
        ("sync", "weights", "us_income"),
        ("cycles", "output", "us_income"),
        ("components", "output", "simulated_cycle_output"),
        ("components", "hours", "simulated_cycle_hours"),
        ("quarterly", "indicators__employment", "simulated_employment"),
    ],
)
def test_logarithms_do_not_pass_for_levels(kind, key, name, log):
    assert "looks like logarithms" in said(kind, **{key: log(example(name))})


def test_logarithms_in_all_of_a_jobs_inputs():
    both = {"annual": np.log(example("simulated_annual")), "national": np.log(example("simulated_national"))}
    assert said("quarterly", **both).count("looks like logarithms") == 2
    money = {key: np.log(economy(key)) for key in ("output", "capital")}
    with pytest.warns(regdist.DataWarning, match="looks like logarithms"), pytest.raises(regdist.InputError):
        find_study("projection").read_inputs(
            regdist.load_job(example_job("projection"), settings={f"data.{k}": v for k, v in money.items()})
        )


def test_small_levels_are_not_taken_for_logarithms(shared):
    for file in ("us/region_gdp_quarterly.csv", "europe/gdp.csv", "germany/gdp.csv", "australia/final_demand.csv"):
        levels = regdist.read_panel(shared / file)
        warn_of_logs(10 * levels / levels.mean(), file)
        with pytest.warns(regdist.DataWarning, match="logarithms"):
            warn_of_logs(np.log(levels), file)


@pytest.mark.parametrize(
    ("label", "current"),
    [
        ("Gross domestic product at current market prices", True),
        ("GDP (current US$)", True),
        ("BIP in jeweiligen Preisen", True),
        ("PIB a precios corrientes", True),
        ("BRP, löpande priser, mnkr", True),
        ("CP_MEUR", True),
        ("MIO_EUR", True),
        ("県内総生産(名目)", True),
        ("gdp_nominal.csv", True),
        ("GDP (constant 2015 US$)", False),
        ("CLV15_MEUR", False),
        ("GDP in current prices and chained volume measures", False),
        ("Current Population Survey", False),
    ],
)
def test_labels_of_current_prices(label, current):
    panel = simulated_levels()
    panel.attrs["labels"] = ["Regional accounts", label]
    assert current_price_label(panel) == (label if current else None)


@pytest.mark.parametrize(
    ("kind", "key", "panel"),
    [
        ("sync", "output", lambda: example("us_income")),
        ("cycles", "output", lambda: example("us_income")),
        ("quarterly", "annual", lambda: example("simulated_annual")),
        ("quarterly", "national", lambda: example("simulated_national")),
        ("components", "output", lambda: example("simulated_cycle_output")),
        ("projection", "output", lambda: economy("output")),
    ],
)
def test_a_nominal_file_is_named_wherever_a_real_one_is_needed(kind, key, panel, tmp_path):
    panel().to_csv(tmp_path / "gdp_current_prices.csv")
    assert "seems to be at current prices" in said(kind, **{key: tmp_path / "gdp_current_prices.csv"})


def test_nominal_weights_and_indicators_are_welcome(tmp_path):
    inflated(example("simulated_annual")).to_csv(tmp_path / "nominal.csv")
    inflated(example("simulated_employment")).to_csv(tmp_path / "nominal_wages.csv")
    nominal = {"weights": tmp_path / "nominal.csv", "indicators__employment": tmp_path / "nominal_wages.csv"}
    assert said("quarterly", **nominal) == ""


def test_other_inputs_give_unlabelled_nominal_figures_away(tmp_path):
    real, income = economy("output"), example("us_income")
    history = real.sum(axis=1).to_frame("gdp")
    assert "points a year faster than data.national_history" in said(
        "projection", output=inflated(real, 1.5), national_history=history
    )
    shares = {"investment": None, "investment_nominal": economy("investment"), "output_nominal": real}
    assert "grows just as data.output_nominal does" in said("projection", **shares)
    assert "2.5 points a year faster" in said(
        "cycles", output=inflated(income), national=income.median(axis=1).to_frame("US")
    )
    part = inflated(example("simulated_annual"), 2).iloc[:, :4]
    assert "points a year faster" in said("quarterly", annual=part, whole_nation=False, truth=None)
    income.to_csv(tmp_path / "nominal.csv")
    assert "grows just as" in said("sync", weights=tmp_path / "nominal.csv")


def test_german_nominal_gdp_beside_the_real_national_series(shared):
    nominal = regdist.read_panel(shared / "germany" / "gdp_nominal.csv").drop(columns="DE")
    words = said(ROOT / "jobs" / "germany-projection.toml", shared, output=nominal)
    assert "points a year faster than data.national_history" in words
    assert "grows just as data.output_nominal" in words
