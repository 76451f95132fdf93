"""From cells and their fits to paths of every factor, for the nation and its regions."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from regdist.projection.maths.convergence import Convergence
from regdist.projection.maths.economy import Economy, solow_residual
from regdist.projection.maths.fits import DRIVERS, GAPS, Key, Options, driver_key, gap_key
from regdist.projection.maths.grid import ESTIMATED, Cell
from regdist.projection.maths.trends import Trend

#: The kernel's levels, in its order.
PROJECTED = ("gdp", "capital", "hours", "employed", "tfp")
#: The assumption that sets each gap's speed.
SPEEDS = {"hours_per_worker": "hours_convergence", "capital_intensity": "capital_convergence", "tfp": "tfp_convergence"}

K = TypeVar("K", bound=Hashable)


def once_each(keys: Iterable[K], compute: Callable[[K], Any], dtype: Any = float) -> np.ndarray:
    """`compute(key)` for every key, stacked. Most cells share most things, so equal keys are computed once."""
    positions: dict[K, int] = {}
    index = [positions.setdefault(key, len(positions)) for key in keys]
    return np.array([compute(key) for key in positions], dtype)[index]


class Adjustment(NamedTuple):
    """How one kind of gap moves in a cell."""

    fit: Convergence
    speed: float
    estimated: bool = False
    failure: str = ""
    caution: str = ""

    @property
    def push(self) -> np.ndarray:
        return self.fit.last_shock * (self.fit.ma if self.estimated else 0.0)

    @property
    def dynamics(self) -> tuple[float, float, float]:
        return self.speed, self.fit.ma, self.fit.sd


@dataclass(frozen=True)
class Model:
    economy: Economy
    fits: Mapping[Key, Any]
    options: Options

    def adjustment(self, choice: tuple[Key, float | str]) -> Adjustment:
        key, assumed = choice
        fit, name = self.fits[key], key[1]
        if assumed != ESTIMATED:
            return Adjustment(fit, float(assumed))
        fix = f"Set {SPEEDS[name]} under [grid] to assume a speed"
        if fit.failure:
            return Adjustment(fit, np.nan, failure=f"The {name} error correction failed: {fit.failure}. {fix}")
        if not fit.diverges:
            return Adjustment(fit, fit.speed, estimated=True)
        where = f" at capital_share = {key[2]}" if name == "tfp" else ""
        found = f"The {name} error correction diverges{where} (speed {fit.speed:.3f}, s.e. {fit.standard_error:.3f})"
        if self.options.on_divergence == "fail":
            return Adjustment(fit, np.nan, failure=f"{found}. {fix}")
        return Adjustment(fit, 0.0, caution=f"{found}, so its gaps are held constant. {fix}")

    def levels_of(self, key: Key, paths: np.ndarray) -> np.ndarray:
        """A driver's levels. TFP is fitted as growth, or relative to the base year."""
        if key[1] != "tfp":
            return paths
        gdp, hours, capital = (self.economy.past[name][-1].sum() for name in ("gdp", "hours", "capital_in_use"))
        if key[3] == "random-walk":
            paths = np.exp(np.cumsum(paths, axis=-1) - paths[..., :1])
        return solow_residual(gdp, hours, capital, key[2]) * paths

    def driver(self, key: Key) -> np.ndarray:
        fit = self.fits[key]
        return self.levels_of(key, fit.path) if isinstance(fit, Trend) else np.full(self.economy.ahead + 1, np.nan)

    def driver_failure(self, key: Key) -> str:
        if isinstance(self.fits[key], str):
            return self.fits[key]
        path = self.driver(key)
        impossible = (path <= 0) | ((path >= 1) & (key[1] in ("investment_share", "depreciation_rate")))
        if not impossible.any():
            return ""
        year, under = int(impossible.argmax()), f" under {list(key[2:])}" if key[2:] else ""
        return (
            f"The national {key[1]}{under} reaches {path[year]:.3g} in {self.economy.base_year + year}, which is "
            "impossible. Shorten the horizon, or change the sample"
        )

    def driver_caution(self, key: Key) -> str:
        fit = self.fits[key]
        if isinstance(fit, str):
            return ""
        if "limit" in fit.at_bound:
            return (
                f"The data do not show where the national {key[1]} levels off, so its limit is at the bound of "
                f"{fit.estimates['limit']:.4g}. A longer national_history would help"
            )
        if key[1] == "employment_rate" and fit.estimates["slope"] > 0:
            return "The fitted employment rate falls, away from employment_rate_limit. Check the sample"
        if key[1] == "depreciation_rate" and not fit.estimates and self.economy.capital_measured_until:
            return f"Capital and investment overlap too briefly for a trend, so depreciation is held at {fit.last:.3f}"
        return ""

    def population_failure(self, choice: tuple[str, float]) -> str:
        missing = np.argwhere(np.isnan(self.economy.working_age(*choice)))
        if not len(missing):
            return ""
        year, region = self.economy.years[missing[0, 0]], self.economy.regional["gdp"].columns[missing[0, 1]]
        return f"working_age_drift = {choice[1]} takes {region}'s working-age share out of 0 to 1 by {year}. Lessen it"

    def adjustments(self, name: str, cells: Sequence[Cell], part: str, dtype: Any = float) -> np.ndarray:
        """One attribute of each cell's `Adjustment`."""
        choices = (gap_choice(name, cell) for cell in cells)
        return once_each(choices, lambda choice: attrgetter(part)(self.adjustment(choice)), dtype)

    def remarks(self, cells: Sequence[Cell]) -> tuple[list[str], list[str]]:
        """Each cell's failures and its cautions, one a line."""
        keys = [[driver_key(name, cell) for cell in cells] for name in DRIVERS]
        failures = [once_each(column, self.driver_failure, object) for column in keys]
        failures += [self.adjustments(name, cells, "failure", object) for name in SPEEDS]
        failures.append(once_each(map(population_choice, cells), self.population_failure, object))
        cautions = [once_each(column, self.driver_caution, object) for column in keys]
        cautions += [self.adjustments(name, cells, "caution", object) for name in SPEEDS]
        return _join(failures), _join(cautions)

    def arguments(self, cells: Sequence[Cell]) -> dict[str, np.ndarray]:
        """The kernel's inputs for the cells' central paths."""
        economy = self.economy

        def by_gap(part: str) -> np.ndarray:
            return np.stack([self.adjustments(name, cells, part) for name in GAPS], axis=1)

        people = once_each(map(population_choice, cells), lambda choice: economy.working_age(*choice))
        return {
            "start": np.array([economy.past["gdp"][-1], economy.past["capital"][-1]]),
            "capital_share": np.array([cell.capital_share for cell in cells]),
            "drivers": np.stack(
                [once_each((driver_key(name, cell) for cell in cells), self.driver) for name in DRIVERS], axis=1
            ),
            "working_age": np.ascontiguousarray(people[:, -1 - economy.ahead :]),
            "gaps": by_gap("fit.last_gap"),
            "pushes": by_gap("push"),
            "dynamics": by_gap("dynamics"),
            "shocks": np.empty((0, 0, 0, 0)),
        }


def gap_choice(name: str, cell: Cell) -> tuple[Key, float | str]:
    return gap_key(name, cell), getattr(cell, SPEEDS[name]) if name in SPEEDS else 0.0


def population_choice(cell: Cell) -> tuple[str, float]:
    return cell.population_variant, cell.working_age_drift


def run_kernel(arguments: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """National (row, level, year) and regional (row, level, year, region) paths after the base year."""
    from regdist.projection.maths.kernels.recursion import project

    rows, (_, years, regions) = len(arguments["drivers"]), arguments["working_age"].shape
    national, regional = (np.empty((rows, len(PROJECTED), years, *shape)) for shape in ((), (regions,)))
    project(**arguments, national=national, regional=regional)
    return national[:, :, 1:], regional[:, :, 1:]


def project_cells(model: Model, cells: Sequence[Cell]) -> dict[str, np.ndarray]:
    """Past and future of every factor, with the cells down the first axis. A failed cell's future is NaN."""
    economy, arguments = model.economy, model.arguments(cells)
    (national, regional), (failures, cautions) = run_kernel(arguments), model.remarks(cells)
    for row in np.flatnonzero(~(regional > 0).all(axis=(1, 2, 3))):
        failures[row] = failures[row] or _impossible_region(economy, regional[row])
    failed = np.array(list(map(bool, failures)))
    national[failed], regional[failed] = np.nan, np.nan
    paths = {"failure": np.array(failures, object), "caution": np.array(cautions, object)}
    people = once_each(map(population_choice, cells), lambda choice: economy.working_age(*choice))
    sums = {name: values.sum(axis=-1) for name, values in economy.past.items()}
    shares = arguments["capital_share"]
    paths |= _with_past(economy.past, regional, people, shares)
    paths |= {f"national_{name}": path for name, path in _with_past(sums, national, people.sum(-1), shares).items()}
    for name in ("investment_share", "depreciation_rate"):
        future = np.where(failed[:, None], np.nan, arguments["drivers"][:, DRIVERS.index(name)])
        path = np.tile(economy.national[name].reindex(economy.years).to_numpy(), (len(cells), 1))
        # The base year's own rate is projected too, where the data end before it.
        ahead = path[:, -1 - economy.ahead :]
        ahead[...] = np.where(np.isnan(ahead), future, ahead)
        paths[name] = path
    return paths


def _with_past(
    past: Mapping[str, np.ndarray], future: np.ndarray, working_age: np.ndarray, capital_share: np.ndarray
) -> dict[str, np.ndarray]:
    tfp = once_each(
        capital_share, lambda share: solow_residual(past["gdp"], past["hours"], past["capital_in_use"], share)
    )
    paths = {}
    for level, name in enumerate(PROJECTED):
        before = tfp if name == "tfp" else np.broadcast_to(past[name], tfp.shape)
        paths[name] = np.concatenate([before, future[:, level]], axis=1)
    ratios = {
        "employment_rate": paths["employed"] / working_age,
        "hours_per_worker": paths["hours"] / paths["employed"],
    }
    return paths | ratios


def _impossible_region(economy: Economy, regional: np.ndarray) -> str:
    wrong = ~(regional[PROJECTED.index("employed")] > 0)
    year, region = np.argwhere(wrong if wrong.any() else ~(regional > 0).all(axis=0))[0]
    return (
        f"{economy.regional['gdp'].columns[region]}'s {'employment' if wrong.any() else 'output'} is not positive in "
        f"{economy.base_year + 1 + year}. Shorten the horizon, or check that region's data."
    )


def _join(columns: Sequence[np.ndarray]) -> list[str]:
    return ["\n".join(f"{text}." for text in row if text) for row in zip(*columns, strict=True)]
