"""`kind = "components"`: what joins the maths to the engine."""

from regdist.components.job.blocks import plan
from regdist.components.job.findings import findings
from regdist.components.job.inputs import read_inputs
from regdist.components.job.keys import ComponentsJob
from regdist.engine.jobs.plan import Study

STUDY = Study(ComponentsJob, read_inputs, plan, findings)
