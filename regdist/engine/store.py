"""A store: a Zarr cube, with the job, the inputs and the completion marks that describe it."""

import datetime
import hashlib
import importlib.metadata
import json
import os
import platform
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regdist.errors import InputError
from regdist.version import __version__

FORMAT_VERSION = 1
FINISH = "finish"  # the last block of every job

_PACKAGES = ("dask", "distributed", "numba", "numpy", "pandas", "scipy", "xarray", "zarr")
_RECORDS = "_regdist"


@dataclass(frozen=True)
class Status:
    """How far a store's job has come."""

    store: str
    kind: str
    finished: bool
    blocks_done: int
    blocks_total: int
    #: The lines that closed the run; empty until it is finished.
    findings: list[str]


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.name = os.fspath(location)
        if "://" in self.name:
            raise InputError(f"{self.name}: a store must be a folder. Give a path that the workers can reach.")
        self._root = Path(self.name).expanduser().resolve()
        self.location = str(self._root)

    def manifest(self) -> dict[str, Any] | None:
        """The root attributes, or None if this is not a regdist store."""
        try:
            attrs = json.loads((self._root / "zarr.json").read_bytes())["attributes"]
            return attrs if attrs["generator"] == "regdist" else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def require_manifest(self) -> dict[str, Any]:
        manifest = self.manifest()
        if manifest is None:
            problem = "is not a regdist store" if self._root.exists() else "does not exist"
            raise InputError(f"{self.name} {problem}. Give the folder that `regdist run` wrote.")
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{self.name} has format version {manifest['format_version']}, and this regdist reads up to "
                f"{FORMAT_VERSION}. Upgrade regdist."
            )
        return manifest

    def exists(self) -> bool:
        return self._root.exists()

    def is_vacant(self) -> bool:
        return not self._root.exists() or (self._root.is_dir() and not any(self._root.iterdir()))

    def layout(self) -> dict[str, Any] | None:
        """What `mark_laid_out` recorded, or None if creating the store was cut short."""
        path = self._root / _RECORDS / "layout.json"
        return json.loads(path.read_bytes()) if path.exists() else None

    def begin(self, job: dict[str, Any], inputs: dict[str, bytes], attrs: dict[str, Any]) -> None:
        """Claim a vacant folder, or empty a store, for this job. At every step it remains a regdist store."""
        if self.manifest() is not None:
            (self._root / _RECORDS / "layout.json").unlink(missing_ok=True)
        elif not self.is_vacant():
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
        self._write("zarr.json", _group(manifest | attrs))
        for entry in self._root.iterdir():
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            elif entry.name != "zarr.json":
                entry.unlink()
        self._write(f"{_RECORDS}/zarr.json", _group({}))
        for name, raw in inputs.items():
            self._write(f"{_RECORDS}/inputs/{name}.json", raw)

    def mark_laid_out(self, blocks: int, block_size: int | None) -> None:
        self._write(f"{_RECORDS}/layout.json", json.dumps({"blocks": blocks, "block_size": block_size}).encode())

    def input_bytes(self) -> dict[str, bytes]:
        names = json.loads(self.require_manifest()["input_hashes"])
        return {name: (self._root / _RECORDS / "inputs" / f"{name}.json").read_bytes() for name in names}

    def write_stash(self, name: str, content: bytes) -> None:
        self._write(f"{_RECORDS}/stash/{name}.npz", content)

    def read_stash(self, name: str) -> bytes | None:
        path = self._root / _RECORDS / "stash" / f"{name}.npz"
        return path.read_bytes() if path.exists() else None

    def clear_stashes(self) -> None:
        shutil.rmtree(self._root / _RECORDS / "stash", ignore_errors=True)

    def mark_done(self, block: str, record: dict[str, Any]) -> None:
        self._write(f"{_RECORDS}/done/{block}.json", json.dumps(record).encode())

    def is_done(self, block: str) -> bool:
        return (self._root / _RECORDS / "done" / f"{block}.json").exists()

    def done(self) -> set[str]:
        return {path.stem for path in (self._root / _RECORDS / "done").glob("*.json")}

    def status(self) -> Status:
        manifest, layout = self.require_manifest(), self.layout()
        done = self.done() if layout else set()
        findings = json.loads(manifest.get("findings", "[]")) if FINISH in done else []
        total = layout["blocks"] if layout else 0
        return Status(self.name, manifest["kind"], FINISH in done, len(done), total, findings)

    def _write(self, name: str, content: bytes) -> None:
        """A file appears whole or not at all."""
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}.partial")
        partial.write_bytes(content)
        partial.replace(path)


def _group(attrs: dict[str, Any]) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attrs}, indent=2).encode()
