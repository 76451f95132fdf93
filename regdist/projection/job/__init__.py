"""`kind = "projection"`: what joins the maths to the engine."""

from regdist.engine.jobs.plan import Study
from regdist.projection.job.blocks import plan
from regdist.projection.job.findings import findings
from regdist.projection.job.inputs import read_inputs
from regdist.projection.job.keys import ProjectionJob

STUDY = Study(ProjectionJob, read_inputs, plan, findings)
