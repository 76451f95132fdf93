"""The lines that close a `sync` run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing
from regdist.sync.job.problem import Problem, pose
from regdist.sync.maths.screening import screen_panel
from regdist.sync.settings import DOUBTFUL_R_HAT, STABLE_CLUSTER


def findings(context: Context) -> list[str]:
    problem = context.derived(pose)
    periods, codes = problem.growth.index, problem.growth.columns
    lines = [f"{counted(len(problem.pairs), 'pair')} of {len(codes):,} regions, {periods[0]} to {periods[-1]}."]
    for describe in (_results, _chance, _clusters, _treatment, _convergence):
        lines += describe(context, problem)
    return lines


def _results(context: Context, problem: Problem) -> Iterator[str]:
    cohesion = pd.Series(context.read("cohesion"), problem.growth.index).dropna()
    if len(cohesion):
        yield (
            f"Cohesion averages {cohesion.mean():.2f}, from {cohesion.min():.2f} in {cohesion.idxmin()} "
            f"to {cohesion.max():.2f} in {cohesion.idxmax()}."
        )
        centrality = pd.DataFrame(context.read("eigenvector_centrality"), context.inputs["regions"]["name"])
        yield f"The most central regions: {listing(centrality.mean(axis=1).nlargest(3).index)}."


def _chance(context: Context, problem: Problem) -> Iterator[str]:
    if not context.job.model.surrogates:
        return
    cohesion, band = context.read("cohesion"), context.read("cohesion_null")
    if (known := ~np.isnan(cohesion + band[:, -1])).any():
        yield (
            f"Unrelated regions would have a cohesion of {band[known, 1].mean():.2f}. It is above their 90% band in "
            f"{np.count_nonzero(cohesion > band[:, -1]):,} of {counted(known.sum(), 'period')}, and a pair is above "
            f"theirs {np.nanmean(context.read('share_above_null')):.0%} of the time; chance gives 5%."
        )


def _clusters(context: Context, problem: Problem) -> Iterator[str]:
    if not context.job.model.wants_clusters:
        return
    for span, cluster, stability in zip(*map(context.read, ("span", "cluster", "cluster_stability")), strict=True):
        sizes, members = np.bincount(cluster)[1:], np.count_nonzero(cluster)
        if not members:
            yield f"In {span}, no regions form a cluster."
            continue
        stable = np.count_nonzero(stability >= STABLE_CLUSTER)
        verdict = f"{stable:,} of these {members:,} memberships are stable"
        if np.isnan(stability).all():
            verdict = "The span is too short to tell whether they are stable"
        elif 2 * stable < members:
            verdict += ", so the clusters may be chance"
        largest = f", the largest of {listing(sizes[:3])}" if len(sizes) > 3 else f" of {listing(sizes)}"
        yield f"In {span}, {counted(len(sizes), 'cluster')}{largest} regions. {verdict}."


def _treatment(context: Context, problem: Problem) -> Iterator[str]:
    growth = problem.growth
    if problem.ignored.any(axis=None):
        yield f"Treated as missing: {_name_periods(problem.ignored)}."
    screened = screen_panel(growth, robust=True)
    extremeness = pd.DataFrame(screened.extremeness.T, growth.index, growth.columns)
    if not context.job.model.robust:
        if (extremeness == 1).any(axis=None):
            yield (
                f"Growth is extreme in {_name_periods(extremeness.where(extremeness == 1, 0))}. With robust = false, "
                "such periods can hide every ordinary recession in those regions."
            )
        return
    if extremeness.any(axis=None):
        yield f"Treated as extreme, so evidence of a regime but not of its mean: {_name_periods(extremeness)}."
    if len(noisy := growth.columns[screened.smoothing > 0]):
        yield f"Growth reverses from period to period in {listing(noisy)}, so it was averaged first (see smoothing)."


def _name_periods(strength: pd.DataFrame, most: int = 6) -> str:
    """The periods with the most of it, in order of time, each with its regions."""
    totals = strength.sum(axis=1)
    totals, names = totals[totals > 0], []
    for period in totals.nlargest(most).index.sort_values():
        codes = strength.columns[strength.loc[period] > 0]
        where = listing(codes) if len(codes) < 4 else counted(len(codes), "region")
        names.append(f"{period} ({'all regions' if len(codes) == strength.shape[1] else where})")
    return ", ".join(names) + (f" and {counted(len(totals) - most, 'other period')}" if len(totals) > most else "")


def _convergence(context: Context, problem: Problem) -> Iterator[str]:
    model, codes, pairs, r_hat = context.job.model, problem.growth.columns, problem.pairs, context.read("r_hat")

    def named(chosen: np.ndarray) -> str:
        first = [f"{codes[pairs.a[pair]]}/{codes[pairs.b[pair]]}" for pair in chosen[:3]]
        return listing(first) + (", ..." if len(chosen) > 3 else ".")

    advice = f"Set precision = 0.005 and draws = {10 * model.draws}: only the pairs that need it then run that long."
    if model.precision is not None and (draws := context.read("draws")).any():
        advice, errors = "Raise draws, which only such pairs use.", context.read("sync_mcse")
        short = np.argsort(-errors)[: np.count_nonzero(errors >= model.precision)]
        line = f"The median pair kept {np.median(draws[draws > 0]):,.0f} draws"
        if len(short):
            yield (
                f"{line}. {counted(len(short), 'pair')} reached the cap of {draws.max():,} with an error of up to "
                f"{errors[short[0]]:.3f}: {named(short)} {advice}"
            )
        else:
            yield f"{line}, and every pair's Monte Carlo error is below {model.precision:g}."
    doubtful = np.argsort(-r_hat)[: np.count_nonzero(r_hat > DOUBTFUL_R_HAT)]
    ending = f": {named(doubtful)} {advice}" if len(doubtful) else "."
    yield f"{counted(len(doubtful), 'doubtful pair')} (r_hat above {DOUBTFUL_R_HAT}){ending}"
    skipped = np.flatnonzero(context.read("common_periods") < model.min_periods)
    if len(skipped):
        yield f"{counted(len(skipped), 'pair')} skipped for too short an overlap (see skip_reason): {named(skipped)}"
