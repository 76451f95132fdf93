"""`kind = "sync"`: what joins the maths to the engine."""

from regdist.engine.jobs.plan import Study
from regdist.sync.job.blocks import plan
from regdist.sync.job.findings import findings
from regdist.sync.job.inputs import read_inputs
from regdist.sync.job.keys import SyncJob

STUDY = Study(SyncJob, read_inputs, plan, findings)
