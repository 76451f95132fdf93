"""The lines that close a `sync-drivers` run."""

import numpy as np

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing
from regdist.sync.drivers.maths.regression import FEWEST_CLUSTERS


def findings(context: Context) -> list[str]:
    return [*_coverage(context), *_regression(context), *_unit_roots(context)]


def has_few_targets(context: Context) -> bool:
    targets = context.inputs["sync"]["targets"]
    return targets is not None and len(targets) < FEWEST_CLUSTERS


def _coverage(context: Context) -> list[str]:
    weights, present, used = context.inputs["weights"], context.read("has_sector_data"), context.read("observations")
    lines = [f"{counted(used.sum(), 'observation')} in {counted(np.count_nonzero(used), 'period')}."]
    for noun, labels, absent in (
        ("region", weights.columns, ~present.any(1)),
        ("period", weights.index, present.sum(0) < 2),
    ):
        named = f": {listing(labels[absent], 4)}" if absent.any() else ""
        lines.append(f"{counted(absent.sum(), noun)} without sector data dropped out{named}.")
    if gaps := np.count_nonzero(~present[present.any(1)][:, present.sum(0) > 1]):
        lines.append(f"So did {counted(gaps, 'further region-period')}; see has_sector_data.")
    if lost := (context.read("sync_observations") - used).sum():
        lines.append(f"{counted(lost, 'observation')} with sector data lacked another regressor, and dropped out.")
    return lines


def _regression(context: Context) -> list[str]:
    names, notes = context.read("regressor"), context.read("regressor_note")
    coefficients, errors = context.read("coefficient"), context.read("standard_error")
    width = max(len("Panel regression"), *map(len, names))
    lines = [f"{'Panel regression':{width}}  coefficient  t, dyadic  t, HAC"]
    for name, note, coefficient, error in zip(names, notes, coefficients, errors, strict=True):
        figures = f"{coefficient:11.4g}  {coefficient / error[0]:9.1f}  {coefficient / error[1]:6.1f}"
        lines.append(f"{name:{width}}  {f'not estimated: {note}' if note else figures}")
    if has_few_targets(context):
        lines.append(
            f"With under {FEWEST_CLUSTERS} targets there are no dyadic errors, and HAC errors ignore that the pairs "
            "share a target. For tests, run sync on all pairs."
        )
    elif np.isnan(errors[notes == "", 0]).any():
        lines.append("A dyadic variance came out negative, as it can with few regions; its error is NaN.")
    dropped = (context.read("period_regressor_note") != "")[context.read("observations") > 0].sum(axis=0)
    for name, periods in zip(names[notes == ""], dropped[notes == ""], strict=True):
        if periods:
            lines.append(f"{name} has no coefficient in {counted(periods, 'period')}; see period_regressor_note.")
    return lines


def _unit_roots(context: Context) -> list[str]:
    sync, similarity = context.read("unit_root_share")[:, 0]
    if np.isnan(sync + similarity):
        return []
    return [f"Dickey-Fuller keeps a unit root in {sync:.0%} of pairs' sync, and {similarity:.0%} of their similarity."]
