"""Work on a stream of items in several threads."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from kcenter_core._runtime.machine import usable_cpus

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 8


def in_order(function: Callable[[T], R], items: Iterable[T], threads: int | None) -> Iterator[R]:
    """Like `map`, on threads. To save memory, it holds only one item more than it has threads."""
    from concurrent.futures import Future, ThreadPoolExecutor

    threads = _at_most(threads)
    running: deque[Future[R]] = deque()
    pool, may_wait = ThreadPoolExecutor(threads), True
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    except KeyboardInterrupt:
        may_wait = False
        raise
    finally:
        pool.shutdown(may_wait, cancel_futures=True)


def lasting_pool(threads: int | None) -> Any:
    """A shared pool for work of a few milliseconds, during which new threads may share one core."""
    return _pool_of(os.getpid(), _at_most(threads))  # a fork has none of its parent's threads


@functools.lru_cache(maxsize=1)
def _pool_of(process: int, threads: int) -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(threads)


def _at_most(threads: int | None) -> int:
    return min(threads or MOST_THREADS, MOST_THREADS, usable_cpus())
