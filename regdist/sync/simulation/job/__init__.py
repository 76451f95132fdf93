"""`kind = "sync-simulation"`: what joins the maths to the engine."""

from regdist.engine.jobs.plan import Study
from regdist.sync.simulation.job.blocks import plan
from regdist.sync.simulation.job.findings import findings
from regdist.sync.simulation.job.keys import SimulationJob

STUDY = Study(SimulationJob, lambda job: {}, plan, findings)
