"""`kind = "quarterly"`: what joins the maths to the engine."""

from regdist.engine.jobs.plan import Study
from regdist.quarterly.job.blocks import plan
from regdist.quarterly.job.findings import findings
from regdist.quarterly.job.inputs import read_inputs
from regdist.quarterly.job.keys import QuarterlyJob

STUDY = Study(QuarterlyJob, read_inputs, plan, findings)
