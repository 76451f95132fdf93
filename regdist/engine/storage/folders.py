"""The few file operations that a store needs, on a disk, in S3-compatible object storage or in a bundled archive."""

import errno
import os
import re
import shutil
import uuid
import zipfile
from pathlib import Path
from typing import Any, NoReturn

from regdist.data import EXAMPLES
from regdist.errors import InputError

_EXAMPLES = EXAMPLES.resolve()
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "FSSPEC_S3_KEY", "FSSPEC_S3_SECRET")


class DiskFolder:
    def __init__(self, path: str) -> None:
        self._root = Path(path).expanduser().resolve()
        self.location = str(self._root)

    def exists(self, name: str = "") -> bool:
        return (self._root / name).exists()

    def read(self, name: str) -> bytes | None:
        try:
            return (self._root / name).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def write(self, name: str, content: bytes) -> None:
        """A file appears whole or not at all."""
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{path.name}.{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def create(self, name: str, content: bytes) -> None:
        """Write a new file, or raise FileExistsError. Of several who try at once, one succeeds."""
        (self._root / name).parent.mkdir(parents=True, exist_ok=True)
        (self._root / name).touch(exist_ok=False)
        self.write(name, content)

    def entries(self, name: str = "") -> dict[str, float]:
        """What a folder holds, and when each last changed. A file holds itself."""
        found = {}
        try:
            for entry in os.scandir(self._root / name):
                if not entry.name.endswith(".partial"):
                    found[entry.name] = entry.stat(follow_symlinks=False).st_mtime
        except NotADirectoryError:
            return {".": 0.0} if self.exists(name) else {}
        except FileNotFoundError:
            pass
        return found

    def remove(self, name: str) -> None:
        path = self._root / name
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


class BucketFolder:
    """Credentials come from each machine's own AWS configuration, and never pass through regdist."""

    def __init__(self, url: str) -> None:
        try:
            import s3fs
        except ImportError:
            raise InputError(f'{url} needs the s3 extra. In the regdist checkout, run pip install ".[s3]".') from None
        self.location = url.rstrip("/")
        self._files = s3fs.S3FileSystem(use_listings_cache=False)

    def _url(self, name: str) -> str:
        return f"{self.location}/{name}".rstrip("/")

    def exists(self, name: str = "") -> bool:
        return bool(self._files.exists(self._url(name)))

    def read(self, name: str) -> bytes | None:
        try:
            return bytes(self._files.cat_file(self._url(name)))
        except FileNotFoundError:
            return None

    def write(self, name: str, content: bytes) -> None:
        self._files.pipe_file(self._url(name), content)

    def create(self, name: str, content: bytes) -> None:
        self._files.pipe_file(self._url(name), content, mode="create")

    def entries(self, name: str = "") -> dict[str, float]:
        try:
            found: list[dict[str, Any]] = self._files.ls(self._url(name), detail=True)
        except FileNotFoundError:
            return {}
        times = {entry["name"].rpartition("/")[2]: entry.get("LastModified") for entry in found}
        return {key: changed.timestamp() if changed else 0.0 for key, changed in times.items() if key}

    def remove(self, name: str) -> None:
        if paths := self._files.find(self._url(name)):
            self._files.rm(paths)


class PackedFolder:
    """A bundled store, NAME.zarr, which ships as NAME.zarr.zip. It is read in place, so no worker has to unpack it."""

    def __init__(self, location: str) -> None:
        self.location, self.archive = location, Path(f"{location}.zip")

    def exists(self, name: str = "") -> bool:
        return bool(self.entries(name)) or self.read(name) is not None

    def read(self, name: str) -> bytes | None:
        with zipfile.ZipFile(self.archive) as archive:
            try:
                return archive.read(name)
            except KeyError:
                return None

    def entries(self, name: str = "") -> dict[str, float]:
        prefix = f"{name}/" if name else ""
        with zipfile.ZipFile(self.archive) as archive:
            inside = [key.removeprefix(prefix) for key in archive.namelist() if key.startswith(prefix)]
        return {key.partition("/")[0]: 0.0 for key in inside}

    def _refuse(self, name: str, content: bytes = b"") -> NoReturn:
        raise PermissionError(errno.EACCES, "a bundled example is read-only", self.location)

    write = create = remove = _refuse


Folder = DiskFolder | BucketFolder | PackedFolder


def open_folder(location: str) -> Folder:
    refuse_credentials(location)
    scheme, separator, rest = location.partition("://")
    if not separator or scheme == "file":
        folder = DiskFolder(rest or location)
        packed = PackedFolder(folder.location)
        return packed if packed.archive.parent == _EXAMPLES and packed.archive.is_file() else folder
    if scheme != "s3":
        raise InputError(f"{location}: a store is a folder, or an s3:// address. Give one of those.")
    return BucketFolder(location)


def refuse_credentials(location: str) -> None:
    """The message does not repeat the address."""
    if re.match(r"\w+://(.*:.*@|.*\?)", location):
        raise InputError(
            "An address must not hold credentials or options, since the store records it. "
            "Set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL, or use an AWS profile."
        )


def describe_error(error: BaseException) -> str:
    """An exception as text that is safe to print and to store."""
    text = str(error) if type(error).__module__ == "regdist.errors" else f"{type(error).__name__}: {error}"
    for name in _SECRETS:
        if secret := os.environ.get(name):
            text = text.replace(secret, f"<{name}>")
    return text.rstrip(".")
