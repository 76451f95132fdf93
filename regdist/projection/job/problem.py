"""A job and its stored inputs, as the objects that the maths works on."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from regdist.data.regions import groups_of
from regdist.engine.jobs.plan import Inputs
from regdist.projection.job.keys import ProjectionJob
from regdist.projection.maths.backtest import Backtest, find_backtest
from regdist.projection.maths.economy import Economy, assemble
from regdist.projection.maths.fits import Key, Options, needed_by
from regdist.projection.maths.grid import Grid
from regdist.projection.maths.population import Demography, continue_with


@dataclass(frozen=True)
class Problem:
    economy: Economy
    grid: Grid
    options: Options
    fit_keys: list[Key]
    groups: Mapping[str, list[int]]  # positions of the members
    spans: list[tuple[int, int]]
    backtest: Backtest | None


def pose(job: ProjectionJob, inputs: Inputs) -> Problem:
    model, settings, codes = job.model, inputs["settings"], inputs["output"].columns
    panels = {name: by_year(table) for name, table in inputs.items() if _is_panel(table)}
    years = pd.RangeIndex(
        min(panel.index[0] for panel in panels.values()) - 1, max(panel.index[-1] for panel in panels.values()) + 1
    )
    panels = {name: panel.reindex(years) for name, panel in panels.items()}
    unknown = pd.DataFrame(float("nan"), years, codes)
    investment = panels.get("investment", unknown)
    if "investment_nominal" in panels:
        investment = panels["investment_nominal"] / panels["output_nominal"] * panels["output"]
    tables = {"gdp": panels["output"], "capital": panels.get("capital", unknown), "investment": investment}
    economy = assemble(
        tables | {name: panels[name] for name in ("employed", "hours")},
        _demography(panels, settings["variants"], job.data.population_date != "average"),
        panels.get("national_history", unknown[[]]),
        (settings["base_year"], settings["horizon"]),
        model.depreciation_rate,
    )
    variants = settings["variants"] if len(settings["variants"]) > 1 else settings["variants"][0]
    grid = Grid(dict(job.grid) | {"population_variant": job.grid.population_variant or variants})
    options = Options(*(getattr(model, name) for name in Options._fields))
    groups = {label: list(codes.get_indexer(members)) for label, members in groups_of(inputs["regions"]).items()}
    spans = [(int(text[:4]), int(text[5:])) for text in model.periods] if model.periods else _default_spans(economy)
    return Problem(economy, grid, options, needed_by(grid), groups, spans, find_backtest(economy))


def by_year(panel: pd.DataFrame) -> pd.DataFrame:
    return panel.set_axis(pd.Index(panel.index.year, dtype=int))


def _is_panel(table: object) -> bool:
    return isinstance(table, pd.DataFrame) and isinstance(table.index, pd.PeriodIndex)


def _demography(panels: Mapping[str, pd.DataFrame], variants: list[str], counted_at_year_end: bool) -> Demography:
    def continued(name: str) -> dict[str, pd.DataFrame]:
        projections = [panels.get(f"{name}_projection_{number + 1}") for number in range(len(variants))]
        joined = [panels[name] if ahead is None else continue_with(panels[name], ahead) for ahead in projections]
        return dict(zip(variants, joined, strict=True))

    counts = {name: panels[name] for name in ("population", "working_age")}
    return Demography(continued("population"), continued("working_age"), counted_at_year_end, counts)


def _default_spans(economy: Economy) -> list[tuple[int, int]]:
    """As in the paper's tables: the last decade, then 5 and 15 years ahead. The whole projection is added."""
    base, horizon = economy.base_year, economy.horizon
    ends = sorted({min(base + 5, horizon), min(base + 15, horizon), horizon})
    return [(max(int(economy.years[0]), base - 10), base), *((base, end) for end in ends)]
