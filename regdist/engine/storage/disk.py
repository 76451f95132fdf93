"""A store's files on a disk: a laptop's under Linux, macOS or Windows, or a file server's."""

import contextlib
import errno
import os
import re
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from regdist.files import user_path

WINDOWS = sys.platform == "win32"
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # seconds
_LITTER = re.compile(r"\.DS_Store|\._.*|\.nfs\w+|\.smb\w+|\.fuse_hidden\w+|\.directory|Thumbs\.db|[Dd]esktop\.ini")
_CANNOT_FLUSH = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.ENOTTY, errno.EBADF, errno.EACCES, errno.EPERM)

T = TypeVar("T")


def is_litter(name: str) -> bool:
    """What file managers, file servers and interrupted writes leave in any folder."""
    return name.endswith(".partial") or bool(_LITTER.fullmatch(name))


class DiskFolder:
    def __init__(self, path: str) -> None:
        self._root = user_path(path).resolve()
        self.location = str(self._root)
        self._changed: set[Path] = set()  # folders whose entries a crash could still undo
        self._used: set[Path] = set()  # folders whose own names have been among those
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return DiskFolder, (self.location,)

    def exists(self, name: str = "") -> bool:
        return (self._root / name).exists()

    def read(self, name: str) -> bytes | None:
        path = self._root / name
        if (content := _patiently(lambda: _read(path))) is not None:
            return content
        # NFS remembers that a name was absent, until its folder is opened.
        with contextlib.suppress(OSError):
            for folder in reversed(self._above(path)):
                os.scandir(folder).close()
        return _patiently(lambda: _read(path))

    def write(self, name: str, content: bytes) -> None:
        """A file appears whole or not at all, and after `flush` it survives a crash."""
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = _scratch(path.parent)
        try:
            with partial.open("xb") as stream:
                stream.write(content)
                stream.flush()
                _if_supported(os.fsync, stream.fileno())
            _patiently(lambda: partial.replace(path))
        except BaseException:
            with contextlib.suppress(OSError):
                partial.unlink()
            raise
        self._note_change(path)

    def create(self, name: str, content: bytes) -> None:
        """Write a new file, or raise FileExistsError. Of several who try at once, one succeeds."""
        (self._root / name).parent.mkdir(parents=True, exist_ok=True)
        (self._root / name).touch(exist_ok=False)
        self.write(name, content)

    def creates_exclusively(self, scratch: str) -> bool:
        return True

    def flush(self) -> None:
        """Make all that was written and removed so far outlast a crash."""
        with self._lock:  # held throughout, or another thread would take its own changes for flushed
            folders = [] if WINDOWS else sorted(self._changed)  # Windows cannot open a folder; NTFS journals them
            for folder in folders:
                _flush_folder(folder, and_drive=folder == folders[-1])
            self._changed.clear()

    def entries(self, name: str = "") -> dict[str, float]:
        """What a folder holds, and when each last changed. A file holds itself."""
        found = {}
        try:
            with os.scandir(self._root / name) as listing:
                for entry in listing:
                    if not is_litter(entry.name):
                        with contextlib.suppress(FileNotFoundError):
                            found[entry.name] = entry.stat(follow_symlinks=False).st_mtime
        except NotADirectoryError:
            return {".": 0.0} if self.exists(name) else {}
        except FileNotFoundError:
            pass
        return found

    def changed_at(self, name: str) -> float:
        """Opening a file makes NFS ask the server; a listing's times may be a minute old."""
        with _patiently(lambda: (self._root / name).open("rb")) as stream:
            return os.fstat(stream.fileno()).st_mtime

    def now(self, name: str) -> float:
        """The time by the clock that stamps this folder's files."""
        probe = _scratch(self._root / name)
        try:
            with probe.open("xb") as stream:
                return os.fstat(stream.fileno()).st_mtime
        finally:
            with contextlib.suppress(OSError):
                probe.unlink()

    def remove(self, name: str) -> None:
        """Delete a file or a tree, or raise. Litter may stay, as NFS keeps it for whoever has a file open."""
        path = self._root / name
        try:
            _patiently(lambda: _delete(path))
        except OSError as error:
            left = Path(_survivor(path) or path).relative_to(self._root).as_posix()
            raise OSError(error.errno, f"{left} cannot be deleted: {error.strerror}") from None
        self._note_change(path, removed=True)

    def _above(self, path: Path) -> list[Path]:
        """The folders from a file's own up to the store's."""
        return list(path.parents[: len(path.parts) - len(self._root.parts)])

    def _note_change(self, path: Path, *, removed: bool = False) -> None:
        """A folder's name is flushed on first use, since whoever made it may not have got that far."""
        with self._lock:
            new = set(self._above(path)) - self._used
            self._changed.update([path.parent], (folder.parent for folder in new))
            self._used |= new
            if removed:
                self._used.clear()


def _patiently(action: Callable[[], T]) -> T:
    """Windows refuses while another process has the file open, and NFS when another node has just replaced it."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno != errno.ESTALE and not (WINDOWS and isinstance(error, PermissionError)):
                raise
        time.sleep(pause)
    return action()


def _scratch(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}.partial"  # short, for Windows's 260 characters


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None
    except PermissionError:
        if WINDOWS and path.is_dir():
            return None
        raise


def _delete(path: Path) -> None:
    errors: list[BaseException] = []
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, onerror=lambda _call, _path, raised: errors.append(raised[1]))
    else:
        path.unlink(missing_ok=True)
    if _survivor(path):
        # Windows lists a deleted file until its last reader closes it.
        raise errors[0] if errors else PermissionError(errno.EACCES, "it is still there")


def _survivor(path: Path) -> Path | None:
    if not path.is_dir() or path.is_symlink():
        return path if os.path.lexists(path) and not is_litter(path.name) else None
    return next(filter(None, map(_survivor, sorted(path.iterdir()))), None)


def _flush_folder(folder: Path, *, and_drive: bool) -> None:
    import fcntl

    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except (FileNotFoundError, PermissionError):  # since removed, or a parent that is closed to us
        return
    try:
        _if_supported(os.fsync, descriptor)
        if and_drive and hasattr(fcntl, "F_FULLFSYNC"):  # macOS's fsync stops at the drive's cache
            _if_supported(fcntl.fcntl, descriptor, fcntl.F_FULLFSYNC)
    finally:
        os.close(descriptor)


def _if_supported(flush: Callable[..., object], *arguments: int) -> None:
    try:
        flush(*arguments)
    except OSError as error:
        if error.errno not in _CANNOT_FLUSH:
            raise
