"""From a job to a store that is ready for blocks. All refusals come before anything is written."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass

from regdist.engine.jobs.differences import input_differences, setting_differences
from regdist.engine.jobs.job import load_job, stored_keys
from regdist.engine.jobs.kinds import find_study
from regdist.engine.jobs.limits import check_regions, check_store_size
from regdist.engine.jobs.plan import Block, Inputs, Plan
from regdist.engine.jobs.schema import Job
from regdist.engine.running.adjusting import Place, read_inputs
from regdist.engine.storage import runs, stashes, tables
from regdist.engine.storage.cube import Cube
from regdist.engine.storage.folders import describe_error
from regdist.engine.storage.store import FINISH, RECORDS, Store
from regdist.engine.worker.access import Target
from regdist.engine.worker.tasks import is_full_disk
from regdist.errors import InputError, RunError
from regdist.version import __version__


@dataclass(frozen=True)
class Work:
    """A checked job, and the store that it will fill."""

    job: Job
    inputs: dict[str, bytes]
    links: dict[str, tables.Link]
    plan: Plan
    store: Store
    resumes: bool
    previous: runs.Run

    @property
    def finished(self) -> bool:
        return self.resumes and self.store.is_done(FINISH)

    @property
    def total_blocks(self) -> int:
        return sum(map(len, self.plan.stages)) + 1

    def renewed(self, *, overwrite: bool) -> "Work":
        """After another look at the store."""
        inputs = self.inputs | {name: tables.encode(link) for name, link in self.links.items()}
        return _meet_store(self.job, inputs, self.links, self.store, overwrite=overwrite)

    def refuse_if_busy(self) -> None:
        if self.previous.alive:
            raise InputError(
                f"A run from {self.previous.host} is at work on {self.store.name}. Watch it with regdist status, "
                "stop it with regdist cancel, or choose another --out."
            )

    @contextlib.contextmanager
    def claimed(self, *, detached: bool) -> Iterator[int]:
        """Become the store's run, which an exception ends."""
        self.refuse_if_busy()
        with self._writing():
            number = runs.claim(self.store, self.previous, detached=detached)
        try:
            yield number
        except BaseException:
            runs.end(self.store, number, "stopped")
            raise

    def open_store(self) -> list[list[Block]]:
        """Create the store unless the job resumes, and return the blocks that each stage still needs."""
        with self._writing():
            if not self.resumes:
                self.store.begin(self.job.model_dump(mode="json"), dict(self.plan.attrs), self.inputs)
            if not self.resumes or self.store.record("damaged"):
                self.store.write_inputs(self.inputs)
                plan = self.plan
                Cube(self.store).lay_out(plan.variables, plan.sizes, plan.chunk_lengths, plan.known)
                names = [*([block.name for block in stage] for stage in plan.stages), [FINISH]]
                layout = {"stages": names, "block_size": plan.block_size, "known": list(plan.known)}
                self.store.vouch("layout", layout | {"variables": list(plan.variables)}, self.target().store_id)
                self.store.forget("damaged")
            if self.links:  # on every run, since those cubes may have moved
                places = {name: [link.location, link.store_id] for name, link in self.links.items()}
                self.store.set_record("links", places)
            for block in stashes.lost(self.store):
                self.store.forget(f"done/{block}")
            with contextlib.suppress(PermissionError):  # a block's mark outweighs its earlier failure
                self.store.folder.remove(f"{RECORDS}/failed")
        done = self.store.done()
        return [[block for block in stage if block.name not in done] for stage in self.plan.stages]

    def target(self, run: int | None = None, relay: str | None = None) -> Target:
        return Target(self.store.location, self.store.require_manifest()["store_id"], run, relay)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if is_full_disk(error):
                message = f"The disk that holds {self.store.name} is full. Free some space, and run the job again."
                raise RunError(message) from None
            reason = error.strerror or describe_error(error)
            raise InputError(f"{self.store.name} cannot be written ({reason}). Choose another --out.") from None


def prepare(job: Job, store: Store, *, overwrite: bool, place: Place | None = None) -> Work:
    """`place` is where any input is seasonally adjusted."""
    read, adjustments = read_inputs(job, None if overwrite else store, place or Place())
    check_regions(job, read)
    inputs = {name: tables.encode(table) for name, table in {**adjustments, **read}.items()}
    links = {name: table for name, table in read.items() if isinstance(table, tables.Link)}
    return _meet_store(job, inputs, links, store, overwrite=overwrite)


def _meet_store(
    job: Job, inputs: dict[str, bytes], links: dict[str, tables.Link], store: Store, *, overwrite: bool
) -> Work:
    store.manifest()  # names a store that cannot be reached
    # First: whoever changes the store after this look has outnumbered it.
    previous = runs.latest_run(store, certain=True)
    if store.is_foreign():
        raise InputError(
            f"{store.name} exists and is not a regdist store, so regdist will not touch it, even with "
            "--overwrite. Choose another --out."
        )
    if not overwrite:
        store.refuse_lost_layout()
    layout = None if overwrite else store.layout()
    kept = inputs | (_former_links(links, store) if layout is not None and links else {})
    kept |= _former_shapes(inputs["shapes"], store) if layout is not None and "shapes" in inputs else {}
    # Plan from the very tables that the workers will see.
    decoded = {name: tables.decode(raw) for name, raw in kept.items()}
    if layout is not None:
        _refuse_another_job(job, kept, decoded, store)
        job = job.model_copy(update={"run": job.run.model_copy(update={"block_size": layout["block_size"]})})
    plan = find_study(job.kind).plan(job, decoded)
    check_store_size(job, plan)
    return Work(job, kept, links, plan, store, layout is not None, previous)


def _former_links(links: dict[str, tables.Link], store: Store) -> dict[str, bytes]:
    """regdist 0.1 kept no digest, so its stores know an input cube by that cube's id."""
    stored = {name: raw for name, raw in store.input_bytes().items() if name in links}
    return {name: raw for name, raw in stored.items() if tables.decode(raw).get("store_id") == links[name].store_id}


def _former_shapes(shapes: bytes, store: Store) -> dict[str, bytes]:
    """regdist 0.1 joined outlines by exact codes only, so its stores may hold fewer from the same file."""
    if not json.loads(store.require_manifest()["versions"])["regdist"].startswith("0.1."):
        return {}
    stored = store.input_bytes().get("shapes")
    return {"shapes": stored} if stored and tables.decode(stored).items() <= tables.decode(shapes).items() else {}


def _refuse_another_job(job: Job, encoded: dict[str, bytes], inputs: Inputs, store: Store) -> None:
    manifest = store.require_manifest()
    if manifest["kind"] != job.kind:
        differences = list(setting_differences(manifest["kind"], job.kind, "kind"))
    else:
        # Validating the stored job again gives keys added since then their defaults.
        differences = list(setting_differences(load_job(stored_keys(manifest["job"])).identity(), job.identity()))
    hashes = {name: hashlib.sha256(raw).hexdigest() for name, raw in encoded.items()}
    if not differences and hashes != json.loads(manifest["input_hashes"]):
        stored = {name: tables.decode(raw) for name, raw in store.input_bytes().items()}
        differences = list(input_differences(stored, inputs))[:1] or ["the data differ"]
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
