"""A job and its stored inputs, as the objects that the maths works on."""

from regdist.components.job.keys import ComponentsJob
from regdist.components.maths import problem as posing
from regdist.engine.jobs.plan import Inputs


def pose(job: ComponentsJob, inputs: Inputs) -> posing.Problem:
    return posing.pose(inputs["output"], inputs.get("hours"), inputs["weight"], job.model)
