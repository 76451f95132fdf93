"""Finding damage in a store, and marking it to be computed again."""

import json

from regdist.engine.storage import stashes
from regdist.engine.storage.cube import Cube
from regdist.engine.storage.runs import latest_run
from regdist.engine.storage.store import FINISH, Store, written_by
from regdist.errors import InputError, RunError, listing
from regdist.version import __version__


def verify(store: Store) -> list[str]:
    """Read every finished chunk and stash, and name what is missing or damaged. The job's next run repairs it."""
    manifest, layout = store.require_manifest(), store.layout()
    if layout is None:
        store.refuse_lost_layout()
        return []
    if latest_run(store, certain=True).alive:
        raise InputError(f"A run is at work on {store.name}. Verify it when that has ended.")
    cube, marks = Cube(store), store.marks()
    unreadable = [name for name in layout["variables"] if not cube.has_metadata(name)]
    basics = [f"{name}/zarr.json" for name in unreadable]
    basics += [
        f"the input {name}" for name in sorted(set(json.loads(manifest["input_hashes"])) - set(store.input_bytes()))
    ]
    basics += [key for name in layout["known"] if name not in unreadable for key in cube.damaged_chunks(name, {})]
    # A block without a mark is simply due, unless the store says that it is finished.
    expected = store.blocks() if FINISH in marks else store.block_records("done")
    damage = {block: [f"the mark of {block}"] for block in expected if block not in marks}
    for block, mark in marks.items():
        written = [(variable, where) for variable, where in written_by(mark) if variable not in unreadable]
        if found := [key for variable, where in written for key in cube.damaged_chunks(variable, where)]:
            damage[block] = found
    lost, broken = ({}, []) if FINISH in marks else (stashes.lost(store), stashes.unreadable(store))
    keys = [key for block in sorted(damage) for key in damage[block]]
    keys += map(stashes.key_of, sorted({*broken, *(name for names in lost.values() for name in names)}))
    if not (basics or keys):
        return []
    if (version := json.loads(manifest["versions"])["regdist"]) != __version__:
        raise RunError(
            f"Missing or damaged in {store.name}: {listing(basics + keys)}. Only regdist {version}, which wrote it, "
            "can repair it. Use that version, or start again with --overwrite."
        )

    # Later stages may have read the damage, and they need the stashes that a finished job has dropped.
    stages = layout["stages"]
    first = min((number for number, stage in enumerate(stages) if set(stage) & set(damage)), default=len(stages) - 2)
    again = {*damage, *lost, *(name for stage in stages[first + 1 :] for name in stage)}
    if FINISH in marks and damage:
        again |= {name for name, mark in marks.items() if mark["stashes"]}
    try:
        store.set_record("damaged", bool(basics) or bool(store.record("damaged")))
        for name in sorted(again, key=lambda name: name != FINISH):
            store.forget(f"done/{name}")
        for name in unreadable:
            store.folder.remove(f"{name}/zarr.json")
        for name in broken:
            store.folder.remove(stashes.key_of(name))
        store.folder.flush()
    except OSError:
        basics.append("(the store is read-only, so this is not marked for repair)")
    return basics + keys
