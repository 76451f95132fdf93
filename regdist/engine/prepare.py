"""From a job to a store that is ready for blocks. All refusals come before anything is written."""

import json
from dataclasses import dataclass

from regdist.engine import tables
from regdist.engine.cube import Cube
from regdist.engine.differences import input_differences, setting_differences
from regdist.engine.job import load_job
from regdist.engine.kinds import find_study
from regdist.engine.plan import Block, Inputs, Plan
from regdist.engine.schema import Job, RunOptions
from regdist.engine.store import FINISH, Store
from regdist.errors import InputError
from regdist.version import __version__


@dataclass(frozen=True)
class Work:
    """A checked job, and the store that it will fill."""

    job: Job
    inputs: dict[str, bytes]
    plan: Plan
    store: Store
    resumes: bool

    @property
    def finished(self) -> bool:
        return self.resumes and self.store.is_done(FINISH)

    @property
    def total_blocks(self) -> int:
        return sum(map(len, self.plan.stages)) + 1

    def open_store(self) -> list[list[Block]]:
        """Create the store unless the job resumes, and return the blocks that each stage still needs."""
        if not self.resumes:
            try:
                self.store.begin(self.job.model_dump(mode="json"), self.inputs, dict(self.plan.attrs))
            except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
                message = f"{self.store.name} cannot be written ({error.strerror}). Choose another --out."
                raise InputError(message) from None
            Cube(self.store.location).lay_out(self.plan)
            self.store.mark_laid_out(self.total_blocks, self.plan.block_size)
        done = self.store.done()
        return [[block for block in stage if block.name not in done] for stage in self.plan.stages]


def prepare(job: Job, store: Store, *, overwrite: bool) -> Work:
    study = find_study(job.kind)
    encoded = {name: tables.encode(table) for name, table in study.read_inputs(job).items()}
    # Plan from the very tables that the workers will see.
    inputs = {name: tables.decode(raw) for name, raw in encoded.items()}
    if store.manifest() is None and not store.is_vacant():
        raise InputError(
            f"{store.name} exists and is not a regdist store, so regdist will not touch it, even with "
            "--overwrite. Choose another --out."
        )
    layout = None if overwrite else store.layout()
    if layout is not None:
        _refuse_another_job(job, inputs, store)
        job = job.model_copy(update={"run": RunOptions(block_size=layout["block_size"])})
    return Work(job, encoded, study.plan(job, inputs), store, resumes=layout is not None)


def _refuse_another_job(job: Job, inputs: Inputs, store: Store) -> None:
    manifest = store.require_manifest()
    if manifest["kind"] != job.kind:
        differences = list(setting_differences(manifest["kind"], job.kind, "kind"))
    else:
        # Validating the stored job again gives keys added since then their defaults.
        differences = list(setting_differences(load_job(json.loads(manifest["job"])).identity(), job.identity()))
    if not differences:
        stored = {name: tables.decode(raw) for name, raw in store.input_bytes().items()}
        differences = list(input_differences(stored, inputs))[:1]
    if differences:
        raise InputError(
            f"{store.name} holds a different job: {'; '.join(differences[:5])}. "
            "Choose another --out, or replace it with --overwrite."
        )
    began_with = json.loads(manifest["versions"])["regdist"]
    if began_with != __version__ and not store.is_done(FINISH):
        raise InputError(
            f"{store.name} was begun by regdist {began_with}, and this is {__version__}; one cube must not mix "
            "their numbers. Finish it with that version, or start again with --overwrite."
        )
