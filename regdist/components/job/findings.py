"""The lines that close a `components` run."""

from regdist.components import variables
from regdist.components.job.problem import pose
from regdist.components.maths import results
from regdist.engine.jobs.plan import Context


def findings(context: Context) -> list[str]:
    problem = context.derived(pose)
    names = [*variables.FIT, "spillover", *(variables.BOOTSTRAP if problem.settings.bootstrap else ())]
    found = {name: context.read(name) for name in names}
    rho = ", ".join(f"{value:.2f}" for value in context.read("common_persistence"))
    common = context.read("variance_share")[0, :, 0]
    return [
        f"{len(problem.codes)} regions, {problem.periods[0]} to {problem.periods[-1]}; "
        f"log likelihood {float(found['log_likelihood']):,.2f}.",
        *results.failures(found),
        f"The common cycle has persistence {rho}, and {common.min():.0f}% to {common.max():.0f}% of the variance "
        "of a region's output cycle.",
        *results.cautions(problem, found),
    ]
