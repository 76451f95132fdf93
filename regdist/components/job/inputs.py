"""Reading and checking the inputs of a `components` job."""

from typing import Any

import pandas as pd

from regdist.components.job.keys import ComponentsJob
from regdist.components.maths.problem import align_hours, check_output, mean_shares
from regdist.data.levels import require_positive, warn_of_faults
from regdist.data.periods import frequency_of, parse_period, within
from regdist.data.seasons import average_to
from regdist.disaggregation.calendars import on_years
from regdist.engine.jobs.plan import Inputs
from regdist.engine.jobs.sources import Source
from regdist.errors import InputError, listing


def read_inputs(job: ComponentsJob) -> Inputs:
    """`output`, `weight` (mean shares) and, if given, `hours` moved back by the lag."""
    data, source = job.data, job.data.output.name("output")
    read = data.output.real_panel if data.annual is None else data.output.panel  # an indicator may be nominal
    output = data.select(average_to(read("output"), data.frequency, source), source)
    output = output.loc[output.first_valid_index() : output.last_valid_index()]
    if data.annual is not None:
        require_positive(output, source, "level")
        warn_of_faults(output, source)
        output = _made_quarterly(data.annual, data.year_end, output)
        source = f"{data.annual.name('annual')}, made quarterly"
    elif data.year_end is not None:
        raise InputError("data.year_end describes data.annual, which is not given. Add annual, or remove year_end.")
    check_output(output, source, job.model, data.hours is not None)
    inputs: dict[str, Any] = {"output": output, **data.describe_regions(output.columns)}
    if data.hours is not None:
        hours = data.hours.panel("hours")
        hours = hours.loc[within(hours.index, parse_period(data.start), parse_period(data.end))]
        inputs["hours"] = align_hours(hours, output, job.model.lag, data.hours.name("hours"))
    if isinstance(data.weights, Source):
        inputs["weight"] = mean_shares(output, data.weights.panel("weights"), (source, data.weights.name("weights")))
    else:
        inputs["weight"] = mean_shares(output, data.weights, (source, ""))
    return inputs


def _made_quarterly(given: Source, year_end: str | None, indicators: pd.DataFrame) -> pd.DataFrame:
    """Section 5.2: each region's annual product, spread over quarters along its own indicator by Chow-Lin."""
    from regdist.disaggregation.single import chow_lin

    annual, source = given.real_panel("annual"), given.name("annual")
    if (frequency_of(annual.index), frequency_of(indicators.index)) != ("Y", "Q"):
        raise InputError(
            f"{source} is to be made quarterly along data.output. Give annual figures as annual, and quarterly "
            'ones as output (or monthly ones, with frequency = "quarterly").'
        )
    if len(absent := indicators.columns.difference(annual.columns)):
        raise InputError(f"{source} has no figures for {listing(absent)}. Add them, or exclude those regions.")
    annual, quarters = on_years(annual, year_end, source), {}
    for code, indicator in indicators.items():
        covered = indicator.groupby(indicator.index.asfreq(annual.index.freq)).count().reindex(annual.index) == 4
        try:
            quarters[code] = chow_lin(annual[code][covered], indicator, aggregation="sum").series
        except InputError as error:
            raise InputError(f"{source}: {code} cannot be made quarterly. {error}") from None
    return pd.DataFrame(quarters).reindex(indicators.index)
