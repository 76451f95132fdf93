"""Reading and checking the inputs of a `sync-drivers` job."""

import functools
import json

import numpy as np
import pandas as pd

from regdist.data.hierarchy import find_total
from regdist.data.pair_table import as_pair_table
from regdist.data.periods import PERIODS_A_YEAR, frequency_of
from regdist.data.sectors import find_overlaps, warn_of_sector_jumps
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.sources import Source
from regdist.engine.storage import tables
from regdist.engine.storage.guard import guarded_cube
from regdist.engine.storage.store import Store
from regdist.errors import InputError, listing, suggest
from regdist.selection import period_labels
from regdist.sync.drivers.job.keys import DriversData, DriversJob, DriversModel
from regdist.sync.drivers.maths.regressors import TRUTH_VALUES
from regdist.sync.maths.targets import sum_groups


def read_inputs(job: DriversJob) -> Inputs:
    """The pairs' synchronization stays in its own cube, since it may not fit in memory."""
    data, store = job.data, Store(job.data.sync.location)
    if not store.folder.exists():
        raise InputError(f"data.sync: {store.name} does not exist. Run the sync job first, or give its store's path.")
    cube = data.sync.cube()
    if cube.attrs["kind"] != "sync":
        raise InputError(f'data.sync: {store.name} holds a {cube.attrs["kind"]} job. Give the cube of a "sync" job.')
    stored = {name: tables.decode(raw) for name, raw in store.require_inputs().items()}
    codes, periods = stored["regions"].index, period_labels(cube["time"], cube)
    regions = data.regions.regions("regions", codes) if data.regions else stored["regions"]
    sectors = _read_sectors(data, codes, periods, stored.get("members", {}))
    targets = stored.get("targets")
    if targets and not np.all([panel[targets].notna() for panel in sectors.values()], axis=0).any():
        raise InputError(
            f"{data.sectors.name('sectors')} has no period with every sector for the cube's targets "
            f"({listing(targets)}). Add their figures; a summed group needs those of all its members."
        )
    columns = _choose_columns(job.model, regions)
    own = {name: _read_pairs(source, f"pairs.{name}", codes, periods) for name, source in data.pairs.items()}
    for name in own:
        if name in ("constant", "sectoral", "size_regions", "size_countries") or name.startswith(("same_", "both_")):
            raise InputError(f"data.pairs.{name}: regdist uses that name for a regressor of its own. Choose another.")
    digest = guarded_cube(store.location, cube.attrs["store_id"]).digest("sync")
    return {
        "sync": tables.Link(store.location, cube.attrs["store_id"], {"digest": digest, "targets": targets}),
        "weights": pd.DataFrame(cube["weight"].to_numpy().T, periods, codes),
        "regions": regions,
        "columns": columns,
        "sectors": list(sectors),
        **{f"sector-{number}": panel for number, panel in enumerate(sectors.values())},
        **{f"pairs-{name}": table for name, table in own.items()},
    }


def _read_pairs(given: Source, key: str, codes: pd.Index, periods: pd.PeriodIndex) -> pd.DataFrame:
    adjust = functools.partial(given.adjusted, key=key) if given.adjust else None
    return as_pair_table(given.cells(key), codes, periods, given.name(key), adjust)


def _read_sectors(
    data: DriversData, codes: pd.Index, periods: pd.PeriodIndex, members: dict[str, list[str]]
) -> dict[str, pd.DataFrame]:
    source, panels = data.sectors.name("sectors"), data.sectors.panels("sectors", by="sector")
    for name in data.exclude_sectors:
        if panels.pop(name, None) is None:
            raise InputError(f"data.exclude_sectors: {source} has no sector {name!r}. {suggest(name, panels)}")
    if len(panels) < 2:
        raise InputError(f"{source} needs a column 'sector' with at least two sectors. Add it.")

    def align(panel: pd.DataFrame) -> pd.DataFrame:
        return _with_groups(_on_periods(panel, periods), members).reindex(columns=codes)

    aligned = {name: align(panel) for name, panel in panels.items()}
    flat = pd.DataFrame({name: panel.stack() for name, panel in aligned.items()})
    if (flat < 0).any(axis=None):
        period, region, name = (flat < 0).stack().idxmax()
        raise InputError(f"{source}: {region} is negative in {period}, sector {name}. Correct it, or leave it empty.")
    complete = flat.dropna()
    if not (complete.groupby(level=0).size() > 1).any():
        raise InputError(
            f"{source} has no period from {periods[0]} to {periods[-1]} with every sector for two of the cube's "
            f"regions ({listing(codes, 3)}). Check its codes and dates, or set exclude_sectors."
        )
    warn_of_sector_jumps(aligned, source)
    overlaps = find_overlaps(complete)
    # A total that holds a little unallocated employment is a sum only roughly, and over all regions.
    if (total := find_total(complete.groupby(level=0).sum())) is not None:
        overlaps.setdefault(total, "is the sum of the others")
    if overlaps:
        reasons = "; ".join(f"{name!r} {reason}" for name, reason in overlaps.items())
        excluded = json.dumps([*data.exclude_sectors, *overlaps], ensure_ascii=False)
        raise InputError(f"{source}: sector {reasons}. Set exclude_sectors = {excluded}.")
    if not data.sectors.adjust:
        return aligned
    # Only now, since series that are adjusted one by one no longer add up to their totals.
    adjusted = {name: data.sectors.adjusted(panel, "sectors", f", sector {name}") for name, panel in panels.items()}
    for name, panel in adjusted.items():
        if len(below := panel.columns[((panel < 0) & (panels[name] >= 0)).any()]):
            raise InputError(
                f"{source}: sector {name} is below zero in {listing(below)} once adjusted. Merge it with another, "
                "set exclude_sectors, or remove adjust."
            )
    return {name: align(panel) for name, panel in adjusted.items()}


def _with_groups(panel: pd.DataFrame, members: dict[str, list[str]]) -> pd.DataFrame:
    """A summed target is the sum of its members here too, unless the file has figures of its own for it."""
    groups = {code: codes for code, codes in members.items() if code not in panel and set(codes) <= set(panel)}
    return sum_groups(panel, groups) if groups else panel


def _on_periods(panel: pd.DataFrame, periods: pd.PeriodIndex) -> pd.DataFrame:
    """Finer figures are averaged; coarser ones serve each period inside them."""
    if PERIODS_A_YEAR[frequency_of(panel.index)] > PERIODS_A_YEAR[frequency_of(periods)]:
        panel = panel.groupby(panel.index.asfreq(periods.freq)).mean()
    return panel.reindex(periods.asfreq(panel.index.freq)).set_axis(periods)


def _choose_columns(model: DriversModel, regions: pd.DataFrame) -> dict[str, list[str]]:
    country = None if model.country is None else [model.country] if model.country else []
    wanted = {
        "both": (model.both, ["emu"]),
        "same": (model.same, ["group", "country"]),
        "country": (country, ["country"]),
    }
    chosen = {}
    for key, (given, papers) in wanted.items():
        chosen[key] = [name for name in papers if name in regions] if given is None else list(dict.fromkeys(given))
        for name in chosen[key]:
            if name not in regions:
                raise InputError(f"model.{key}: the regions table has no column {name!r}. {suggest(name, regions)}")
    for name in chosen["both"]:
        odd = regions[name][~regions[name].str.lower().isin(TRUTH_VALUES)]
        if len(odd):
            raise InputError(
                f"model.both: column {name!r} of the regions table is {odd.iloc[0]!r} for {odd.index[0]}. "
                "Write true or false, or list the column under same."
            )
    return chosen
