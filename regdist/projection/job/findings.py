"""The lines that close a projection: its results, what it assumed, and which cells need a look."""

from collections import Counter

import numpy as np

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing
from regdist.projection.job.problem import Problem, by_year, pose
from regdist.projection.maths.population import last_year

_MOST_REMARKS = 5
_SHORT_SAMPLE = 15


def findings(context: Context) -> list[str]:
    problem = context.derived(pose)
    economy, final = problem.economy, context.read("final_gdp").sum(axis=-1)
    regions, span = economy.regional["gdp"].shape[1], f"{economy.base_year} to {economy.horizon}"
    lines = [f"{counted(len(problem.grid), 'cell')} of {regions:,} regions, projected from {span}."]
    if np.isfinite(final).any():
        growth = 100 * np.log(final / economy.past["gdp"][-1].sum()) / economy.ahead
        lines += [f"National GDP grows by {_range(growth)} percent a year.", *_spread(context, problem)]
        lines += _backtest(context, problem)
    lines += _assumed(context, problem)
    return lines + _remarks(context, "caution", "Caution in") + _remarks(context, "failure", "No projection for")


def _range(values: np.ndarray) -> str:
    return " to ".join(dict.fromkeys(f"{value:.2f}" for value in (np.nanmin(values), np.nanmax(values))))


def _spread(context: Context, problem: Problem) -> list[str]:
    shares = zip(context.read("national_spread_share"), problem.grid.sizes, strict=False)
    named = [f"{name} {share:.0%}" for share, name in sorted(shares, reverse=True) if share >= 0.005]
    return [f"Shares of its spread in {problem.economy.horizon}: {listing(named, 8)}."] if named else []


def _backtest(context: Context, problem: Problem) -> list[str]:
    if (test := problem.backtest) is None:
        return []
    return [
        f"Backtest to {test.end}: the regions' mean growth is missed by {_range(context.read('backtest_rmse'))} points "
        f"(root mean square); extending their {test.trend_start}-{test.base_year} growth misses it by "
        f"{float(context.read('trend_rmse')):.2f}."
    ]


def _assumed(context: Context, problem: Problem) -> list[str]:
    economy, inputs, rate = problem.economy, context.inputs, problem.options.depreciation_rate
    lines = [
        f"data.{key} was {'divided' if factor > 1 else 'multiplied'} by {max(factor, 1 / factor):,.0f}, to the units "
        "of data.employed."
        for key, factor in inputs["settings"]["divided_by"].items()
        if factor != 1
    ]
    sample = economy.national_ratio("tfp", 0.5).index
    advice = " That is short for a trend; national_history can lengthen it." if len(sample) < _SHORT_SAMPLE else ""
    lines.append(f"The trend of TFP rests on {sample[0]}-{sample[-1]}.{advice}")
    last = last_year(by_year(inputs["working_age"]))
    if last < economy.horizon and context.job.data.working_age_projection is None:
        drifts = problem.grid.values("working_age_drift")
        moves = f"moves by {listing(drifts)} points a year" if any(drifts) else "stays as it is"
        lines.append(f"After {last}, each region's working-age share {moves} (working_age_drift).")
    if "capital" not in inputs:
        lines.append("Capital is built by perpetual inventory, from a steady state in its first year.")
    elif (last := last_year(by_year(inputs["capital"]))) < economy.base_year:
        lines.append(f"After {last}, capital is built by perpetual inventory.")
    if economy.capital_measured_until is None:
        lines.append(f"The data do not measure depreciation, so it is {rate} (depreciation_rate).")
    return lines


def _remarks(context: Context, variable: str, opening: str) -> list[str]:
    counts: Counter[str] = Counter()
    for text, cells in Counter(context.read(variable).ravel().tolist()).items():
        counts.update(dict.fromkeys(text.splitlines(), cells))
    lines = [f"{opening} {counted(cells, 'cell')}: {remark}" for remark, cells in counts.most_common(_MOST_REMARKS)]
    more = len(counts) - len(lines)
    return lines + ([f"The variable {variable} holds {counted(more, 'further reason')}."] if more else [])
