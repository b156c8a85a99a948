"""Passes over the blocks of a table on this machine."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from kcenter_core._engine.limits import Limits
from kcenter_core._stores.parts import Block, Parts

T = TypeVar("T")
_MOST_VALUES_IN_A_BLOCK = 1 << 22
_MOST_THREADS = 8  # blocks are sized for this many, so that no result depends on the threads
_BYTES_PER_VALUE = 32  # read, converted, embedded, and picked from


class Passes:
    """Blocks in flight take at most an eighth of the memory limit."""

    def __init__(self, table: Parts, memory_limit: int, threads: int | None) -> None:
        self.memory_limit = memory_limit
        self.threads = min(threads or _MOST_THREADS, _MOST_THREADS, os.cpu_count() or 1)
        values = memory_limit // (8 * _BYTES_PER_VALUE * (_MOST_THREADS + 1))
        self.blocks = table.blocks(max(min(values, _MOST_VALUES_IN_A_BLOCK) // table.shape[1], 64))
        self.count = 0

    def map(
        self,
        function: Callable[[Block], T],
        blocks: Sequence[Block],
        limits: Limits | None = None,
    ) -> Iterator[T]:
        """The results in order, so that none depends on the number of threads."""
        self.count += 1
        running: deque[Future[T]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            for index in range(len(blocks) + self.threads):
                if index < len(blocks):
                    running.append(pool.submit(function, blocks[index]))
                if index >= self.threads:
                    if limits:
                        done = (index - self.threads) / len(blocks)
                        limits.report(f"pass {self.count} over the data: {done:.0%}")
                    yield running.popleft().result()
        if limits:
            limits.report("")
