"""The few file operations that a store needs, on a disk, in S3-compatible object storage or in a bundled archive."""

import errno
import os
import re
import zipfile
from pathlib import Path
from typing import NoReturn

from regdist.data import EXAMPLES
from regdist.engine.storage import disk
from regdist.engine.storage.bucket import BucketFolder
from regdist.engine.storage.disk import DiskFolder
from regdist.errors import InputError

_EXAMPLES = EXAMPLES.resolve()
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "FSSPEC_S3_KEY", "FSSPEC_S3_SECRET")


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

    def flush(self) -> None:
        pass

    def _refuse(self, name: str, content: bytes = b"") -> NoReturn:
        raise PermissionError(errno.EACCES, "a bundled example is read-only", self.location)

    write = create = creates_exclusively = remove = changed_at = now = _refuse


Folder = DiskFolder | BucketFolder | PackedFolder


def open_folder(location: str) -> Folder:
    refuse_credentials(location)
    scheme, separator, rest = location.partition("://")
    if not separator and re.match(r"s3:[/\\]", location):  # what pathlib makes of an address
        raise InputError(
            f"{location} is neither a folder nor an address. Write s3://BUCKET/NAME, as text and not a Path."
        )
    if not separator or scheme == "file" or (disk.WINDOWS and len(scheme) == 1):
        path = rest if separator and scheme == "file" else location
        folder = DiskFolder(re.sub(r"^/(?=[A-Za-z]:)", "", path) if disk.WINDOWS else path)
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
