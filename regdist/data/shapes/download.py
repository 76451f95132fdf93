"""Fetching a published file once, into a cache."""

import contextlib
import hashlib
import http.client
import io
import os
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import platformdirs

from regdist.data.parsing.files import require_size
from regdist.data.shapes.layers import Layer, read_layers
from regdist.errors import InputError
from regdist.files import user_path, write_whole
from regdist.version import __version__

MIRROR, CACHE = "REGDIST_SHAPES_MIRROR", "REGDIST_SHAPES_CACHE"
_SILENCE_SECONDS, _MOST_SECONDS = 15, 300
_ABSENCE_SECONDS = 86400  # for which a server's "no such file" is believed


def cache_folder() -> Path:
    if folder := os.environ.get(CACHE):
        return user_path(folder)
    return user_path(os.environ.get("REGDIST_CACHE") or platformdirs.user_cache_dir("regdist")) / "shapes"


def _mirror() -> str:
    if not (address := os.environ.get(MIRROR, "").rstrip("/")):
        return ""
    with contextlib.suppress(ValueError):
        parts = urllib.parse.urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and "@" not in parts.netloc:
            return address
    raise InputError(
        f"{MIRROR} must be an address that starts with http:// or https://, without a password. "
        f"For a folder of files, set {CACHE} instead."
    )


class Downloads:
    """One search's files. A host that has failed to answer is not kept waiting for again."""

    def __init__(self) -> None:
        self._mirror, self._silent = _mirror(), set[str]()
        self._absences: list[Path] = []
        #: The address of each file that could not be had, with the reason.
        self.failures: dict[str, str] = {}

    def layer(self, address: str, key: str) -> Layer | None:
        """The features of that file, which must have the property `key`."""
        file = cache_folder() / address.rpartition("/")[2]
        with contextlib.suppress(InputError):  # not yet there, or damaged
            return _checked(file, None, key)
        address = f"{self._mirror}/{file.name}" if self._mirror else address
        if (raw := self._fetch(address, file)) is None:
            return None
        try:
            layer = _checked(file, raw, key)
        except InputError:
            self.failures[address] = "what came is not that file"
            return None
        _keep(file, raw)
        return layer

    def remember_absences(self) -> None:
        """For a search that did without the files that the server lacks, so that its repetition asks for nothing."""
        for absence in self._absences:
            _keep(absence, b"")

    def _fetch(self, address: str, file: Path) -> bytes | None:
        host = urllib.parse.urlsplit(address).netloc
        absence = file.with_name(f".absent-{hashlib.sha256(address.encode()).hexdigest()[:16]}")
        with contextlib.suppress(OSError):
            if 0 <= time.time() - absence.stat().st_mtime < _ABSENCE_SECONDS:
                self.failures[address] = "the server had no such file, and is asked again after a day"
                return None
        if host in self._silent:
            self.failures[address] = "the server does not answer"
            return None
        try:
            return _get(address)
        except urllib.error.HTTPError as error:
            error.close()
            self.failures[address] = f"the server answered {error.code}"
            if error.code == 404:
                self._absences.append(absence)
        except (OSError, http.client.HTTPException, ValueError) as error:
            reason = getattr(error, "reason", error)
            self.failures[address] = str(getattr(reason, "strerror", None) or reason)[:120]
            self._silent.add(host)
        return None


def _get(address: str) -> bytes:
    request = urllib.request.Request(address, headers={"User-Agent": f"regdist/{__version__}"})
    content, deadline = io.BytesIO(), time.monotonic() + _MOST_SECONDS
    with urllib.request.urlopen(request, timeout=_SILENCE_SECONDS) as response:
        while content.write(response.read1(2**20)):
            require_size(content.tell(), Path(address.rpartition("/")[2]))
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        if response.length:
            raise ConnectionError("the download was cut short")
    return content.getvalue()


def _checked(file: Path, raw: bytes | None, key: str) -> Layer:
    for layer in read_layers(file, raw):
        if key in layer.properties:
            return layer
    raise InputError(f"{file} has no property {key}.")


def _keep(file: Path, content: bytes) -> None:
    """A cache that cannot be written costs only another download."""
    with contextlib.suppress(OSError, InputError):
        file.parent.mkdir(parents=True, exist_ok=True)
        write_whole({file: content})
