"""Reading the records that scripts/record_release.py made, and comparing the present with them."""

import json
import re

from scripts.record_release import RECORDS

RELEASES = sorted(path.parent.name for path in RECORDS.glob("*/names.json"))
KINDS = [(release, path.stem) for release in RELEASES for path in sorted((RECORDS / release).glob("stores/*.zip"))]
VARIANTS = [
    (release, name) for release in RELEASES for name in json.loads((RECORDS / release / "variants.json").read_bytes())
]


def recorded(release, subject, under=None):
    entries = json.loads((RECORDS / release / f"{subject}.json").read_bytes())
    return {name: facts for name, facts in entries.items() if under in (None, name.partition(".")[0])}


def broken(promised, present):
    """How `present` would fail someone who relied on `promised`. A list may grow, and a requirement may be dropped."""
    found = []
    for name, facts in promised.items():
        if name not in present:
            found.append(f"{name} is gone")
            continue
        for fact, then in facts.items():
            now = present[name].get(fact)
            kept = set(then) <= set(now or ()) if isinstance(then, list) else now == then
            if not kept and fact != "required":
                found.append(f"{name}: {fact} was {then}, and is {now}")
    for name, facts in present.items():
        owner = re.sub(r"[. ][^. ]*$", "", name)
        if facts.get("required") and owner in promised and not promised.get(name, {}).get("required"):
            found.append(f"{name} is newly required")
    return found
