"""A store: a Zarr cube, with the job, the inputs and the completion marks that describe it."""

import datetime
import hashlib
import json
import os
import platform
import uuid
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from regdist.engine.storage.folders import describe_error, open_folder
from regdist.errors import InputError, RunError
from regdist.version import __version__

FORMAT_VERSION = 1
FINISH = "finish"  # the last block of every job
RECORDS = "_regdist"

_PACKAGES = ("dask", "distributed", "numba", "numpy", "pandas", "scipy", "xarray", "zarr")


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.name = os.fspath(location)
        self.folder = open_folder(self.name)
        self.location = self.folder.location
        self._marks: dict[tuple[str, float], dict[str, Any]] = {}  # those read so far, by name and time

    def manifest(self) -> dict[str, Any] | None:
        """The root attributes, or None if this is not a regdist store."""
        try:
            raw = self.folder.read("zarr.json")
        except Exception as error:  # each storage library has its own
            hint = "Check the address, and your credentials." if "://" in self.name else "Check its permissions."
            raise InputError(f"{self.name} cannot be read ({describe_error(error)}). {hint}") from None
        try:
            attrs = json.loads(raw or b"")["attributes"]
            return attrs if attrs["generator"] == "regdist" else None
        except (ValueError, KeyError, TypeError):
            return None

    def require_manifest(self) -> dict[str, Any]:
        manifest = self.manifest()
        if manifest is None or not self.folder.exists(RECORDS):
            problem = "is not a regdist store" if self.folder.exists() else "does not exist"
            raise InputError(f"{self.name} {problem}. Give the folder that `regdist run` wrote.")
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{self.name} has format version {manifest['format_version']}, and this regdist reads up to "
                f"{FORMAT_VERSION}. Upgrade regdist."
            )
        return manifest

    def has_id(self, store_id: str) -> bool:
        """Whether this is still that store. It is asked for every chunk, so it parses nothing."""
        return store_id.encode() in (self.folder.read("zarr.json") or b"")

    def signatures(self) -> set[str | None]:
        """What this store's own records may bear as their `store_id`. regdist 0.1 signed none."""
        manifest = self.manifest()
        if manifest is None:
            return set()
        return {manifest["store_id"]} if manifest.get("signed_records") else {manifest["store_id"], None}

    def is_foreign(self) -> bool:
        """Whether something else lies here. A run claims a new store before it writes the manifest."""
        entries = set(self.folder.entries())
        # A dataset that a user saved from a cube has the manifest too, but no records.
        return bool(entries - {RECORDS}) and (self.manifest() is None or RECORDS not in entries)

    def begin(self, job: dict[str, Any], attrs: dict[str, Any], inputs: dict[str, bytes]) -> None:
        """Take a vacant folder, or empty a store, for this job. At every step it remains a regdist store."""
        import importlib.metadata

        if self.is_foreign():
            raise ValueError(f"{self.name} is not ours to replace")
        versions = {name: importlib.metadata.version(name) for name in _PACKAGES}
        # Nested values are JSON text, so that the cube can be saved as NetCDF.
        manifest = {
            "generator": "regdist",
            "format_version": FORMAT_VERSION,
            "store_id": uuid.uuid4().hex,
            "signed_records": 1,
            "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "kind": job["kind"],
            "job": json.dumps(job),
            "input_hashes": json.dumps({name: hashlib.sha256(raw).hexdigest() for name, raw in inputs.items()}),
            "versions": json.dumps({"regdist": __version__, "python": platform.python_version(), **versions}),
        }
        # The old layout goes last: if this is cut short, it still tells which folders were the cube's.
        variables = (self.record("layout") or {}).get("variables", ())
        self.forget(f"done/{FINISH}")
        self.folder.remove(f"{RECORDS}/done")
        self.folder.flush()
        self.folder.write("zarr.json", _group(manifest | attrs))
        for name in set(self.folder.entries()) - {"zarr.json", RECORDS}:
            if name in variables or self._is_array(name):  # a user's own files stay
                self.folder.remove(name)
        for name in set(self.folder.entries(RECORDS)) - {"runs"}:
            self.folder.remove(f"{RECORDS}/{name}")

    def _is_array(self, name: str) -> bool:
        try:
            return bool(json.loads(self.folder.read(f"{name}/zarr.json") or b"")["node_type"] == "array")
        except (ValueError, KeyError, TypeError):
            return False

    def write_inputs(self, inputs: dict[str, bytes]) -> None:
        self.folder.write(f"{RECORDS}/zarr.json", _group({}))
        for name, raw in inputs.items():
            self.folder.write(f"{RECORDS}/inputs/{name}.json", raw)
        for name, raw in inputs.items():
            twins = sorted(other for other in inputs if other.casefold() == name.casefold())
            if len(twins) > 1 and self.folder.read(f"{RECORDS}/inputs/{name}.json") != raw:
                raise InputError(
                    f"The disk that holds {self.name} cannot tell the inputs {' and '.join(twins)} apart. Rename one."
                )

    def input_bytes(self) -> dict[str, bytes]:
        """The input tables that still match their hashes."""
        hashes = json.loads(self.require_manifest()["input_hashes"])
        found = {name: self.folder.read(f"{RECORDS}/inputs/{name}.json") or b"" for name in hashes}
        return {name: raw for name, raw in found.items() if hashlib.sha256(raw).hexdigest() == hashes[name]}

    def require_inputs(self) -> dict[str, bytes]:
        inputs = self.input_bytes()
        if damaged := set(json.loads(self.require_manifest()["input_hashes"])) - set(inputs):
            raise RunError(
                f"The copy of {min(damaged)} in {self.name} is damaged. Run regdist status --verify on that store, "
                "and then its job again."
            )
        return inputs

    def record(self, name: str) -> Any:
        raw = self.folder.read(f"{RECORDS}/{name}.json")
        try:
            return json.loads(raw or b"")
        except ValueError:
            return None

    def set_record(self, name: str, content: Any) -> None:
        self.folder.write(f"{RECORDS}/{name}.json", json.dumps(content).encode())

    def vouch(self, name: str, content: dict[str, Any], store_id: str) -> None:
        """Write a record that speaks for what was written before it: in this store only, and even after a crash."""
        self.folder.flush()
        self.set_record(name, content | {"store_id": store_id})
        self.folder.flush()

    def forget(self, name: str) -> None:
        self.folder.remove(f"{RECORDS}/{name}.json")

    def records(self, kind: str) -> dict[str, float]:
        """The names of one kind of record, and when each was written. Strays may be among them."""
        entries = self.folder.entries(f"{RECORDS}/{kind}")
        return {name.removesuffix(".json"): at for name, at in entries.items() if name.endswith(".json")}

    def _own_record(self, name: str) -> dict[str, Any] | None:
        record = self.record(name)
        return record if isinstance(record, dict) and record.get("store_id") in self.signatures() else None

    def layout(self) -> dict[str, Any] | None:
        """Each stage's blocks and the block size; None if creating the store was cut short."""
        return self._own_record("layout")

    def refuse_lost_layout(self) -> None:
        names = self.records("done")  # first: a run that is creating the store writes the layout before any mark
        if self.layout() is None and any(map(self.is_done, names)):
            raise InputError(
                f"{self.name} has lost {RECORDS}/layout.json, so it cannot be verified or resumed. Restore that file, "
                "or start again with --overwrite."
            )

    def blocks(self) -> list[str]:
        return [block for stage in (self.layout() or {}).get("stages", ()) for block in stage]

    def block_records(self, kind: str) -> dict[str, float]:
        """The records that are named after one of the job's blocks, and when each was written."""
        records, blocks = self.records(kind), set(self.blocks())
        return {name: at for name, at in records.items() if name in blocks}

    def failures(self) -> dict[str, str]:
        causes = {name: self.record(f"failed/{name}") for name in sorted(self.records("failed"))}
        return {name: cause for name, cause in causes.items() if isinstance(cause, str)}

    def mark(self, block: str) -> dict[str, Any] | None:
        return self._own_record(f"done/{block}")

    def is_done(self, block: str) -> bool:
        return self.mark(block) is not None

    def marks(self) -> dict[str, dict[str, Any]]:
        """The marks that are whole, and this store's own."""
        return self._read_marks(self.block_records("done"))

    def done(self) -> set[str]:
        return set(self.done_at())

    def done_at(self) -> dict[str, float]:
        """The finished blocks, and when each was marked. A finished store's marks need not be read."""
        listed = self.block_records("done")
        if FINISH in listed and self.is_done(FINISH):
            return listed
        return {block: listed[block] for block in self._read_marks(listed)}

    def _read_marks(self, listed: dict[str, float]) -> dict[str, dict[str, Any]]:
        signatures = self.signatures()
        marks = {key: mark for key, mark in self._marks.items() if mark.get("store_id") in signatures}
        unread = [key for key in listed.items() if key not in marks]
        with ThreadPoolExecutor(16 if "://" in self.location else 1) as pool:
            for key, mark in zip(unread, pool.map(self.record, [f"done/{name}" for name, _ in unread]), strict=True):
                if isinstance(mark, dict) and mark.get("store_id") in signatures:
                    marks[key] = mark
        self._marks = marks
        return {block: marks[block, at] for block, at in listed.items() if (block, at) in marks}


def written_by(mark: dict[str, Any] | None) -> list[tuple[str, dict[str, slice]]]:
    """The variables that a block's mark says it wrote, and where."""
    written = (mark or {}).get("written", [])
    return [(variable, {dim: slice(*ends) for dim, ends in where.items()}) for variable, where in written]


def _group(attrs: dict[str, Any]) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attrs}, indent=2).encode()
