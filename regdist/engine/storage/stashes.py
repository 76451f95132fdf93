"""Arrays kept beside the cube until a job finishes: checkpoints, and what one stage hands to a later one."""

import contextlib
import hashlib
import io
import zipfile

import numpy as np

from regdist.engine.storage.pieces import Stash
from regdist.engine.storage.store import FINISH, RECORDS, Store
from regdist.errors import RunError

_FOLDER, _SIGNATURE = f"{RECORDS}/stash", "_store_id"


def key_of(name: str) -> str:
    return f"{_FOLDER}/{name}.npz"


def write(store: Store, stash: Stash, store_id: str) -> str:
    """Returns the digest by which a mark vouches for it."""
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **{**stash.arrays, _SIGNATURE: store_id})
    store.folder.write(key_of(stash.name), content.getvalue())
    return _digest(content.getvalue())


def read(store: Store, name: str) -> dict[str, np.ndarray] | None:
    """A checkpoint that cannot be used only costs time. A finished block's stash must be there."""
    arrays = _load(store, name)
    if arrays is None and any(name in _vouched(mark) for mark in store.marks().values()):
        raise RunError(f"{key_of(name)} is missing or damaged; running the job again makes it anew")
    return arrays


def unreadable(store: Store) -> list[str]:
    names = [name.removesuffix(".npz") for name in store.folder.entries(_FOLDER) if name.endswith(".npz")]
    return sorted(name for name in names if _load(store, name) is None)


def lost(store: Store) -> dict[str, list[str]]:
    """The finished blocks whose stashes a later stage still needs and cannot have, with those stashes."""
    marks = store.marks()
    stages = (store.layout() or {}).get("stages", [])
    last_due = max((number for number, stage in enumerate(stages) if set(stage) - {*marks, FINISH}), default=0)
    found = {
        block: [
            name
            for name, digest in _vouched(marks[block]).items()
            if _digest(store.folder.read(key_of(name))) != digest
        ]
        for stage in stages[:last_due]
        for block in stage
        if block in marks
    }
    return {block: names for block, names in found.items() if names}


def drop(store: Store) -> None:
    with contextlib.suppress(OSError):  # without permission to delete, they only take room
        store.folder.remove(_FOLDER)


def _vouched(mark: dict[str, object]) -> dict[str, str]:
    """A mark of regdist 0.1 says only whether there are any."""
    return mark["stashes"] if isinstance(mark["stashes"], dict) else {}


def _digest(content: bytes | None) -> str:
    return hashlib.sha256(content or b"").hexdigest()[:16]


def _load(store: Store, name: str) -> dict[str, np.ndarray] | None:
    content = store.folder.read(key_of(name)) or b""
    try:
        if zipfile.ZipFile(io.BytesIO(content)).testzip() is not None:
            return None
        arrays = dict(np.load(io.BytesIO(content)))
    except MemoryError:
        raise
    except Exception:  # each kind of damage has its own
        return None
    signature = arrays.pop(_SIGNATURE, None)
    return arrays if (None if signature is None else str(signature)) in store.signatures() else None
