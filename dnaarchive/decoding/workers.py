"""Runs the tasks of a restore on this machine's threads, or on a Dask cluster. The tasks are the same."""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from dnaarchive import progress
from dnaarchive.decoding.shelf import Shelf, open_shelf
from dnaarchive.errors import DnaArchiveError, InputError, printable
from dnaarchive.sizes import format_size
from dnaarchive.threads import parallel_map

Item = TypeVar("Item")
Result = TypeVar("Result")
DEFAULT_MEMORY = 1_500_000_000
LEAST_MEMORY = 1_000_000
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60


@dataclass(frozen=True)
class Workers:
    shelf: Shelf
    partition_bytes: int
    """What one partition may take while it is clustered."""
    noisy_partition_bytes: int
    """The same for reads so noisy that dealing them to partitions would break up their clusters."""
    client: Any = None

    def map(
        self, task: Callable[[Item], Result], items: Iterable[Item], one_at_a_time: bool = False
    ) -> Generator[Result]:
        """Results in order, computed a little ahead. `one_at_a_time` is for tasks that use every core."""
        if self.client:
            yield from self._on_cluster(task, items)
        else:
            yield from map(task, items) if one_at_a_time else parallel_map(task, items)

    def counted(
        self, title: str, task: Callable[[Item], Result], items: list[Item], one_at_a_time: bool = False
    ) -> Iterator[Result]:
        """`map` with a progress bar. A single task is left to show its own."""
        bar = progress.task(title, len(items)) if len(items) > 1 else contextlib.nullcontext(lambda _: None)
        with bar as advance:
            for result in self.map(task, items, one_at_a_time or len(items) == 1):
                advance(1)
                yield result

    def _on_cluster(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        pending: deque[Any] = deque()
        try:
            ahead = 2 * max(sum(self.client.nthreads().values()), 1)
            for item in items:
                # One opaque callable, so that Dask does not search the arguments for tasks of its own.
                pending.append(self.client.submit(functools.partial(task, item), pure=False))
                if len(pending) > ahead:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        except DnaArchiveError:
            raise
        except Exception as error:
            raise InputError(
                f"A task failed on the Dask cluster ({type(error).__name__}: {printable(str(error)[:300])}). "
                "Check that the scheduler is up, and that every worker has enough memory, this version of "
                "dnaarchive and its plugins, and the same files."
            ) from error
        finally:
            for future in pending:
                with contextlib.suppress(Exception):
                    future.cancel()

    def _result(self, future: Any) -> Any:
        """Dask reruns the tasks of a worker that dies, but would wait for ever with none left."""
        last_seen = time.monotonic()
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=2)
            if self.client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
                raise InputError(
                    f"The Dask scheduler has had no worker for {NO_WORKER_SECONDS} s. "
                    "Start one with 'dask worker'."
                )


@contextlib.contextmanager
def open_workers(scratch: Path, memory: int | None, scheduler: str | None) -> Iterator[Workers]:
    noisy = memory // 2 if memory else max(_machine_memory() // 2 * (not scheduler), DEFAULT_MEMORY)
    memory = DEFAULT_MEMORY if memory is None else memory
    if memory < LEAST_MEMORY:
        raise InputError(f"--memory {format_size(memory)} is too little. Give a size such as 500MB or 4GB.")
    with open_shelf(scratch, 0 if scheduler else memory // 3) as shelf:
        if scheduler is None:
            yield Workers(shelf, memory // 2, noisy)
            return
        with _connect(scheduler) as client:
            shelf.open_folder()
            yield Workers(shelf, memory // 2, noisy, client)


def _machine_memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 0


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its failures come back as exceptions too.
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {printable(address)}. Start one with 'dask scheduler', and give "
            "the address that it prints."
        ) from error
