"""Reading and checking the inputs of a `cycles` job."""

from typing import Any

import numpy as np
import pandas as pd

from regdist.cycles.job.estimated import Estimated, read_estimated
from regdist.cycles.job.keys import CyclesData, CyclesJob
from regdist.cycles.maths.nation import NATION, sum_regions
from regdist.cycles.maths.sample import ready_for_pairs
from regdist.cycles.maths.sectors import sector_shares, shares_for, split_sectors
from regdist.cycles.maths.spans import refuse_gaps
from regdist.data.levels import check_levels, index_base
from regdist.data.periods import FREQUENCY_NAMES, frequency_of
from regdist.data.prices import warn_of_drift
from regdist.data.seasons import average_to, warn_of_seasons
from regdist.data.sectors import warn_of_sector_jumps
from regdist.data.weights import align_weights, refuse_index
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError, listing, suggest, warn

_GIVE_WEIGHTS = 'Add weights under [data]: a file of sizes, or "equal".'


def read_inputs(job: CyclesJob) -> Inputs:
    """`output` and `national`, and where they apply `weights`, `sector_shares` and `draws`."""
    data, source = job.data, job.data.output.name("output")
    estimated = read_estimated(data.output)
    table = average_to(estimated.levels if estimated else data.output.real_panel("output"), data.frequency, source)
    national = _given_nation(data, table, estimated)
    if data.national is None and data.national_code is not None:
        table = table.drop(columns=data.national_code)
    output = data.select(table, source)
    output = output.loc[output.first_valid_index() : output.last_valid_index()]
    settings = job.model.at(output.index)
    _check_series(output, source)
    output = ready_for_pairs(output, source, settings)

    inputs: dict[str, Any] = {"output": output, **data.describe_regions(output.columns)}
    sizes = _sizes(data, output, estimated)
    if sizes is None and national is None:
        refuse_index(table[output.columns], source, f"The nation is their sum. {_GIVE_WEIGHTS}")
    elif sizes is None and (base := index_base(table[output.columns])):
        warn(f"{source} is an index ({base}), so the tests against the rest of the nation are empty. {_GIVE_WEIGHTS}")
        sizes = output * np.nan
    if sizes is not None:
        inputs["weights"] = sizes
    if national is None:
        inputs["national"] = sum_regions(output, sizes, source).reindex(output.index).to_frame(NATION)
    else:
        inputs["national"] = _align_nation(national, output.index, settings.min_periods, data)
        if not estimated or data.national:
            nation = data.national.name("national") if data.national else str(data.national_code)
            warn_of_drift(output, inputs["national"][NATION], (source, nation))
    if data.sectors is not None:
        inputs["sector_shares"] = _read_sectors(data.sectors, output)
    if estimated and estimated.draws is not None:
        inputs["draws"] = estimated.draws_like(output, source)
    return inputs


def _check_series(levels: pd.DataFrame, source: str) -> None:
    check_levels(levels, source)
    refuse_gaps(levels, source)
    warn_of_seasons(levels, source)


def _given_nation(data: CyclesData, table: pd.DataFrame, estimated: Estimated | None) -> pd.DataFrame | None:
    if data.national is None and data.national_code is None:
        return estimated.national if estimated else None
    key, given = ("national", data.national) if data.national else ("output", data.output)
    panel = given.real_panel(key) if data.national else table
    if data.national_code is not None:
        if data.national_code not in panel:
            hint = suggest(data.national_code, panel.columns)
            raise InputError(f"data.national_code: {given.name(key)} has no column {data.national_code!r}. {hint}")
        return panel[[data.national_code]]
    if panel.shape[1] > 1:
        raise InputError(
            f"{given.name(key)} has several series ({listing(panel.columns)}). "
            'Name the nation\'s with national_code = "..." under [data].'
        )
    return panel


def _align_nation(national: pd.DataFrame, periods: pd.PeriodIndex, least: int, data: CyclesData) -> pd.DataFrame:
    source = data.national.name("national") if data.national else data.output.name("output")
    if len(national.index.asfreq(periods.freq).unique()) < len(national):
        national = average_to(national, frequency_of(periods), source)
    if national.index.freq != periods.freq:
        raise InputError(
            f"{source} is {FREQUENCY_NAMES[frequency_of(national.index)]} ({national.index.freqstr}), unlike the "
            f"output ({periods.freqstr}). Give the same periods, or leave national out and the regions are summed."
        )
    national = national.reindex(periods)
    if (count := national.count().iloc[0]) < least:
        raise InputError(
            f"{source} has the nation in {count} of the periods {periods[0]} to {periods[-1]}, and {least} are "
            "needed. Give a longer series, or leave national out and the regions are summed."
        )
    _check_series(national, source)
    return national.set_axis([NATION], axis=1)


def _sizes(data: CyclesData, output: pd.DataFrame, estimated: Estimated | None) -> pd.DataFrame | None:
    """None if the levels are sizes themselves."""
    if isinstance(data.weights, Source):
        return align_weights(data.weights.panel("weights"), output, data.weights.name("weights"))
    if data.weights == "equal":
        return output * 0 + 1
    return estimated.weights_like(output) if estimated else None


def _read_sectors(given: Source, output: pd.DataFrame) -> pd.DataFrame:
    """Mean shares over the periods that overlap the sample."""
    source = given.name("sectors")
    sectors = split_sectors(given.cells("sectors"), source)
    for name, panel in sectors.items():
        first, last = (output.index[at].asfreq(panel.index.freq, how) for at, how in ((0, "start"), (-1, "end")))
        sectors[name] = panel.loc[first:last]
    warn_of_sector_jumps(sectors, source)
    shares = sector_shares(sectors, source)
    if given.adjust:  # only now, since series that are adjusted one by one no longer add up to their totals
        whole = split_sectors(given.cells("sectors"), source)
        adjusted = {name: given.adjusted(whole[name], "sectors", f", sector {name}") for name in shares}
        shares = sector_shares({name: panel.reindex_like(sectors[name]) for name, panel in adjusted.items()}, source)
    return shares_for(shares, output.columns, source)
