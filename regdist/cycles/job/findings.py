"""The lines that close a `cycles` run."""

import numpy as np
import pandas as pd

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing


def findings(context: Context) -> list[str]:
    output = context.inputs["output"]
    settings, pairs = context.job.model.at(output.index), np.triu_indices(output.shape[1], 1)
    level = f"{100 * settings.significance:g}%"

    def made(name: str, where: tuple = pairs) -> np.ndarray:
        values = context.read(name)[where]
        return values[~np.isnan(values)]

    def significant(name: str, where: tuple = pairs) -> str:
        return f"{np.sum(made(name, where) <= settings.significance):,}"

    lines = [f"{counted(output.shape[1], 'region')}, {output.index[0]} to {output.index[-1]}.", *_recessions(context)]
    if len(concordance := made("concordance")):
        lines.append(
            f"Concordance averages {concordance.mean():.2f}, against {made('expected_concordance').mean():.2f} by "
            f"chance; {significant('concordance_p_value')} of {counted(len(concordance), 'pair')} significant "
            f"at {level}."
        )
    if len(correlation := made("correlation")):
        lines.append(
            f"Correlation of {settings.filter.title()} cycles averages {correlation.mean():.2f}; "
            f"{significant('correlation_p_value')} of {counted(len(correlation), 'pair')} significant at {level}."
        )
    if len(granger := made("granger_p_value", ())):
        lines.append(
            f"Granger causality in {significant('granger_p_value', ())} of {counted(len(granger), 'ordered pair')}, "
            f"and in {significant('granger_adjusted_p_value', ())} after adjusting for the number of tests."
        )
    if "sector_shares" in context.inputs and not np.isnan(slope := context.read("dissimilarity_slope")):
        p_value = context.read("dissimilarity_p_value")
        lines.append(f"Correlation has a slope of {slope:+.2f} on industrial dissimilarity (p = {p_value:.3f}).")
    if untested := len(pairs[0]) - len(correlation):
        lines.append(
            f"{counted(untested, 'pair')} without a correlation: the cycles share fewer than {settings.min_periods} "
            "periods (see common_periods), or one never moves."
        )
    return lines


def _recessions(context: Context) -> list[str]:
    output, in_recession = context.inputs["output"], context.read("expansion") == 0
    spells = np.diff(in_recession.astype(int), axis=0, prepend=0).clip(0).sum()
    lines = [f"{counted(int(spells), 'regional recession')} by the {context.job.model.rule.title()} rule."]
    if len(spared := output.columns[~in_recession.any(axis=0) & (output.count() > 0)]):
        lines.append(f"No recession in {listing(spared)}.")
    if rising := _rising_recessions(output, in_recession):
        lines.append(
            f"Mostly rises, yet dated as a recession: {listing(rising, 4)}. A slump shorter than min_phase has no "
            'trough of its own; compare min_phase = 1 or rule = "wecker".'
        )
    if "draws" in context.inputs and in_recession.any():
        doubtful = np.sum(context.read("recession_probability")[in_recession] < 0.5)
        lines.append(
            f"Of {counted(int(in_recession.sum()), 'regional period')} in recession, {doubtful:,} are so in fewer "
            f"than half of the {context.inputs['draws'].shape[1] // output.shape[1]:,} posterior draws."
        )
    return lines


def _rising_recessions(output: pd.DataFrame, in_recession: np.ndarray) -> list[str]:
    """Spells with at least twice as many rises as falls."""
    edges = np.diff(in_recession.T.astype(int), prepend=0, append=0)
    changes, found = output.diff().to_numpy(), []
    for (region, first), (_, stop) in zip(np.argwhere(edges == 1), np.argwhere(edges == -1), strict=True):
        spell = changes[first:stop, region]
        if np.sum(spell > 0) >= max(2 * np.sum(spell < 0), 3):
            found.append(f"{output.columns[region]} from {output.index[first]} to {output.index[stop - 1]}")
    return found
