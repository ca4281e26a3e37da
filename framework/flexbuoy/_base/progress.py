"""Progress bars on standard error, for work that turns out to take a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_DELAY = 1.0  # s; shorter work shows nothing
_busy: ContextVar[bool] = ContextVar("progress", default=False)


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on standard error, if a `with` block lasts more than a second.

    Only the outermost bar is shown. Where there is no terminal, one line stands for it.

    Args:
        description: What is being done, such as "Solving the fluid".
        total: The amount of work, in any unit.

    Yields:
        A function to call with the amount that is done so far.
    """
    if _busy.get():
        yield lambda done: None
        return
    due = time.monotonic() + _DELAY
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        bar = bar or _start(description, total)
        bar.update(bar.task_ids[0], completed=done, refresh=True)
        due = time.monotonic() + 0.1

    token = _busy.set(True)
    try:
        yield report
    finally:
        _busy.reset(token)
        if bar is not None and not bar.disable:
            bar.stop()


def _start(description: str, total: float) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = Progress(console=console, transient=True, auto_refresh=False, disable=not live)
    bar.add_task(description, total=total)
    if live:
        bar.start()
    else:
        print(f"{description} ...", file=sys.stderr)
    return bar
