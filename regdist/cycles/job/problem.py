"""A job and its stored inputs, as the objects that the maths works on."""

import pandas as pd

from regdist.cycles.job.keys import CyclesJob
from regdist.cycles.maths.sample import Sample
from regdist.engine.jobs.plan import Inputs


def pose(job: CyclesJob, inputs: Inputs) -> Sample:
    levels = pd.concat([inputs["output"], inputs["national"]], axis=1)
    return Sample(levels, job.model.at(levels.index))
