"""Picking pairs, dates and labels out of a cube."""

import contextlib
import unicodedata
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from regdist.data.periods import require_span, within
from regdist.errors import InputError, listing, suggest

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def select_pair(cube: Labelled, first: str, second: str) -> Labelled:
    """One pair's results. The regions are codes or, on a whole cube, names, in either order."""
    region_a, region_b = _sides(cube)
    first, second = region_code(cube, first), region_code(cube, second)
    found = np.flatnonzero(((region_a == first) & (region_b == second)) | ((region_a == second) & (region_b == first)))
    if not len(found):
        why = "Name two different regions." if first == second else "With targets, one must be a target."
        raise InputError(f"The cube has no pair of {first} and {second}. {why}")
    if isinstance(cube, xr.Dataset):
        cube = cube[[name for name, values in cube.data_vars.items() if "pair" in values.dims]]
    return cube.isel(pair=found[0])


def select_matrix(cube: xr.Dataset, time: Any = None, variable: str = "sync") -> xr.DataArray:
    """A per-pair variable at one date, as a symmetric (region, other) matrix.

    The diagonal, and any pair that was not estimated, is NaN.
    """
    return to_matrix(select(cube, variable, {} if time is None else {"time": time}), cube)


def to_matrix(values: xr.DataArray, cube: xr.Dataset, *, as_stored: bool = False) -> xr.DataArray:
    """With `as_stored`, the pairs are known to be in their store's order, so a full set needs no labels."""
    _require_pairs(values)
    if "time" in values.dims:
        raise InputError("A matrix is for one date. Choose a single period, such as time=2009 or time=2009Q1.")
    for name in ("side", "chain"):
        if name in values.coords and np.any(values[name] != "common"):
            raise InputError(
                f"{values.name} differs between a pair's two regions (by {name}), so it has no symmetric matrix. "
                "Ask for it by pair."
            )
    regions = pd.Index(cube["region"].to_numpy(), dtype=object)
    if as_stored and 2 * values.sizes["pair"] == len(regions) * (len(regions) - 1):
        rows, columns = np.triu_indices(len(regions), 1)
    else:
        rows, columns = (regions.get_indexer(pd.Index(side.astype(object), object)) for side in _sides(values))
    values = values.transpose("pair", ...).drop_vars(["region_a", "region_b"])
    matrix = np.full((len(regions), len(regions), *values.shape[1:]), np.nan, np.result_type(values, "f4"))
    matrix[rows, columns] = matrix[columns, rows] = values.to_numpy()
    coords = {**values.coords, "region": regions.to_numpy(), "other": regions.to_numpy()}
    return xr.DataArray(matrix, coords, ("region", "other", *values.dims[1:]), values.name, values.attrs)


def select(cube: xr.Dataset, variable: str, choices: Mapping[str, Any]) -> xr.DataArray:
    """A variable, narrowed by labels as they are typed on the command line."""
    if variable not in cube.variables:
        raise InputError(f"The cube has no variable {variable!r}. {suggest(variable, cube.data_vars)}")
    values, choices = cube[variable], dict(choices)
    if "pair" in values.dims:
        values = _select_among_pairs(values, cube, choices)
    for dim, wanted in choices.items():
        if dim not in values.dims:
            raise InputError(f"{variable} has no dimension {dim!r}. {suggest(dim, values.dims)}")
        if values[dim].dtype.kind == "M":
            positions = _time_positions(period_labels(values[dim], cube), wanted, dim)
        else:
            positions = _label_positions(cube, dim, str(wanted))
        values = values.isel({dim: positions[0] if len(positions) == 1 else positions})
    return values


def period_labels(times: xr.DataArray, cube: xr.Dataset) -> pd.PeriodIndex:
    return pd.DatetimeIndex(np.atleast_1d(times.to_numpy())).to_period(cube.attrs["frequency"])


def _select_among_pairs(values: xr.DataArray, cube: xr.Dataset, choices: dict[str, Any]) -> xr.DataArray:
    """Apply, and remove from `choices`, those that name regions. Order never matters."""
    if "region" in choices and not {"pair", "region_a", "region_b", "other"} & set(choices):
        positions = _label_positions(cube, "region", str(choices.pop("region")))
        return _pairs_holding(values, list(cube["region"].to_numpy()[positions]))
    keys = [key for key in ("region", "region_a", "region_b", "other") if key in choices]
    for key in keys:
        _refuse_empty(key, choices[key], [str(choices[key])])
    named = [choices.pop(key) for key in keys]
    if "pair" in choices:
        named += _split_pair(cube, str(choices.pop("pair")))
    codes = [region_code(cube, name) for name in named]
    if len(codes) > 2:
        raise InputError(f"A pair has two regions, not {len(codes)} ({listing(codes)}). Use pair=A,B.")
    if len(codes) == 1:
        return _pairs_holding(values, codes)
    return select_pair(values, *codes) if codes else values


def _pairs_holding(values: xr.DataArray, codes: list[str]) -> xr.DataArray:
    return values.isel(pair=np.flatnonzero(np.any([side == code for side in _sides(values) for code in codes], axis=0)))


def _split_pair(cube: xr.Dataset, text: str) -> list[str]:
    """Names may hold commas themselves, so try each comma."""
    known = {*cube["region"].to_numpy(), *cube["region_name"].to_numpy()}
    splits = [[text[:at].strip(), text[at + 1 :].strip()] for at, mark in enumerate(text) if mark == ","]
    names = max(splits, key=lambda names: len(known.intersection(names)), default=[text])
    if not known.issuperset(names):
        _refuse_empty("pair", text, text.split(","))
    if not splits:
        raise InputError(f"pair={text}: a pair is two regions with a comma between them, like pair=FR10,ITC4.")
    return names


def _refuse_empty(dim: str, wanted: object, items: list[str]) -> None:
    """An unset variable in a script leaves one, and must not choose anything."""
    if not all(item.strip() for item in items):
        raise InputError(f"{dim}={wanted} has an empty item. Fill it in or remove it; leave {dim} out to choose all.")


def _require_pairs(cube: xr.Dataset | xr.DataArray) -> None:
    if "pair" not in cube.dims:
        raise InputError("This has no dimension 'pair'. Choose a variable that is by pair, such as sync.")


def _sides(cube: xr.Dataset | xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    _require_pairs(cube)
    return cube["region_a"].to_numpy(), cube["region_b"].to_numpy()


def region_code(cube: xr.Dataset | xr.DataArray, wanted: str) -> str:
    codes = list(cube["region"].to_numpy() if "region" in cube.dims else np.union1d(*_sides(cube)))
    if wanted in codes:
        return wanted
    names = list(cube["region_name"].to_numpy()) if "region_name" in cube.coords else codes
    matches = [code for code, name in zip(codes, names, strict=True) if _folded(name) == _folded(wanted)]
    if len(matches) > 1:
        raise InputError(f"Several regions are called {wanted!r}: {listing(matches)}. Give the code.")
    if not matches:
        raise InputError(f"The cube has no region {wanted!r}. {suggest(wanted, [*codes, *names])}")
    return str(matches[0])


def _folded(name: str) -> str:
    """Text that is copied on macOS may have its accents as characters of their own."""
    return unicodedata.normalize("NFC", name).casefold()


def _time_positions(periods: pd.PeriodIndex, wanted: Any, dim: str) -> list[int]:
    """A period, a range `2007:2010` whose ends may be left open, or several with commas between them."""
    items = wanted.split(",") if isinstance(wanted, str) else []
    _refuse_empty(dim, wanted, items)
    if len(items) > 1:
        return sorted({at for item in items for at in _time_positions(periods, item.strip(), dim)})
    positions = np.flatnonzero(within(periods, *require_span(wanted, dim)))
    if not len(positions):
        raise InputError(f"{dim}={wanted} is not in the cube. Choose from {periods[0]} to {periods[-1]}.")
    return list(positions)


def _label_positions(cube: xr.Dataset, dim: str, wanted: str) -> list[int]:
    """One label, or several with commas between them."""
    items = wanted.split(",")
    if len(items) > 1:
        with contextlib.suppress(InputError):  # a label may hold a comma itself
            return [_label_position(cube, dim, wanted)]
        items = [item.strip() for item in items]
    _refuse_empty(dim, wanted, items)
    return [_label_position(cube, dim, item) for item in items]


def _label_position(cube: xr.Dataset, dim: str, wanted: str) -> int:
    labels = cube[dim].to_numpy()
    if dim in ("region", "other"):
        matches = labels == region_code(cube, wanted)
    elif labels.dtype.kind in "fi":
        matches = np.isclose(labels, pd.to_numeric(wanted, errors="coerce"), rtol=1e-9, atol=0)
    elif wanted in list(labels):
        matches = labels == wanted
    else:  # "ES" for "country:ES"
        matches = np.array([label.partition(":")[2] == wanted for label in labels], bool)
    if matches.sum() > 1:
        raise InputError(f"{dim}={wanted} could be {listing(labels[matches])}. Give one in full.")
    if not matches.any():
        raise InputError(f"The cube has no {dim} {wanted!r}. {suggest(wanted, labels)}")
    return int(matches.argmax())
