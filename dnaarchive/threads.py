"""The one place where threads start. Kernels release the GIL, so threads use every core."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from dnaarchive.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
_local = threading.local()


def job_count() -> int:
    """How many threads the caller may use. Inside `parallel_map` it is one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return getattr(_local, "jobs", None) or cores or 1


@contextmanager
def using_jobs(jobs: int | None) -> Iterator[None]:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}.")
    before = getattr(_local, "jobs", None)
    _local.jobs = jobs or before
    try:
        yield
    finally:
        _local.jobs = before


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, in order, on the threads that `--jobs` allows, and only a few items ahead."""
    jobs = job_count()
    if jobs == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(jobs, initializer=setattr, initargs=(_local, "jobs", 1))
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > jobs + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def in_ranges(function: Callable[[int, int], Result], count: int, step: int) -> list[Result]:
    """Call `function(start, stop)` in parallel on ranges of `step` that cover `count` items."""
    if count <= step:
        return [function(0, count)]
    return list(parallel_map(lambda start: function(start, min(start + step, count)), range(0, count, step)))
