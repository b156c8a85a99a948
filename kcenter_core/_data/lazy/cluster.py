"""A store for rows on a Dask cluster. Each chunk becomes a shard that stays on its worker.

A shard is the result of a task, so Dask makes it again if its worker is lost.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from kcenter_core._data.found import Found, farthest_of, joined, nearest_of
from kcenter_core._data.shard import Shard
from kcenter_core._engine.limits import Limits
from kcenter_core._errors import InputError, import_extra
from kcenter_core._stores.parts import Block
from kcenter_core._types import Reals, Rows

T = TypeVar("T")


def is_dask_array(table: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(table, module.Array)


def current_client() -> Any:
    """None if there is none."""
    distributed = import_extra("distributed", "dask", "a Dask array")
    try:
        return distributed.get_client()
    except ValueError:
        return None


class Workers:
    """Passes over the blocks of a Dask array. Here a block is a future."""

    def __init__(self, array: Any, client: Any) -> None:
        self.client = client
        sizes, chunks = array.chunks[0], array.rechunk({1: -1}).to_delayed().ravel()
        firsts = np.cumsum([0, *sizes]).tolist()
        block_of = import_extra("dask", "dask", "a Dask array").delayed(Block, pure=False)
        self.firsts = [first for first, size in zip(firsts, sizes, strict=False) if size]
        self.blocks = client.compute(
            [
                block_of(chunk, 0, size, first)
                for chunk, size, first in zip(chunks, sizes, firsts, strict=False)
                if size
            ]
        )

    def start(self, function: Callable[[Any], Any], futures: Sequence[Any]) -> list[Any]:
        return list(self.client.map(function, futures, pure=False))

    def map(
        self, function: Callable[[Any], T], blocks: Sequence[Any], limits: Limits | None = None
    ) -> Iterator[T]:
        """Without limits, results are fetched a few at a time, as they may be large."""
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
                    limits.report(f"shards done: {done} of {len(futures)}")
            return list(self.client.gather(futures))
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(
                f"the cluster lost a shard, and cannot make it again: {error}"
            ) from None


class ClusterStore:
    def __init__(self, workers: Workers, blocks: list[Any], norm: int, limits: Limits) -> None:
        self.workers, self.norm, self.limits = workers, norm, limits
        self.shards = workers.start(partial(_shard_of, norm=norm), blocks)

    def take(self, rows: Rows) -> Found:
        firsts = np.array(self.workers.firsts)
        owners = np.searchsorted(firsts, rows, side="right") - 1
        futures = [
            self.workers.start(
                partial(Shard.take, positions=rows[owners == owner] - firsts[owner]),
                [self.shards[owner]],
            )[0]
            for owner in np.unique(owners)
        ]
        return joined(self.workers.gather(futures, None))

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        return farthest_of(self._ask(Shard.farthest, centers=centers, beyond=beyond))

    def nearest(self, point: Reals) -> Found:
        return nearest_of(self._ask(Shard.nearest, point=point))

    def undominated(self, witnesses: Reals, radius: float, known: Found) -> tuple[Found, bool]:
        news = joined(self._ask(_news, witnesses=witnesses, radius=radius, known=known))
        both = joined([known, news])
        merging = Shard(both.points, both.rows, self.norm, self.limits)
        return merging.undominated(witnesses, radius, known), True

    def _ask(self, query: Callable[..., Found], **arguments: Any) -> list[Found]:
        return list(self.workers.map(partial(query, **arguments), self.shards, self.limits))


def _shard_of(block: Block, norm: int) -> Shard:
    return Shard(block.read(), block.first_row, norm)


def _news(shard: Shard, witnesses: Reals, radius: float, known: Found) -> Found:
    """Only what the client does not have travels back."""
    found = shard.undominated(witnesses, radius, known)
    found = found[~np.isin(found.rows, known.rows)]
    return Found(found.rows, found.points, np.zeros(len(found.rows)))
