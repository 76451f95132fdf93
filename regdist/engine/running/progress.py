"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from regdist.errors import duration

_SECONDS_BETWEEN_LINES = 10.0

#: Takes the number of blocks done, and what the run is waiting for, if anything.
Show = Callable[[int, str | None], None]


def show_progress(done: int, total: int, *, shown: bool) -> contextlib.AbstractContextManager[Show]:
    if not shown:
        return contextlib.nullcontext(lambda done, awaited: None)
    return _bar(done, total) if sys.stderr.isatty() else _lines(done, total)


@contextlib.contextmanager
def _bar(done: int, total: int) -> Iterator[Show]:
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    left = progress.TimeRemainingColumn()

    class Outlook(progress.ProgressColumn):
        def render(self, task: progress.Task) -> Text:
            return Text(f"waiting for {task.description}") if task.description else left.render(task) + " left"

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "blocks,", Outlook())
    with progress.Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task("", completed=done, total=total)
        yield lambda done, awaited: bar.update(task, completed=done, description=awaited or "")


@contextlib.contextmanager
def _lines(before: int, total: int) -> Iterator[Show]:
    started = printed = time.monotonic()
    told: str | None = None

    def show(done: int, awaited: str | None) -> None:
        nonlocal printed, told
        now, news, told = time.monotonic(), awaited != told, awaited
        if done == total:
            print(f"{done}/{total} blocks done in {duration(now - started)}", file=sys.stderr, flush=True)
        elif news:
            outlook = f"waiting for {awaited}" if awaited else "at work again"
            print(f"{done}/{total} blocks done, {outlook}", file=sys.stderr, flush=True)
        elif done > before and not awaited and now - printed >= _SECONDS_BETWEEN_LINES:
            printed, left = now, (now - started) / (done - before) * (total - done)
            print(f"{done}/{total} blocks done, about {duration(left)} left", file=sys.stderr, flush=True)

    print(f"{before}/{total} blocks done", file=sys.stderr, flush=True)
    yield show
