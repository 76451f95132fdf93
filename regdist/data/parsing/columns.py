"""What each of a table's columns holds: periods, regions, figures or other labels; and why that is thought."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.choosing import setting
from regdist.data.parsing.dating import are_periods, find_periods, period_labels
from regdist.data.parsing.labels import Labels, is_numeric, is_remark, is_word, labels_of, sample_of, tells_apart
from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import label_text
from regdist.data.parsing.vocabulary import PLAIN_PLACE, are_places, find_role, hints_at
from regdist.data.periods import SPELLINGS, is_period, periods_or_none
from regdist.errors import InputError, listing, warn

_COUNTERS = ("", "no", "no.", "nr", "nr.", "#", "index", "unnamed: 0")
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass
class Roles:
    """No `periods` means that the header has them, and no `regions` likewise."""

    cells: pd.DataFrame
    sample: dict[str, list[Any]]
    periods: list[str] = field(default_factory=list)
    regions: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    times: Labels | None = None
    _labels: dict[str, Labels] = field(default_factory=dict)

    @property
    def shape(self) -> str:
        return "periods across" if not self.periods else "long" if self.regions else "periods down"

    def labels(self, name: str) -> Labels:
        if name not in self._labels:
            self._labels[name] = labels_of(self.cells[name])
        return self._labels[name]

    def count(self, name: str) -> int:
        """How many distinct cells it has. A large column of figures is not worth making labels of."""
        return len(self.labels(name).texts) if self.cells[name].dtype == object else self.cells[name].nunique()

    def texts(self, name: str) -> list[str]:
        return list(map(label_text, self.sample[name]))

    def is_code(self, name: str) -> bool:
        """Whether a column of numbers comes in so few values that it may be a series' key."""
        return hints_at("code", name) or 2 * self.count(name) <= len(self.cells)

    def numbers_rows(self, name: str) -> bool:
        """Whether each row has a label of its own."""
        return len(self.sample[name]) >= min(len(self.cells), 200) and self.count(name) == len(self.cells)

    def constants(self) -> dict[str, str]:
        """The other columns that hold the same word in every row."""
        words = [name for name in self.others if len(self.sample[name]) == 1 and not is_numeric(self.sample[name])]
        return {name: self.texts(name)[0] for name in words if not self.labels(name).varies}

    def identifies(self, *names: str) -> bool:
        """Whether these columns, with the periods, tell every row from every other."""
        times = [] if self.times is None else [self.times.codes]
        return tells_apart(*times, *(self.labels(name).codes for name in names))


def find_roles(cells: pd.DataFrame, source: str) -> Roles:
    cells = _without_counter(cells)
    roles = Roles(cells, sample_of(cells))
    roles.periods, roles.reasons["periods"] = find_periods(cells, roles.sample, source)
    if roles.periods:
        roles.times = period_labels(cells, roles.periods)
        _require_periods(roles, roles.times, source)
        _sort_down(roles, roles.times, source)
    else:
        _sort_across(roles, source)
    roles.reasons |= {
        f"{role}s": "the file's list of dimensions" for role, names in cells.attrs.get("stated", {}).items() if names
    }
    taken = {*roles.periods, *roles.regions, *roles.figures}
    roles.others = [name for name in roles.cells.columns if name not in taken]
    return roles


def _without_counter(cells: pd.DataFrame) -> pd.DataFrame:
    """A first column that only numbers the rows is no region, nor a code unless the periods follow at once."""
    name, dated = cells.columns[0].casefold(), find_role(cells.columns, "period") is not None
    if cells.shape[1] < 3 or not (name in _COUNTERS or (name == "id" and dated)) or is_period(cells.columns[1]):
        return cells
    first = label_text(cells.iat[0, 0])
    if first not in ("0", "1") or cells.columns[0] in (cells.attrs.get("region") or ()):
        return cells
    counts = np.array_equal(
        cells.iloc[:, 0].astype(str).str.removesuffix(".0"), (np.arange(len(cells)) + int(first)).astype(str)
    )
    return cells.iloc[:, 1:] if counts else cells


def _require_periods(roles: Roles, times: Labels, source: str) -> None:
    column = roles.periods[0]
    if not any(map(is_period, times.texts[:50])) and periods_or_none(times.texts[:50]) is None:
        raise InputError(
            f"{source}, {roles.cells.index[0]}: {times.texts[0]!r} is not a period, and none was found in the header "
            f"({listing(roles.cells.columns, 3)}) or in another column. {SPELLINGS} If the header is another line, "
            "give its number with header."
        )
    if is_period(column) and all(map(is_number, roles.cells.columns[1:])):
        raise InputError(f"{source}: its first row holds figures, for {column}. Add a header that names the regions.")


def _sort_across(roles: Roles, source: str) -> None:
    names, sample, given = list(roles.cells.columns), roles.sample, roles.cells.attrs.get("region") or []
    if roles.cells.attrs.get("variable"):
        raise InputError(
            f"{source} has its periods across, so variable has no column to name. Remove it, or use where."
        )
    # A year with an unknown mark must be refused, not taken for a label.
    dated = [is_period(name) or bool(_YEAR.match(name) and any(map(is_number, sample[name]))) for name in names]
    first, last = dated.index(True), len(names) - dated[::-1].index(True)
    labels = [name for at, name in enumerate(names) if at < first or name in given or _is_label(roles, name)]
    if not first:
        labels = [name for name in names if name in labels or not (is_period(name) or is_numeric(sample[name]))]
    extra = [name for name in names[last:] if name not in labels and not re.fullmatch(r"\S*\d\S*|", name)]
    if found := [name for name in extra if sample[name]]:
        warn(f"{source}: left out {listing(found)}, which follows the periods and is not one.")
    roles.figures = [name for name in names if name not in labels and name not in extra]
    roles.reasons["figures"] = "they stand under the periods"
    labels = [
        name
        for name in labels
        if not first or names.index(name) < first or not is_remark(sample[name]) or _place(roles, name)
    ]
    if not _choose_region(roles, labels, source, across=True) and not _use_chosen_place(roles):
        raise InputError(f"{source}: no column names the regions. Put their codes before the first period.")


def _is_label(roles: Roles, name: str) -> bool:
    declared = name in roles.cells.attrs.get("headings", ()) or find_role([name], "region") is not None
    return not is_period(name) and (declared or is_remark(roles.sample[name]))


def _sort_down(roles: Roles, times: Labels, source: str) -> None:
    """Long, or with a column for each region?"""
    attrs = roles.cells.attrs
    rest = [name for name in roles.cells.columns if name not in roles.periods and not _repeats_period(roles, name)]
    given, repeated = attrs.get("region") or [], len(times.texts) < len(times.codes)
    value = attrs.get("variable") or find_role([name for name in rest if name not in given], "value")
    if not (given or repeated or value or find_role(rest, "region")):
        return _use_header(roles, rest, source)
    numeric = [name for name in rest if name != value and name not in given and is_numeric(roles.sample[name])]
    measures = [value] if value else [name for name in numeric if not _is_code(roles, name, times)] or numeric[-1:]
    codes = [name for name in numeric if not value or _is_code(roles, name, times)]
    unlabelled = {*measures, *(set(numeric) - set(codes))}
    labels = [name for name in rest if name not in unlabelled]
    is_long = bool(given or find_role(labels, "region") or attrs.get("variable"))
    is_long |= "across" in attrs and not set(labels) <= set(attrs["headings"])
    places = [] if is_long else [name for name in labels if _place(roles, name)]
    if not is_long and len(measures) > 1 and (not places or are_places(measures)):
        keys = [name for name in codes if name not in measures and roles.labels(name).varies and repeated]
        return _use_header(roles, [name for name in rest if name not in keys], source)
    varying = [name for name in labels if roles.labels(name).varies and not hints_at("flag", name)]
    if is_long or (repeated and varying) or (places and (value or repeated)) or attrs.get("likely_region"):
        _choose_region(roles, labels, source, across=attrs.get("across", False))
    elif len(measures) == 1 and (value or labels):
        _use_chosen_place(roles)
    if not roles.regions and value and (attrs.get("variable") or "headings" in attrs):
        rest = [value]
    if not roles.regions:
        return _use_header(roles, rest, source)
    _choose_figures(roles, [name for name in measures if name not in roles.regions], source)
    return None


def _repeats_period(roles: Roles, name: str) -> bool:
    if find_role([name], "period") or name.casefold() in ("quartal", "monat"):
        return True
    return hints_at("time", name) and bool(roles.sample[name]) and all(map(is_period, roles.texts(name)[:20]))


def _is_code(roles: Roles, name: str, times: Labels) -> bool:
    """Whether a column of numbers labels the rows, as a code does, and measures nothing."""
    texts = roles.texts(name)
    if find_role([name], "region") or name in roles.cells.attrs.get("headings", ()):
        return True
    if not all(re.fullmatch(r"\d+(\.\d+)*", text) or is_word(text) for text in texts):
        return False
    if any(re.fullmatch(r"0\d+", text) for text in texts) or (hints_at("code", name) and all(map(str.isdigit, texts))):
        return True
    # A code comes again in period after period.
    if len(times.texts) < 2 or len(times.texts) == len(times.codes) or (len(texts) > 390 and not texts[0].isdigit()):
        return False
    if roles.count(name) > min(1.5 * np.bincount(times.codes).max(), len(times.codes) / 1.5):
        return False
    labels = roles.labels(name)
    words = [other for other, cells in roles.sample.items() if other not in roles.periods and not is_numeric(cells)]
    if hints_at("series", name) and len(labels.texts) <= np.bincount(times.codes).max():
        return True
    return not labels.varies or roles.identifies(name) or any(labels.is_twin(roles.labels(other)) for other in words)


def _use_header(roles: Roles, rest: list[str], source: str) -> None:
    declared = {*roles.cells.attrs.get("dimensions", ()), *roles.cells.attrs.get("headings", ())}
    rest = [name for name in rest if not (re.search("flags?$", name, re.I) and not is_numeric(roles.sample[name]))]
    words = [name for name in rest if roles.sample[name] and not any(map(is_number, roles.sample[name]))]
    before = list(roles.cells.columns[: roles.cells.columns.get_loc(roles.periods[0])])
    keys = [name for name in words if hints_at("series", name) or hints_at("unit", name) or name in before]
    coded = [name for name in words if not re.match(r"\W*\d", roles.texts(name)[0])]  # not a figure with a flag
    keys += [name for name in coded if not roles.identifies() or not is_remark(roles.sample[name])]
    keys = [name for name in keys if any(map(is_word, roles.sample[name]))]
    notes = [name for name in words if is_remark(roles.sample[name]) and name not in {*declared, *keys}]
    if len(figures := [name for name in rest if name not in {*declared, *keys, *notes}]) == 0:
        figures, notes = [name for name in rest if name not in declared], []
    if not figures:
        raise InputError(f"{source}: no column holds figures. Give a column of periods and one for each region.")
    if "" in figures:
        place = roles.cells.columns.get_loc("") + 1
        raise InputError(f"{source}: column {place} has figures but no header. Name its region, or remove it.")
    if notes and roles.identifies():
        warn(f"{source}: left out {listing(notes)}, which holds text and no figure.")
    roles.figures = figures
    roles.reasons |= {"regions": "no column names places", "figures": "they hold numbers"}


def _choose_figures(roles: Roles, measures: list[str], source: str) -> None:
    if len(measures) > 1:
        likeliest = next((name for name in measures if not roles.is_code(name)), measures[0])
        raise InputError(
            f"{source}: cannot tell which column holds the figures, of {len(measures)}: {listing(measures, 12)}. "
            f"Choose one with {setting('variable', likeliest)}."
        )
    if not measures:
        raise InputError(f"{source}: no column holds figures. Check that its numbers stand alone in their cells.")
    roles.figures, named = measures, find_role(measures, "value")
    given = roles.cells.attrs.get("variable")
    roles.reasons["figures"] = "the option variable" if given else "its name" if named else "no other has figures"


def _use_chosen_place(roles: Roles) -> bool:
    """Once `where` has chosen one region, no column is left to name it."""
    for name, (text, _) in roles.cells.attrs.get("chosen", {}).items():
        if name not in roles.cells and (hints_at("place", name) or are_places([text])):
            roles.cells, roles.regions = roles.cells.assign(**{name: text}), [name]
            roles.reasons["regions"] = "the option where"
            return True
    return False


def _place(roles: Roles, name: str) -> int:
    return place_evidence(name, roles.texts(name)) if roles.sample[name] else 0


def place_evidence(name: str, texts: list[str]) -> int:
    """Known places count for more than a name that suggests them, and a bare `code` for least."""
    if hints_at("flag", name):
        return 0
    named = hints_at("place", name) and not hints_at("series", name) and not name.casefold().endswith("level")
    known = are_places(texts) and not hints_at("unit", name) and not hints_at("series", name)
    return 3 * known + (2 if named else find_role([name], "region") is not None)


def _choose_region(roles: Roles, names: list[str], source: str, *, across: bool) -> bool:
    attrs = roles.cells.attrs
    if given := attrs.get("region"):
        roles.regions, roles.reasons["regions"] = given, "the option region"
        return True
    if roles.times is not None and roles.times.varies and len(roles.cells) >= max(6, 2 * len(roles.times.texts)):
        names = [name for name in names if not roles.numbers_rows(name)]
    names = [name for name in names if not are_periods([cell for cell in roles.sample[name][:9] if is_word(cell)])]
    if not names:
        return False
    named = find_role(names, "region")
    usual = [*filter(None, [named]), *filter(PLAIN_PLACE.fullmatch, names)]
    usual += [name for name in names if name.casefold() in ("name", "id") and named is None and (across or not usual)]
    likely = [name for name in [attrs.get("likely_region")] if name in names]
    best, reason = next((name for name in [*likely, *usual] if roles.identifies(name)), None), "its name"
    if named == "region" and "dimensions" in attrs and "headings" not in attrs:  # as a publisher's reader called it
        best = named
    elif best is None and across and not usual and names[0] not in attrs.get("headings", ()):
        best, reason = (names[0] if roles.identifies(names[0]) else None), "it is the first to tell the rows apart"
    elif best in likely:
        reason = "it tells the figures apart"
    if best is None:
        best, reason = _by_evidence(roles, names, [*usual, *likely], source)
    if attrs.get("prefer_names") and is_numeric(roles.sample[best]):
        twins = (name for name in names if _place(roles, name) > 2 and roles.labels(name).is_twin(roles.labels(best)))
        best, reason = next(((name, "its cells are known places") for name in twins), (best, reason))
    roles.regions, roles.reasons["regions"] = [best], reason
    return True


def _by_evidence(roles: Roles, names: list[str], usual: list[str], source: str) -> tuple[str, str]:
    evidence, labels = {name: _place(roles, name) for name in names}, roles.labels
    if places := [name for name in names if evidence[name]]:
        coded = [name for name in places if hints_at("code", name) and evidence[name] > 1 and roles.identifies(name)]
        if coded and not any(name in places and roles.identifies(name) for name in usual):
            return coded[0], "its name"
        best = max(places, key=lambda name: (evidence[name], len(labels(name).texts)))
        # The finest places: the counties and not their states. Of a code and its name, the code.
        within = [
            name for name in places if labels(name).determines(labels(best)) or _fills(labels(name), labels(best))
        ]
        within = [name for name in within if evidence[name] > 1 or labels(name).is_twin(labels(best))] or [best]
        best = max(within, key=lambda name: len(labels(name).texts))
        twins = [name for name in names if (evidence[name] or name in usual) and labels(name).is_twin(labels(best))]
        codes = [name for name in twins if all(re.fullmatch(r"[A-Z0-9_-]+", text) for text in roles.texts(name))]
        best = next(name for name in [*usual, *codes, best] if name in twins)
        return best, "its cells are known places" if evidence[best] > 2 else "its name"
    varying: list[str] = []
    for name in names:
        if (
            labels(name).varies
            and not hints_at("flag", name)
            and not any(labels(name).is_twin(labels(n)) for n in varying)
        ):
            varying.append(name)
    neutral = [name for name in varying if not hints_at("series", name) and not hints_at("unit", name)] or varying
    neutral = [name for name in neutral if not any(hints_at("measured", text) for text in roles.texts(name))] or neutral
    neutral = [name for name in neutral if name not in roles.cells.attrs.get("sections", ())] or neutral
    neutral = [name for name in neutral if name in usual][:1] or neutral
    if len(neutral) > 1:
        likeliest = max(neutral, key=lambda name: (not roles.identifies(name), len(labels(name).texts)))
        described = "; ".join(f"{name} has {listing(labels(name).texts, 3)}" for name in neutral[:6])
        raise InputError(
            f"{source}: cannot tell which column names the regions: {described}. Name it, as with "
            f"{setting('region', likeliest)}."
        )
    if neutral and set(labels(neutral[0]).texts) in ({*"1234"}, {*map(str, range(1, 13))}) and len(roles.periods) == 1:
        raise InputError(
            f"{source}: {neutral[0]} may number quarters, months or regions. Say which with "
            f"{setting('period', [*roles.periods, neutral[0]])}, or with {setting('region', neutral[0])}."
        )
    return [*neutral, *usual, *names][0], "no other column could name them"


def _fills(fine: Labels, coarse: Labels) -> bool:
    """Whether it determines the other where it is not empty, as provinces do beside their communities' totals."""
    if "" not in fine.texts:
        return False
    pairs = pd.DataFrame({"fine": fine.codes, "coarse": coarse.codes}).drop_duplicates()
    return bool(pairs["fine"][pairs["fine"] != fine.texts.index("")].is_unique)
