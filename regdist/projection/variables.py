"""The variables of a `projection` cube."""

from dataclasses import replace

from regdist.projection.maths.grid import Grid
from regdist.variables import QUANTILE, REGION, REGION_NAME, TIME, Variable, label

_OUTPUT, _PERSONS, _HOURS = "as data.output", "as data.employed", "as data.hours"
_TABLE, _POINTS = "percent a year; relative items: nation = 100", "percentage points a year"


def _exact(dims: str, long_name: str, units: str = "1") -> Variable:
    return Variable(tuple(dims.split()), long_name, units, "float64")


ASSUMPTIONS = {
    "employment_rate_limit": "saturation limit of employed persons over the working-age population",
    "capital_share": "production elasticity of capital, alpha",
    "tfp_model": "model of national total factor productivity",
    "population_variant": "variant of the population projection",
    "working_age_drift": "yearly change of the working-age share past its last figure, in percentage points",
    "hours_convergence": "share of a gap in hours per worker that closes each year",
    "capital_convergence": "share of a gap in capital intensity that closes each year",
    "tfp_convergence": "share of a gap in total factor productivity that closes each year",
}

_FACTORS = {
    "gdp": ("real GDP", _OUTPUT),
    "capital": ("capital stock, which is in use the year after", _OUTPUT),
    "hours": ("hours worked", _HOURS),
    "employed": ("employed persons", _PERSONS),
    "tfp": ("total factor productivity", "1"),
    "employment_rate": ("employed persons over the working-age population", "1"),
    "hours_per_worker": ("hours worked over employed persons", "data.hours over data.employed"),
}

_TABLES = {
    "accounting": _exact("period region item", "growth accounting of the region (tables 8 to 10)", _TABLE),
    "national_accounting": _exact("period item", "growth accounting of the nation (table 1)", _TABLE),
    "group_accounting": _exact("period group item", "growth accounting of the group (tables 6 and 7)", _TABLE),
}

#: These have the grid's dimensions before their own.
BY_CELL = {
    **{name: _exact("time region", *meaning) for name, meaning in _FACTORS.items()},
    **{f"national_{name}": _exact("time", f"national {text}", units) for name, (text, units) in _FACTORS.items()},
    "investment_share": _exact("time", "national investment over GDP"),
    "depreciation_rate": _exact("time", "national depreciation over the capital stock"),
    "final_gdp": _exact("region", "real GDP at the horizon", _OUTPUT),
    **_TABLES,
    "estimate": _exact("parameter", "parameter of the national model"),
    "standard_error": _exact("parameter", "standard error of the estimate"),
    "convergence_speed": _exact("gap", "share of a gap that closes each year, as used"),
    "half_life": _exact("gap", "time in which half of a gap closes, at convergence_speed", "years"),
    "estimated_speed": _exact("gap", "estimated share of a gap that closes each year, minus the paper's gamma"),
    "estimated_speed_error": _exact("gap", "standard error of estimated_speed"),
    "convergence_ma": _exact("gap", "MA(1) coefficient of the error correction"),
    "convergence_ma_error": _exact("gap", "standard error of convergence_ma"),
    "convergence_sd": _exact("gap", "standard deviation of the error correction's shocks"),
    "failure": Variable((), "why the cell has no projection, one reason a line; empty if it has", dtype="str"),
    "caution": Variable((), "what is doubtful about the cell, one remark a line", dtype="str"),
}
FANS_BY_CELL = {
    "gdp_quantile": _exact("time region quantile", "quantile of simulated real GDP", _OUTPUT),
    "national_gdp_quantile": _exact("time quantile", "quantile of simulated national real GDP", _OUTPUT),
    "group_gdp_quantile": _exact("time group quantile", "quantile of the group's simulated real GDP", _OUTPUT),
    "simulations_used": Variable((), "draws in which every region's output stayed positive", dtype="int32"),
}
BACKTEST_BY_CELL = {
    "backtest_error": _exact("region", "projected minus observed mean growth of GDP", _POINTS),
    "backtest_rmse": _exact("", "root mean square of backtest_error over the regions", _POINTS),
}

BACKTEST = {
    "observed_growth": _exact("region", "observed mean growth of GDP after the base year", "percent a year"),
    "trend_error": _exact("region", "mean growth in the decade to the base year, minus observed_growth", _POINTS),
    "trend_rmse": _exact("", "root mean square of trend_error over the regions", _POINTS),
}

SHARED = {
    "time": TIME,
    "region": REGION,
    "region_name": REGION_NAME,
    "group": label("group", "a column of the regions table and one of its values"),
    "period": label("period", "span of years in the growth accounting"),
    "item": label("item", "row of the growth-accounting tables"),
    "parameter": label("parameter", "national series and one of its parameters"),
    "gap": label("gap", "ratio whose regional gaps from the nation are corrected"),
    "assumption": label("assumption", "dimension of the grid, or their interactions"),
    "history_time": label("history_time", "start of the year", "time"),
    "series": label("series", "national series"),
    "group_member": Variable(("group", "region"), "whether the region is in the group", dtype="bool"),
    "national_history": _exact("history_time series", "national series as fitted, up to the base year", "as the data"),
    **{
        f"observed_{name}": _exact("time region", f"observed {_FACTORS[name][0]}", _FACTORS[name][1])
        for name in ("gdp", "capital", "hours", "employed")
    },
    "spread_share": _exact("assumption region", "share of the variance of log GDP at the horizon across cells"),
    "spread_range": _exact("assumption region", "highest less lowest mean log GDP at the horizon", "percent"),
    "national_spread_share": _exact("assumption", "spread_share for the nation"),
    "national_spread_range": _exact("assumption", "spread_range for the nation", "percent"),
}

#: The assumptions that other variables depend on.
PARTLY_BY_CELL = {
    "population": (["population_variant"], _exact("time region", "mid-year population", _PERSONS)),
    "working_age": (
        ["population_variant", "working_age_drift"],
        _exact("time region", "mid-year working-age population", _PERSONS),
    ),
    **{
        f"observed_{name}": (["capital_share"], replace(table, long_name=f"observed {table.long_name}"))
        for name, table in _TABLES.items()
    },
}


def declare(grid: Grid, *, fans: bool, backtest: bool) -> dict[str, Variable]:
    """An assumption that is a list is a dimension; any other is a scalar variable."""

    def along(names: list[str], variable: Variable) -> Variable:
        return replace(variable, dims=(*(name for name in names if name in grid.sizes), *variable.dims))

    labels = {
        name: along([name], Variable((), meaning, "1", "str" if grid.is_text(name) else "float64", name in grid.sizes))
        for name, meaning in ASSUMPTIONS.items()
    }
    by_cell = BY_CELL | (FANS_BY_CELL if fans else {}) | (BACKTEST_BY_CELL if backtest else {})
    return (
        labels
        | SHARED
        | ({"quantile": QUANTILE} if fans else {})
        | (BACKTEST if backtest else {})
        | {name: along(*parts) for name, parts in PARTLY_BY_CELL.items()}
        | {name: along(list(grid.sizes), variable) for name, variable in by_cell.items()}
    )
