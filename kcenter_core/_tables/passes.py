"""Passes over the blocks of a table on this machine."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from kcenter_core._engine.limits import Limits
from kcenter_core._stores.parts import Block, Parts
from kcenter_core._threads import MOST_THREADS, in_order

T = TypeVar("T")
_MOST_VALUES_IN_A_BLOCK = 1 << 22
_BYTES_PER_VALUE = 32  # read, converted, embedded, and picked from


class Passes:
    """Blocks in flight take at most an eighth of the memory limit."""

    def __init__(self, table: Parts, memory_limit: int, threads: int | None) -> None:
        self.memory_limit = memory_limit
        self.threads = threads
        # Sized for the most threads, so that no result depends on their number.
        values = memory_limit // (8 * _BYTES_PER_VALUE * (MOST_THREADS + 1))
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
        for index, result in enumerate(in_order(function, blocks, self.threads)):
            if limits:
                limits.report(f"pass {self.count} over the data: {index / len(blocks):.0%}")
            yield result
        if limits:
            limits.report("")
