"""The lines that close a `quarterly` run."""

import numpy as np

from regdist.engine.jobs.plan import Context
from regdist.errors import counted, listing
from regdist.quarterly.job.inputs import sample_of

DOUBTFUL_R_HAT = 1.05


def findings(context: Context) -> list[str]:
    sample, job = context.derived(sample_of), context.job
    nowcasts, forecasts = (int(context.read(name).sum()) for name in ("is_nowcast", "is_forecast"))
    errors = context.read("cross_sectional_error")[1:]
    lines = [
        f"{counted(sample.annual.shape[1], 'region')}, {sample.quarters[0]} to {sample.quarters[-1]}, with "
        f"{counted(nowcasts, 'quarter')} nowcast and {forecasts} forecast.",
        f"Weighted regional growth is within {_rms(errors):.2f} points of the nation's (root mean square)."
        + ("" if sample.complete else " The regions count as a part of the nation (data.whole_nation)."),
        *_convergence(context),
    ]
    if job.data.truth:
        (model, baseline, national), covered = context.read("overall_error"), context.read("overall_coverage")[0, -1]
        lines.append(
            f"Error against the truth: {model:.3f} points (regression {baseline:.3f}, copying the nation "
            f"{national:.3f}). The 90% bands cover {covered:.0%}."
        )
    if job.model.first_vintage:
        ranges, (own, naive) = (
            context.read("stability")[:, 0],
            map(context.read, ("nowcast_error", "naive_nowcast_error")),
        )
        lines.append(
            f"Across {len(own)} vintages a quarter's growth has a mean range of {ranges.min():.2f} to "
            f"{ranges.max():.2f} points, by region. Nowcasts of annual growth miss by {_rms(own):.2f} points "
            f"(copying the nation {_rms(naive):.2f})."
        )
    return lines


def _convergence(context: Context) -> list[str]:
    model, regions = context.job.model, context.derived(sample_of).annual.columns
    if model.method == "regression":
        return []
    if model.method == "vb":
        name, limit, advice = "vintage_last_change", model.tolerance, "Raise model.max_iterations."
        steps, change = counted(int(context.read("iterations")), "iteration"), float(context.read("last_change"))
        outcome = f"converged in {steps}." if change < limit else f"still moved by {change:.3f} after {steps}. {advice}"
        lines = [f"Variational Bayes {outcome}"]
    else:
        name, limit, advice = "vintage_r_hat", DOUBTFUL_R_HAT, "More draws would help."
        r_hat = np.maximum(context.read("r_hat")[1:].max(axis=0), context.read("volatility_r_hat"))
        least = context.read("effective_sample_size")[1:].min()
        lines = [f"R-hat is at most {r_hat.max():.3f}, and growth's effective sample size at least {least:,.0f}."]
        if len(doubtful := regions[r_hat > limit]):
            lines.append(
                f"{counted(len(doubtful), 'doubtful region')} (R-hat above {limit}): {listing(doubtful)}. {advice}"
            )
    if model.first_vintage and len(doubtful := context.read("vintage")[context.read(name) > limit]):
        lines.append(f"{counted(len(doubtful), 'vintage')} did not converge: {listing(doubtful)}. {advice}")
    return lines


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
