"""`kind = "cycles"`: what joins the maths to the engine."""

from regdist.cycles.job.blocks import plan
from regdist.cycles.job.findings import findings
from regdist.cycles.job.inputs import read_inputs
from regdist.cycles.job.keys import CyclesJob
from regdist.engine.jobs.plan import Study

STUDY = Study(CyclesJob, read_inputs, plan, findings)
