"""Store access through the client, for workers that share no file system with it."""

import contextlib
import functools
import pickle
import threading
import uuid
from collections.abc import Iterator
from typing import Any

from distributed import Client, Queue, get_client

from regdist.engine.worker.access import Access
from regdist.errors import RunError

_PATIENCE_SECONDS = 120


class RelayedAccess:
    """Stands in for `Access` on a worker: each call goes to the client, and its outcome comes back."""

    def __init__(self, queue: str) -> None:
        self._queue = queue

    def __getattr__(self, method: str) -> Any:
        return functools.partial(self._call, method)

    def _call(self, method: str, /, *arguments: Any, **options: Any) -> Any:
        client = get_client()
        requests, replies = Queue(self._queue, client), Queue(f"{self._queue}-{uuid.uuid4().hex}", client)
        try:
            requests.put(pickle.dumps((replies.name, method, arguments, options)))
            outcome = pickle.loads(replies.get(timeout=_PATIENCE_SECONDS))
        except TimeoutError:
            raise RunError("this worker cannot see the store, and the client no longer answers") from None
        finally:
            requests.close()
            replies.close()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


@contextlib.contextmanager
def serve(access: Access, queue: str, client: Client) -> Iterator[None]:
    requests = Queue(queue, client)

    def answer() -> None:
        with contextlib.suppress(Exception):  # the scheduler has gone, which the run itself reports
            while request := requests.get():  # the scheduler would log each timeout as an error
                _answer(access, request, client)
            requests.close()

    def stop() -> None:
        with contextlib.suppress(Exception):
            requests.put(b"")
        server.join()

    (server := threading.Thread(target=answer, daemon=True)).start()
    try:
        yield
    finally:
        (stopper := threading.Thread(target=stop, daemon=True)).start()
        stopper.join(2)  # a scheduler that has gone would hold it for ever


def _answer(access: Access, request: bytes, client: Client) -> None:
    name, method, arguments, options = pickle.loads(request)
    try:
        outcome = getattr(access, method)(*arguments, **options)
    except Exception as error:
        outcome = error
    replies = Queue(name, client)
    replies.put(pickle.dumps(outcome))
    replies.close()
