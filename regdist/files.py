"""Paths as users write them, and files that appear whole or not at all."""

import contextlib
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path

from regdist.errors import InputError

_WINDOWS = sys.platform == "win32"
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds; a virus scanner or an indexer soon lets go


def user_path(path: str | os.PathLike[str]) -> Path:
    """With `~` expanded, which Python and the shells of Windows leave to the program."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path's own raises for a name like ~gdp.csv


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and replace the earlier ones only once all are whole."""
    partials: dict[Path, Path] = {}
    try:
        for file, content in contents.items():
            with writing(file):
                if _is_stream(file):
                    file.write_bytes(content)
                else:
                    partials[file] = _behind_links(file).with_name(f".regdist-{uuid.uuid4().hex[:12]}.partial")
                    _write_partial(partials[file], content, file)
        for file, partial in partials.items():
            with writing(file):
                _replace(partial, file)
    finally:
        for partial in partials.values():
            with contextlib.suppress(OSError):
                partial.unlink()


@contextlib.contextmanager
def writing(place: object) -> Iterator[None]:
    """Name the place, if the system refuses."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{place} cannot be written ({error.strerror}). Choose another place.") from None


def _is_stream(file: Path) -> bool:
    """A device or a pipe, which is never to be replaced; or a folder, which then refuses with the reason."""
    return file.parent in (Path("/dev"), Path("/dev/fd")) or (file.exists() and not file.is_file())


def _behind_links(file: Path) -> Path:
    return Path(os.path.realpath(file))


def _write_partial(partial: Path, content: bytes, file: Path) -> None:
    replaces = file.exists()
    if replaces and not os.access(file, os.W_OK):
        raise InputError(f"{file} is read-only. Choose another name, or change its permissions.")
    with partial.open("xb") as stream:
        if replaces:
            with contextlib.suppress(OSError):  # some network drives have no permissions
                shutil.copymode(file, partial)
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())  # or a power cut could leave the name on an empty file


def _replace(partial: Path, file: Path) -> None:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            partial.replace(_behind_links(file))
            return
        except PermissionError:
            if not _WINDOWS:
                raise
    raise InputError(f"{file} is open in another program. Close it there and try again, or choose another name.")
