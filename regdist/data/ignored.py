"""`ignore`: growth rates that the user asks to be treated as missing."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import pandas as pd

from regdist.data.periods import FREQUENCY_NAMES, PERIODS_A_YEAR, frequency_of, require_span, within
from regdist.errors import InputError, suggest, warn


class Entry(Protocol):
    @property
    def periods(self) -> Sequence[str]: ...

    @property
    def regions(self) -> Sequence[str] | None: ...


def find_ignored(levels: pd.DataFrame, entries: Iterable[Entry], known: pd.Index, place: str) -> pd.DataFrame:
    """Which growth rates of `levels` the entries name. They may name any `known` region, chosen or not."""
    periods = levels.index[1:]
    ignored = pd.DataFrame(False, periods, levels.columns)
    for entry in entries:
        for code in entry.regions or ():
            if code not in known:
                raise InputError(f"{place}: there is no region {code!r}. {suggest(code, known)}")
        regions = levels.columns if entry.regions is None else levels.columns.intersection(entry.regions)
        for text in entry.periods:
            ends = require_span(text, place)
            for end in filter(None, ends):
                _refuse_finer(end, periods, place)
            if not (chosen := within(periods, *ends)).any():
                warn(f"{place}: {text} is outside the growth rates, {periods[0]} to {periods[-1]}, and has no effect.")
            ignored.loc[chosen, regions] = True
    return ignored


def _refuse_finer(named: pd.Period, periods: pd.PeriodIndex, place: str) -> None:
    own = frequency_of(periods)
    if PERIODS_A_YEAR.get(frequency_of(named), 365) > PERIODS_A_YEAR[own]:
        raise InputError(
            f"{place}: the data are {FREQUENCY_NAMES[own]}, so {named} cannot be left out alone. "
            f'Name whole periods, like "{named.asfreq(periods.freq)}".'
        )
