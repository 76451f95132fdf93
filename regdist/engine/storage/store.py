"""A store: a Zarr cube, with the job, the inputs and the completion marks that describe it."""

import datetime
import hashlib
import json
import os
import platform
import uuid
from typing import Any

from regdist.engine.storage.folders import describe_error, open_folder
from regdist.errors import InputError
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
            "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "kind": job["kind"],
            "job": json.dumps(job),
            "input_hashes": json.dumps({name: hashlib.sha256(raw).hexdigest() for name, raw in inputs.items()}),
            "versions": json.dumps({"regdist": __version__, "python": platform.python_version(), **versions}),
        }
        variables = (self.layout() or {}).get("variables", ())
        self.forget(f"done/{FINISH}")
        self.folder.remove(f"{RECORDS}/done")
        self.forget("layout")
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

    def input_bytes(self) -> dict[str, bytes]:
        """The input tables that still match their hashes."""
        hashes = json.loads(self.require_manifest()["input_hashes"])
        found = {name: self.folder.read(f"{RECORDS}/inputs/{name}.json") or b"" for name in hashes}
        return {name: raw for name, raw in found.items() if hashlib.sha256(raw).hexdigest() == hashes[name]}

    def record(self, name: str) -> Any:
        raw = self.folder.read(f"{RECORDS}/{name}.json")
        try:
            return json.loads(raw or b"")
        except ValueError:
            return None

    def set_record(self, name: str, content: Any) -> None:
        self.folder.write(f"{RECORDS}/{name}.json", json.dumps(content).encode())

    def forget(self, name: str) -> None:
        self.folder.remove(f"{RECORDS}/{name}.json")

    def records(self, kind: str) -> dict[str, float]:
        """The names of one kind of record, and when each was written."""
        return {name.removesuffix(".json"): at for name, at in self.folder.entries(f"{RECORDS}/{kind}").items()}

    def layout(self) -> dict[str, Any] | None:
        """Each stage's blocks and the block size; None if creating the store was cut short."""
        layout: dict[str, Any] | None = self.record("layout")
        return layout

    def refuse_lost_layout(self) -> None:
        if self.done() and self.layout() is None:
            raise InputError(
                f"{self.name} has lost {RECORDS}/layout.json, so it cannot be verified or resumed. Restore that file, "
                "or start again with --overwrite."
            )

    def is_done(self, block: str) -> bool:
        return self.folder.exists(f"{RECORDS}/done/{block}.json")

    def done(self) -> set[str]:
        return set(self.records("done"))


def written_by(mark: dict[str, Any] | None) -> list[tuple[str, dict[str, slice]]]:
    """The variables that a block's mark says it wrote, and where."""
    written = (mark or {}).get("written", [])
    return [(variable, {dim: slice(*ends) for dim, ends in where.items()}) for variable, where in written]


def _group(attrs: dict[str, Any]) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attrs}, indent=2).encode()
