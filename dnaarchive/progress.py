"""Signs of life on standard error. The library is silent until the command line calls `enable`."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.0  # Work that ends sooner shows no bar.
LOG_SECONDS = 15.0  # Between lines, when standard error is not a terminal.

_enabled = False
_showing = threading.Lock()


def enable(on: bool = True) -> None:
    global _enabled
    _enabled = on


def say(text: str) -> None:
    if _enabled:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def task(title: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show a bar while the block runs; call what it yields with each amount done. Inner tasks are hidden."""
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done += amount

    if not _enabled or not _showing.acquire(blocking=False):
        yield advance
        return
    finished = threading.Event()
    show = _draw_bar if sys.stderr.isatty() else _log_lines
    watcher = threading.Thread(target=show, args=(title, total, lambda: done, finished), daemon=True)
    watcher.start()
    try:
        yield advance
    finally:
        finished.set()
        watcher.join()
        _showing.release()


def _draw_bar(title: str, total: float | None, done: Callable[[], float], finished: threading.Event) -> None:
    if finished.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        bar = bars.add_task(escape(title), total=total)
        while not finished.wait(0.1):
            bars.update(bar, completed=done())


def _log_lines(title: str, total: float | None, done: Callable[[], float], finished: threading.Event) -> None:
    start = time.monotonic()
    while not finished.wait(LOG_SECONDS):
        share = f"{min(done() / total, 1):.0%} " if total else ""
        say(f"{title}: {share}after {time.monotonic() - start:.0f} s")
