"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from regdist.errors import duration

_SECONDS_BETWEEN_LINES = 10.0


def show_progress(done: int, total: int, *, shown: bool) -> contextlib.AbstractContextManager[Callable[[int], None]]:
    """A context that gives the function to call with the number of blocks done."""
    if not shown:
        return contextlib.nullcontext(lambda done: None)
    return _bar(done, total) if sys.stderr.isatty() else _lines(done, total)


@contextlib.contextmanager
def _bar(done: int, total: int) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "blocks,", progress.TimeRemainingColumn())
    with progress.Progress(*columns, "left", console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task("", completed=done, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextlib.contextmanager
def _lines(before: int, total: int) -> Iterator[Callable[[int], None]]:
    started = printed = time.monotonic()

    def show(done: int) -> None:
        nonlocal printed
        now = time.monotonic()
        if done == total:
            print(f"{done}/{total} blocks done in {duration(now - started)}", file=sys.stderr, flush=True)
        elif done > before and now - printed >= _SECONDS_BETWEEN_LINES:
            printed, left = now, (now - started) / (done - before) * (total - done)
            print(f"{done}/{total} blocks done, about {duration(left)} left", file=sys.stderr, flush=True)

    print(f"{before}/{total} blocks done", file=sys.stderr, flush=True)
    yield show
