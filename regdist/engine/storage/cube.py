"""A store's Zarr arrays: laying them out, and writing and reading whole chunks."""

import hashlib
import itertools
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from zarr.codecs import ZstdCodec

from regdist.engine.storage.pieces import Piece, slices
from regdist.engine.storage.store import Store
from regdist.engine.storage.zarr_store import ZarrStore
from regdist.variables import Variable

_EPOCH = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}
_KNOWN_CHUNK, _VALUES_A_READ = 2**17, 2**20


class Cube:
    def __init__(self, store: Store, *, through: ZarrStore | None = None) -> None:
        self._store, self._source = store, through or ZarrStore(store, read_only=False)
        self._arrays: dict[str, Any] = {}

    def lay_out(
        self,
        variables: Mapping[str, Variable],
        sizes: Mapping[str, int],
        chunk_lengths: Mapping[str, Mapping[str, int]],
        known: Mapping[str, Any],
    ) -> None:
        """Create every array that is missing, and write the values that are already known."""
        group = zarr.open_group(self._source, mode="r+", use_consolidated=False)
        for name, variable in variables.items():
            shape = tuple(sizes[dim] for dim in variable.dims)
            limits = [_KNOWN_CHUNK if name in known else chunk_lengths[name].get(dim) for dim in variable.dims]
            dtype, fill = _storage(variable)
            if not self.has_metadata(name):
                group.create_array(
                    name,
                    shape=shape,
                    chunks=tuple(max(1, min(size, limit or size)) for size, limit in zip(shape, limits, strict=True)),
                    dtype=dtype,
                    fill_value=fill,
                    compressors=ZstdCodec(level=1, checksum=True),
                    dimension_names=variable.dims,
                    attributes=_attributes(variable, variables),
                )
            if name in known and all(shape):
                self._array(name)[...] = _stored(known[name], variable)

    def write(self, piece: Piece) -> None:
        array = self._array(piece.variable)
        index = self._index(piece.variable, piece.where)
        expected = tuple(part.stop - part.start for part in index)
        if np.shape(piece.values) != expected:
            raise ValueError(f"{piece.variable} got the shape {np.shape(piece.values)}, not {expected}")
        for part, chunk, size in zip(index, array.chunks, array.shape, strict=True):
            # Two writers in one chunk would lose data silently.
            if part.start % chunk or (part.stop % chunk and part.stop != size):
                raise ValueError(f"{part} of {piece.variable} does not cover whole chunks of {chunk}")
        if all(expected):
            array[index] = _days(piece.values) if np.asarray(piece.values).dtype.kind == "M" else piece.values

    def read(self, variable: str, **where: slice) -> np.ndarray:
        return np.asarray(self._array(variable)[self._index(variable, where)])

    def digest(self, variable: str) -> str:
        """A hash of a numeric variable's values, however they are chunked."""
        array = self._array(variable)
        chunks = max(1, _VALUES_A_READ // max(1, array.chunks[0] * math.prod(array.shape[1:])))
        digest = hashlib.sha256(repr(array.shape).encode())
        for part in slices(array.shape[0], chunks * array.chunks[0]):
            digest.update(array[part].tobytes())
        return digest.hexdigest()

    def chunk_slices(self, variable: str, dim: str) -> list[slice]:
        array = self._array(variable)
        axis = array.metadata.dimension_names.index(dim)
        return slices(array.shape[axis], array.chunks[axis])

    def has_metadata(self, variable: str) -> bool:
        try:
            self._array(variable)
        except (FileNotFoundError, ValueError, KeyError):
            return False
        return True

    def chunk_keys(self, variable: str, where: Mapping[str, slice]) -> list[str]:
        array = self._array(variable)
        spans = zip(self._index(variable, where), array.chunks, strict=True)
        positions = itertools.product(*(range(part.start // size, -(-part.stop // size)) for part, size in spans))
        return [f"{variable}/{array.metadata.encode_chunk_key(position)}" for position in positions]

    def damaged_chunks(self, variable: str, where: Mapping[str, slice]) -> list[str]:
        """The keys of chunks that are missing, or that fail their checksum."""
        return [key for key in self.chunk_keys(variable, where) if not is_intact(self._store.folder.read(key))]

    def seal(self, attrs: Mapping[str, Any]) -> None:
        """Add the closing attributes and consolidate the metadata, without which xarray warns."""
        zarr.open_group(self._source, mode="r+", use_consolidated=False).update_attributes(dict(attrs))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")  # Zarr 3 notes that it is an extension
            zarr.consolidate_metadata(self._source)

    def _array(self, name: str) -> Any:
        if name not in self._arrays:
            mode: Any = "r" if self._source.read_only else "r+"
            opened: Any = zarr.open_array(self._source, path=name, mode=mode, zarr_format=3)
            # A chunk of NaN is written too, so that a missing chunk always means damage.
            self._arrays[name] = zarr.Array(
                zarr.AsyncArray(opened.metadata, opened.store_path, {"write_empty_chunks": True})
            )
        return self._arrays[name]

    def _index(self, name: str, where: Mapping[str, slice]) -> tuple[slice, ...]:
        array = self._array(name)
        dims = array.metadata.dimension_names or ()
        if not set(where) <= set(dims):
            raise ValueError(f"{name} has the dimensions {dims}, not {tuple(where)}")
        return tuple(where.get(dim, slice(0, size)) for dim, size in zip(dims, array.shape, strict=True))


def is_intact(chunk: bytes | None) -> bool:
    try:
        return len(Zstd().decode(chunk or b"")) > 0
    except (RuntimeError, ValueError):
        return False


def _storage(variable: Variable) -> tuple[Any, Any]:
    """The stored type, and what an unwritten chunk reads as."""
    if variable.dtype == "str":
        return str, ""
    if variable.dtype == "time":
        return "int64", np.iinfo(np.int64).min  # NaT
    dtype = np.dtype(variable.dtype)
    return dtype, {"f": np.nan, "b": False, "i": -1}[dtype.kind]


def _days(dates: Any) -> np.ndarray:
    return np.asarray(dates, "datetime64[D]").astype(np.int64)


def _stored(values: Any, variable: Variable) -> np.ndarray:
    if variable.dtype == "time":
        return _days(values)
    return np.asarray(values, object if variable.dtype == "str" else variable.dtype)


def _attributes(variable: Variable, declared: Mapping[str, Variable]) -> dict[str, Any]:
    labels = [
        name
        for name, other in declared.items()
        if other.coordinate and other.dims != (name,) and set(other.dims) <= set(variable.dims)
    ]
    attrs = variable.attrs | (_EPOCH if variable.dtype == "time" else {})
    return attrs | ({"coordinates": " ".join(labels)} if labels and not variable.coordinate else {})
