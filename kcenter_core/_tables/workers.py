"""Passes over the blocks of a table on a Dask cluster."""

import copy
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block, Step
from kcenter_core._types import Reals, Rows

T = TypeVar("T")


def is_dask_array(table: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(table, module.Array)


def computed(table: Any) -> Any:
    """A Dask array in memory, with its mask if it has one. Anything else stays as it is."""
    return table.compute() if is_dask_array(table) else table


def current_client() -> Any:
    """The client of the Dask cluster, or None."""
    distributed = import_extra("distributed", "dask", "a Dask array")
    try:
        return distributed.get_client()
    except ValueError:
        return None


class Workers:
    """As `Passes`, but a block is a future."""

    def __init__(self, chunks: Sequence[Any], firsts: list[int], client: Any) -> None:
        """`firsts` has the first row of each chunk."""
        self.client, self.firsts = client, firsts
        block_of = import_extra("dask", "dask", "a Dask array").delayed(Block, pure=False)
        pairs = zip(chunks, firsts, strict=True)
        futures = client.compute([block_of(c.recipe, 0, c.shape[0], first) for c, first in pairs])
        # The loss of a worker runs a chunk's task again, and then this check too.
        checksums = self.gather(self.start(_checksum_of, futures), None)
        self.blocks = list(client.map(_unchanged, futures, checksums, pure=False))

    def then(self, step: Step) -> Self:
        passes = copy.copy(self)
        passes.blocks = self.start(partial(Block.then, step=step), self.blocks)
        return passes

    def in_larger_blocks(self) -> Self:
        """The chunks stay as the user has made them."""
        return self

    def take(self, rows: Rows) -> Reals:
        owners = np.searchsorted(self.firsts, rows, side="right") - 1
        futures = [
            self.start(partial(_rows_of, rows[owners == owner]), [self.blocks[owner]])[0]
            for owner in np.unique(owners)
        ]
        return np.concatenate(self.gather(futures, None))[np.argsort(owners, stable=True).argsort()]

    def start(self, function: Callable[[Any], Any], futures: Sequence[Any]) -> list[Any]:
        return list(self.client.map(function, futures, pure=False))

    def map(
        self,
        function: Callable[[Any], T],
        limits: Limits | None,
        blocks: Sequence[Any] | None = None,
    ) -> Iterator[T]:
        """Without limits, results are fetched a few at a time, as they may be large."""
        blocks = self.blocks if blocks is None else blocks
        step = len(blocks) if limits else 8
        for start in range(0, len(blocks), step):
            yield from self.gather(self.start(function, blocks[start : start + step]), limits)

    def gather(self, futures: list[Any], limits: Limits | None) -> list[Any]:
        distributed = import_extra("distributed", "dask", "a Dask array")
        try:
            while limits:
                try:
                    distributed.wait(futures, timeout=0.1)
                    limits.report("")
                    break
                except TimeoutError:
                    done = sum(future.done() for future in futures)
                    limits.report(f"blocks done: {done} of {len(futures)}")
            return list(self.client.gather(futures))
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(
                f"the cluster lost a block, and cannot make it again: {error}"
            ) from None


def checksum(values: Any) -> int:
    array = np.asarray(values)
    return zlib.crc32(np.ascontiguousarray(array, float if array.dtype == object else None).data)


def _checksum_of(block: Block) -> int:
    return checksum(block.part)


def _unchanged(block: Block, expected: int) -> Block:
    if checksum(block.part) != expected:
        raise InputError("the cluster lost a chunk of the Dask array, and it came back changed")
    return block


def _rows_of(rows: Rows, block: Block) -> Reals:
    return block.read()[rows - block.first_row]
