"""A store's files in S3-compatible object storage."""

import email.utils
import errno
import time
from typing import Any

from regdist.engine.storage.disk import is_litter
from regdist.errors import InputError

_PAUSES = (0.1, 0.3, 0.9)  # seconds


class BucketFolder:
    """Credentials come from each machine's own AWS configuration, and never pass through regdist."""

    def __init__(self, url: str) -> None:
        try:
            import s3fs
        except ImportError:
            raise InputError(f'{url} needs the s3 extra. In the regdist checkout, run pip install ".[s3]".') from None
        self.location = url.rstrip("/")
        # With more concurrency, s3fs asks for a file's size before each read.
        self._files = s3fs.S3FileSystem(use_listings_cache=False, max_concurrency=1)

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
        if self.exists(name):  # for a server that ignores the condition
            raise FileExistsError(name)
        self._write_if_absent(name, content)

    def creates_exclusively(self, scratch: str) -> bool:
        """Whether the server refuses to create a key twice. Some ignore the condition."""
        try:
            for _ in range(2):
                self._write_if_absent(scratch, b"")
        except FileExistsError:
            return True
        return False

    def _write_if_absent(self, name: str, content: bytes) -> None:
        for pause in (*_PAUSES, 0):
            try:
                self._files.pipe_file(self._url(name), content, mode="create")
                return
            except OSError as error:
                status = getattr(error.__cause__, "response", {}).get("ResponseMetadata", {}).get("HTTPStatusCode")
                if status == 412:
                    break
                if status == 501:
                    raise OSError(errno.ENOSYS, "its server does not support conditional writes") from None
                if status != 409:  # which says that another write was under way, and that may yet fail
                    raise
            time.sleep(pause)
        raise FileExistsError(name)

    def flush(self) -> None:
        """What the server has acknowledged is safe."""

    def entries(self, name: str = "") -> dict[str, float]:
        try:
            found: list[dict[str, Any]] = self._files.ls(self._url(name), detail=True)
        except FileNotFoundError:
            return {}
        times = {entry["name"].rpartition("/")[2]: entry.get("LastModified") for entry in found}
        return {key: at.timestamp() if at else 0.0 for key, at in times.items() if key and not is_litter(key)}

    def changed_at(self, name: str) -> float:
        return float(self._files.info(self._url(name))["LastModified"].timestamp())

    def now(self, name: str) -> float:
        bucket, key, _ = self._files.split_path(self._url(name))
        reply = self._files.call_s3("list_objects_v2", Bucket=bucket, Prefix=key, MaxKeys=1)
        try:
            return email.utils.parsedate_to_datetime(reply["ResponseMetadata"]["HTTPHeaders"]["date"]).timestamp()
        except (KeyError, ValueError):
            raise OSError(errno.ENOSYS, "the server does not tell the time") from None

    def remove(self, name: str) -> None:
        """s3fs's own delete reads names as patterns, and drops the server's list of keys that it refused."""
        bucket, root, _ = self._files.split_path(self._url(name))
        tried: set[str] = set()
        causes: dict[str, str] = {}
        while keys := self._first_keys(bucket, root):
            if left := tried.intersection(keys):
                cause = causes.get(min(left)) or next(iter(causes.values()), "it is still there")
                raise PermissionError(errno.EACCES, f"{name}{min(left).removeprefix(root)} cannot be deleted: {cause}")
            batch = {"Objects": [{"Key": key} for key in keys], "Quiet": True}
            reply = self._files.call_s3("delete_objects", Bucket=bucket, Delete=batch)
            causes |= {refusal.get("Key"): refusal.get("Code") for refusal in reply.get("Errors", ())}
            tried.update(keys)

    def _first_keys(self, bucket: str, root: str) -> list[str]:
        """The key itself and those below it, up to the 1,000 that one request can delete."""

        def listed(prefix: str, most: int) -> list[str]:
            reply = self._files.call_s3("list_objects_v2", Bucket=bucket, Prefix=prefix, MaxKeys=most)
            return [entry["Key"] for entry in reply.get("Contents", ())]

        return listed(f"{root}/", 1000) or [key for key in listed(root, 1) if key == root]
