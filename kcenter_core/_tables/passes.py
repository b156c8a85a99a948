"""Passes over the blocks of a table on this machine."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Self, TypeVar

from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.pool import MOST_THREADS, in_order
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block, Step
from kcenter_core._tables.chunked import DaskTable
from kcenter_core._tables.lazy import LazyTable, Table
from kcenter_core._tables.workers import Workers

T = TypeVar("T")
_MOST_VALUES_IN_A_BLOCK = 1 << 22
_BYTES_PER_VALUE = 32  # read, converted, embedded, and picked from
_FEW_ROWS, _JOINED = 50_000, 4


class Passes:
    """Blocks in flight take at most an eighth of the memory limit."""

    def __init__(self, table: LazyTable, resources: Resources) -> None:
        self.memory_limit, self.threads = resources
        # Sized for the most threads, so that no result depends on their number.
        values = self.memory_limit // (8 * _BYTES_PER_VALUE * (MOST_THREADS + 1))
        self.blocks = table.blocks(max(min(values, _MOST_VALUES_IN_A_BLOCK) // table.shape[1], 64))
        self.table, self.count = table, 0

    def then(self, step: Step) -> Self:
        """Passes whose blocks go through this step as they are read."""
        passes = copy.copy(self)
        passes.blocks = [block.then(step) for block in self.blocks]
        return passes

    def in_larger_blocks(self) -> Self:
        """Passes with small blocks joined, which is much quicker for work that indexes each."""
        passes, rows = copy.copy(self), max(map(len, self.blocks))
        if rows < _FEW_ROWS:
            steps = self.blocks[0].steps
            passes.blocks = [replace(b, steps=steps) for b in self.table.blocks(_JOINED * rows)]
            passes.threads = min(self.threads or MOST_THREADS, MOST_THREADS // 2)
        return passes

    def map(
        self,
        function: Callable[[Block], T],
        limits: Limits | None,
        blocks: Sequence[Block] | None = None,
    ) -> Iterator[T]:
        """The results in order, so that none depends on the number of threads."""
        self.count += 1
        blocks = self.blocks if blocks is None else blocks
        alone = len(blocks) == 1
        results = map(function, blocks) if alone else in_order(function, blocks, self.threads)
        for index, result in enumerate(results):
            if limits:
                limits.report(f"pass {self.count} over the data: {index / len(blocks):.0%}")
            yield result
        if limits:
            limits.report("")


def passes_over(table: Table, resources: Resources) -> Passes | Workers:
    if isinstance(table, DaskTable) and table.workers:
        return table.workers
    return Passes(table if isinstance(table, LazyTable) else LazyTable([table]), resources)
