"""Work on a stream of items in several threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 8


def in_order(function: Callable[[T], R], items: Iterable[T], threads: int | None) -> Iterator[R]:
    """Like `map`. Unlike a pool's, it holds only one item more than it has threads."""
    from concurrent.futures import Future, ThreadPoolExecutor

    threads = min(threads or MOST_THREADS, MOST_THREADS, os.cpu_count() or 1)
    running: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
