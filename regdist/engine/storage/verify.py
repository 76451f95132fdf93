"""Finding damage in a store, and marking it to be computed again."""

import json

from regdist.engine.storage.cube import Cube
from regdist.engine.storage.runs import latest_run
from regdist.engine.storage.store import FINISH, Store, written_by
from regdist.errors import InputError, RunError, listing
from regdist.version import __version__


def verify(store: Store) -> list[str]:
    """Read every finished chunk, and name what is missing or damaged. The job's next run repairs it."""
    manifest, layout = store.require_manifest(), store.layout()
    if layout is None:
        store.refuse_lost_layout()
        return []
    if not store.is_done(FINISH) and latest_run(store).alive:
        raise InputError(f"A run is at work on {store.name}. Verify it when that has ended.")
    cube, marks = Cube(store.location, writable=False), {name: store.record(f"done/{name}") for name in store.done()}
    unreadable = [name for name in layout["variables"] if not cube.has_metadata(name)]
    basics = [f"{name}/zarr.json" for name in unreadable]
    basics += [
        f"the input {name}" for name in sorted(set(json.loads(manifest["input_hashes"])) - set(store.input_bytes()))
    ]
    basics += [key for name in layout["known"] if name not in unreadable for key in cube.damaged_chunks(name, {})]
    damage: dict[str, list[str]] = {}
    for block, mark in sorted(marks.items()):
        found = [] if mark else [f"the mark of {block}"]
        for variable, where in written_by(mark):
            if variable not in unreadable:
                found += cube.damaged_chunks(variable, where)
        if found:
            damage[block] = found
    keys = [key for found in damage.values() for key in found]
    if not (basics or damage):
        return []
    if (version := json.loads(manifest["versions"])["regdist"]) != __version__:
        raise RunError(
            f"Missing or damaged in {store.name}: {listing(basics + keys)}. Only regdist {version}, which wrote it, "
            "can repair it. Use that version, or start again with --overwrite."
        )

    # Later stages may have read the damage, and they need the stashes that a finished job has dropped.
    stages = layout["stages"]
    first = min((number for number, stage in enumerate(stages) if set(stage) & set(damage)), default=len(stages) - 2)
    again = {*damage, *(name for stage in stages[first + 1 :] for name in stage)}
    if FINISH in marks and damage:
        again |= {name for name, mark in marks.items() if mark and mark["stashes"]}
    try:
        store.set_record("damaged", bool(basics) or bool(store.record("damaged")))
        for name in sorted(again, key=lambda name: name != FINISH):
            store.forget(f"done/{name}")
        for name in unreadable:
            store.folder.remove(f"{name}/zarr.json")
    except OSError:
        basics.append("(the store is read-only, so this is not marked for repair)")
    return basics + keys
