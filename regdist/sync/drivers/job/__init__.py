"""`kind = "sync-drivers"`: what joins the maths to the engine."""

from regdist.engine.jobs.plan import Study
from regdist.sync.drivers.job.blocks import plan
from regdist.sync.drivers.job.findings import findings
from regdist.sync.drivers.job.inputs import read_inputs
from regdist.sync.drivers.job.keys import DriversJob

STUDY = Study(DriversJob, read_inputs, plan, findings)
