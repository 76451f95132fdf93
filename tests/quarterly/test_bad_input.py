import numpy as np
import pandas as pd
import pytest

import regdist
from regdist.quarterly.job.inputs import read_inputs, sample_of
from tests.quarterly.small import economy
from tests.support import command

DATA = economy(regions=5)
ANNUAL, NATIONAL, JOBS, MACRO = DATA["annual"], DATA["national"], DATA["indicators"]["jobs"], DATA["macro"]
INDEX = 100 * ANNUAL / ANNUAL.iloc[-1]
FISCAL = DATA["truth"].groupby(NATIONAL.index.asfreq("Y-JUN")).mean()[1:11]
SEASONS = np.exp(0.05 * (NATIONAL.index.quarter.to_numpy() == 3))[:, None]


def read(model=None, **changes):
    job = regdist.load_job({"kind": "quarterly", "data": DATA | changes, "model": model or {}})
    return sample_of(job, read_inputs(job))


def without(table, row, column=slice(None)):
    table = table.copy()
    table.iloc[row, column] = np.nan
    return table


REFUSALS = [
    ({"annual": ANNUAL[:4]}, "too few years: 4"),
    ({"start": "2008"}, "too few years: 3"),
    ({"annual": DATA["truth"]}, "quarterly, not annual"),
    ({"annual": without(ANNUAL, 3, 2)}, "R2 has no figure for 2004"),
    ({"annual": INDEX}, r"is an index \(2010 = 100\).*Add weights"),
    ({"annual": INDEX, "end": "2008"}, "is an index"),
    ({"annual": INDEX, "weights": INDEX}, "data.weights is an index"),
    ({"annual": ANNUAL.mul(1.03 ** np.arange(10), axis=0)}, "annual growth of data.annual is far from that of"),
    ({"annual": ANNUAL.set_axis(pd.period_range("2001", periods=10, freq="Y-JUN")), "year_end": "MAR"}, "end in JUN"),
    ({"year_end": "JUN"}, "need 2000Q3 to 2010Q2: it runs from 2001Q1"),
    ({"annual": ANNUAL.set_axis([f"{year}-{year - 1999:02}" for year in range(2000, 2010)])}, "2000-01, which may be"),
    ({"annual": ANNUAL.set_axis([f"{year}-06-30" for year in range(2001, 2011)]).T}, "in which month they end"),
    ({"whole_nation": True, "only": ["R0"]}, "there is one region"),
    ({"year_end": "JUNE"}, "Did you mean 'JUN'"),
    ({"national": NATIONAL[:38]}, "does not cover the annual figures.*lacks 2010Q3, 2010Q4"),
    ({"national": without(NATIONAL, 9)}, "lacks 2003Q2"),
    ({"national": without(NATIONAL, 41)}, "no figure for 2011Q2"),
    ({"national": NATIONAL, "end": "1999"}, "leave no period"),
    ({"national": ANNUAL[["R0"]]}, "not quarterly or monthly"),
    ({"national": DATA["truth"]}, "several series.*column ="),
    ({"national": {"path": DATA["truth"], "column": "r1"}}, "Did you mean 'R1'"),
    ({"national": 100 * np.log(NATIONAL).diff()}, "growth rates, not levels"),
    ({"weights": ANNUAL.rename(columns={"R1": "X"})}, "no weights for R1"),
    ({"indicators": {"jobs": JOBS.rename(columns={"R1": "X"})}}, "regions differ.*lacks R1 and has X"),
    ({"indicators": {"jobs": MACRO}}, "regions differ.*has oil"),
    ({"indicators": {"jobs": JOBS - 1}}, 'no logarithm. Give it transform = "difference"'),
    ({"indicators": {"jobs": JOBS[:6]}}, "5 quarters in the sample"),
    ({"indicators": {"jobs": {"path": JOBS, "transform": "diff"}}}, "transform cannot be 'diff'"),
    ({"macro": MACRO * 0 + 3}, "oil does not vary"),
    ({"macro": [MACRO, MACRO]}, "two series called 'oil'"),
    ({"macro": {"path": MACRO, "columns": ["oel"]}}, "Did you mean 'oil'"),
    ({"truth": DATA["truth"][::2]}, "no two successive quarters"),
    ({"national_vintages": NATIONAL}, "Set model.first_vintage"),
    ({"national_vintages": NATIONAL, "model": {"first_vintage": 2008}}, "header: 'N' is not a period"),
    (
        {"national_vintages": NATIONAL.set_axis(["2009-06-01"], axis=1), "model": {"first_vintage": 2008}},
        "holds 2008Q4",
    ),
    ({"model": {"first_vintage": 2003}}, "Choose from 2006 to 2009"),
    ({"model": {"first_vintage": 2010}}, "Choose from 2006 to 2009"),
    ({"model": {"lags": 40}}, "span 40 quarters"),
]

WARNINGS = [
    ({"annual": ANNUAL.mul(1.01 ** np.arange(10), axis=0)}, "differs by 0.99 points"),
    ({"annual": ANNUAL.mul(1.03 ** np.arange(10), axis=0), "max_annual_gap": 4}, "is far from"),
    ({"annual": FISCAL.set_axis(range(2002, 2012)), "end": "2010", "max_annual_gap": 9}, "if 2010 ended in June 2010"),
    ({"annual": ANNUAL.mul(1.04 ** np.arange(10), axis=0), "only": ["R0"]}, "is far from"),
    ({"annual": ANNUAL[["R0", "R1"]], "weights": ANNUAL}, r"lacks \(R2, R3, R4\), so the others count as a part"),
    ({"indicators": {"jobs": {"path": JOBS * [1, 1, 50, 1, 1], "transform": "difference"}}}, "times as much in R2"),
    ({"annual": INDEX[:-1]}, "may be an index"),
    ({"annual": ANNUAL.assign(All=ANNUAL.sum(axis=1)), "indicators": {}}, "All is the sum of the other regions"),
    ({"national": NATIONAL * SEASONS}, "data.national looks seasonal"),
    ({"indicators": {"jobs": JOBS * SEASONS ** np.arange(5)}}, "data.indicators.jobs looks seasonal"),
    ({"indicators": {"jobs": JOBS.drop(columns="R3").assign(All=JOBS.sum(axis=1))}}, "no figures for R3"),
    ({"model": {"method": "regression"}}, "makes no use of data.macro"),
    ({"model": {"prior": "paper"}, "only": ["R0", "R1"]}, "only a part"),
]


@pytest.mark.parametrize(("changes", "message"), REFUSALS)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(regdist.InputError, match=message):
        read(**changes)


@pytest.mark.parametrize(("changes", "message"), WARNINGS)
def test_doubtful_data_are_pointed_out(changes, message):
    with pytest.warns(regdist.DataWarning, match=message):
        read(**changes)


def test_end_cuts_every_series_and_keeps_whole_years():
    sample = read(end="2009Q2")
    assert [str(table.index[-1]) for table in (sample.annual, sample.national, sample.macro)] == [
        "2008",
        *["2009Q2"] * 2,
    ]


def test_a_japanese_fiscal_year_is_named_by_its_start():
    years = DATA["truth"].groupby(NATIONAL.index.asfreq("Y-MAR")).mean()[1:10]
    labelled = years.set_axis([f"{period.start_time.year}年度" for period in years.index])
    found = read(annual=labelled, year_end="MAR", truth=None).annual
    pd.testing.assert_frame_equal(found, years, check_names=False, check_column_type=False)


def test_a_fiscal_index_needs_no_year_end():
    given = {"annual": FISCAL, "weights": FISCAL.set_axis(range(2002, 2012)), "end": "2009"}
    assert str(read(**given).national.index[-1]) == str(read(**given, year_end="JUN").national.index[-1]) == "2009Q2"


def test_other_countries_and_other_levels_are_not_the_rest_of_the_nation():
    codes = ["DE11", "DE12", "DE21", "DE22", "DE30"]
    annual = ANNUAL.set_axis(codes, axis=1).assign(DE1=ANNUAL.R0 + ANNUAL.R1, DE111=ANNUAL.R0, FR10=3 * ANNUAL.R2)
    given = {"annual": annual, "nuts_level": 2, "indicators": {}, "truth": None}
    assert read(**given, prefix="DE").complete
    assert not read(**given, prefix="DE1").complete
    assert not read(**given, prefix="DE", whole_nation=False).complete


def test_months_are_averaged_and_a_part_of_a_quarter_is_left_out():
    months = NATIONAL.loc[NATIONAL.index.repeat(3)].set_axis(pd.period_range("2001-01", periods=129, freq="M"))
    national = read(national=(months * np.tile([0.999, 1, 1.001], 43)[:, None])[:-1]).national
    np.testing.assert_allclose(national, NATIONAL["N"][:-1])


def test_the_command_line_refuses_with_one_message(tmp_path):
    ANNUAL[:3].to_csv(tmp_path / "annual.csv")
    NATIONAL.to_csv(tmp_path / "national.csv")
    (tmp_path / "job.toml").write_text('kind = "quarterly"\n[data]\nannual = "annual.csv"\nnational = "national.csv"\n')
    result = command("run", tmp_path / "job.toml", "--out", tmp_path / "cube")
    assert (result.status, (tmp_path / "cube").exists()) == (2, False)
    assert "annual.csv has too few years" in result.err
