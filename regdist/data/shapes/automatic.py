"""`shapes = "auto"`: published outlines, found from the regions' codes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from regdist.data.shapes.download import MIRROR, Downloads, cache_folder
from regdist.data.shapes.geometry import Geometry, merged
from regdist.data.shapes.layers import Layer
from regdist.data.shapes.names import alike, folded, given_names, likeness, misplaced
from regdist.data.shapes.publishers import FIRST_LEVEL, NUTS
from regdist.data.shapes.schemes import AGREEING, Reading, official_name, peers, readings
from regdist.errors import listing

_LIKE = 0.75


@dataclass(frozen=True)
class Outlines:
    shapes: dict[str, Geometry]
    credit: str = ""
    #: Sentences on what went wrong, or deserves a look.
    doubts: list[str] = field(default_factory=list)
    #: The column of the regions table by which they were found.
    column: str = "code"


@dataclass(frozen=True)
class _Match:
    year: int
    layer: Layer
    rows: list[int]


def find_outlines(regions: pd.DataFrame, scheme: str | None = None, column: str | None = None) -> Outlines:
    """No shapes, and the reason, if the files cannot be had or do not fit.

    Only what is known before a download raises an error, so that a job runs and resumes with a network or without.
    """
    downloads, names, unfit = Downloads(), given_names(regions), ""
    for reading in readings(regions, scheme, column):
        failures = len(downloads.failures)
        matches = _search(reading, downloads)
        if matches and reading.collection is FIRST_LEVEL:
            kept = _borne_out(reading, matches, names)
            wrong, matches = sorted(matches.keys() - kept.keys()), matches | kept
            fits = 2 * len(kept) >= len(reading.keys) and (
                not reading.needs_names or _fits(reading, matches, names, [])
            )
        else:
            wrong = _misplaced(reading, matches, names)
            fits = bool(matches) and _fits(reading, matches, names, wrong)
        if fits:
            lacking = _lacking(downloads, failures) if len(matches) < len(reading.keys) else []
            downloads.remember_absences()
            return _outlines(reading, matches, wrong, lacking)
        if matches or len(downloads.failures) == failures:
            unfit = unfit or _unfit(reading, bool(matches))
    return Outlines({}, doubts=[*filter(None, [unfit]), *_lacking(downloads, 0)])


def _unfit(reading: Reading, some_match: bool) -> str:
    advice = "Add a column of NUTS codes to the regions table, if they have such, or give"
    if some_match and reading.share and reading.collection is not FIRST_LEVEL:
        said = 'scheme = "nuts"' if reading.collection.key == NUTS.key else 'scheme = "US"'
        said += f', column = "{reading.column}"' * (reading.column != "code")
        advice = f'If they are such regions all the same, give shapes = {{ path = "auto", {said} }}; otherwise give'
    return (
        f"Too few of the regions' codes ({listing(reading.keys.values(), 3)}) or names are among "
        f"{reading.collection.title}. {advice} a file of outlines."
    )


def _lacking(downloads: Downloads, start: int) -> list[str]:
    return [
        f"{address} could not be downloaded ({reason}). Connect, set {MIRROR}, or put that file into "
        f"{cache_folder()}; then make the report again."
        for address, reason in list(downloads.failures.items())[start : start + 1]
    ]


def _search(reading: Reading, downloads: Downloads) -> dict[str, _Match]:
    """The newest edition that has every region. Failing that, each country or state takes the one that suits it
    best: editions mixed inside a country would overlap."""
    collection, editions = reading.collection, []
    for year in collection.years:
        found: dict[str, _Match] = {}
        files: dict[str, dict[str, str]] = {}
        for code, key in reading.keys.items():
            files.setdefault(collection.address.format(year=year, level=len(key) - 2), {})[code] = key
        for address, keys in files.items():
            if layer := downloads.layer(address, collection.key):
                rows = layer.properties.groupby(collection.key).indices
                found |= {code: _Match(year, layer, list(rows[key])) for code, key in keys.items() if key in rows}
        if len(found) == len(reading.keys):
            return found
        editions.append(found)
    editions.sort(key=len, reverse=True)
    chosen: dict[str, _Match] = {}
    for part in {key[:2] for key in reading.keys.values()}:
        within = [{code: m for code, m in found.items() if reading.keys[code].startswith(part)} for found in editions]
        chosen = chosen | max(within, key=lambda found: len(found))
    return chosen


def _labels(reading: Reading, layer: Layer) -> pd.DataFrame:
    return layer.properties[layer.properties.columns.intersection(reading.collection.names)]


def _misplaced(reading: Reading, matches: Mapping[str, _Match], names: Mapping[str, str]) -> list[str]:
    wrong = []
    for layer in {id(match.layer): match.layer for match in matches.values()}.values():
        rows = {code: match.rows for code, match in matches.items() if match.layer is layer}
        wrong += misplaced(names, rows, _labels(reading, layer))
    return sorted(wrong)


def _borne_out(reading: Reading, matches: Mapping[str, _Match], names: Mapping[str, str]) -> dict[str, _Match]:
    """The features whose names suit their region best, of all in its country.

    Natural Earth's codes alone prove nothing: some are swapped, some shared, and ISO has given some to new regions.
    """
    kept = {}
    for code, match in matches.items():
        key = reading.keys[code]
        own = [official_name(key), names.get(code, "")]
        others = [official_name(other) for other in peers(key)]
        scores = {row: _scores(own, others, match.layer.properties.loc[row]) for row in match.rows}
        table = match.layer.properties
        main = table.loc[table[FIRST_LEVEL.key].str.startswith(key[:3])].get("name", pd.Series()).map(folded)
        bearers = set(main.index[main.isin([folded(name) for name in own if name])])
        if bearers and bearers.isdisjoint(match.rows):  # another feature has its very name
            continue
        if any(mine >= max(theirs, _LIKE) for mine, theirs in scores.values()):
            # An island under a name of its own stays.
            rows = [row for row, (mine, theirs) in scores.items() if theirs < _LIKE or mine >= theirs]
            kept[code] = replace(match, rows=rows)
    return kept


def _scores(own: list[str], others: list[str], feature: pd.Series) -> tuple[float, float]:
    """How like the feature's names are to the region's, and to any other's. Lesser names count last."""
    for keys in (FIRST_LEVEL.names, ("gn_name", "name_alt")):
        labels = [label for key in keys for label in feature.get(key, "").split("|")]
        if max(scores := (likeness(own, labels), likeness(others, labels))) >= _LIKE:
            break
    return scores


def _fits(reading: Reading, matches: Mapping[str, _Match], names: Mapping[str, str], wrong: list[str]) -> bool:
    if not reading.share:
        return True
    if 3 * len(wrong) > len(matches):
        return False
    labels = {id(match.layer): match.layer for match in matches.values()}
    values = {key: _labels(reading, layer).to_numpy() for key, layer in labels.items()}
    agree = [alike(names[code], values[id(m.layer)][m.rows].ravel()) for code, m in matches.items() if code in names]
    if agree and sum(agree) >= AGREEING * len(agree):
        return True
    return not reading.needs_names and len(matches) >= reading.share * len(reading.keys)


def _outlines(reading: Reading, matches: Mapping[str, _Match], wrong: list[str], doubts: list[str]) -> Outlines:
    kept = {code: match for code, match in sorted(matches.items()) if code not in wrong}
    parts = {code: [*filter(None, map(match.layer.geometry, match.rows))] for code, match in kept.items()}
    if wrong:
        doubts = [
            *doubts,
            f"The outlines with the codes of {listing(wrong, 20)} bear other names, and are left out.",
        ]
    if several := [code for code, found in parts.items() if len(found) > 1]:
        doubts = [*doubts, f"Several outlines share the code of {listing(several, 20)}, and are drawn as one region."]
    years = " and ".join(map(str, sorted({match.year for match in matches.values()})))
    shapes = {code: merged(found) for code, found in parts.items() if found}
    return Outlines(shapes, reading.collection.credit.format(years=years), doubts, reading.column)
