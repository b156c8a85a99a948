"""The index for rows on a Dask cluster. Each block gets an index that stays on its worker.

That is the result of a task, so Dask makes it again if its worker is lost.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.queries import (
    Found,
    farthest_of,
    joined,
    nearest_of,
    size_of_shortlist,
    top_of,
    with_others,
)
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals, Rows

T = TypeVar("T")


class ClusterIndex:
    screens = False  # the client does not hear of it

    def __init__(self, workers: Workers, norm: int, limits: Limits, costs: Costs) -> None:
        self.workers, self.norm, self.limits, self.outliers = workers, norm, limits, costs.outliers
        if costs.array is None:
            self.indexes = workers.start(partial(_index_of, norm, costs), workers.blocks)
            return
        parts = (costs.of_rows(slice(*ends)) for ends in pairwise([*workers.firsts, None]))
        self.indexes = [
            workers.start(partial(_index_of, norm, own), [block])[0]
            for own, block in zip(parts, workers.blocks, strict=True)
        ]

    def take(self, rows: Rows) -> Found:
        firsts = np.array(self.workers.firsts)
        owners = np.searchsorted(firsts, rows, side="right") - 1
        futures = [
            self.workers.start(
                partial(BlockIndex.take, positions=rows[owners == owner] - firsts[owner]),
                [self.indexes[owner]],
            )[0]
            for owner in np.unique(owners)
        ]
        return joined(self.workers.gather(futures, None))

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        answers = self._ask(BlockIndex.farthest, centers=centers, beyond=beyond)
        return with_others(farthest_of(answers, len(centers), self.outliers), answers, beyond)

    def shortlist(self, centers: Reals) -> tuple[Found, float]:
        count = max(size_of_shortlist(centers.shape[1]) // len(self.indexes), 2)
        answers = self._ask(BlockIndex.shortlist, centers=centers, count=count)
        return top_of(answers, count * len(answers))

    def nearest(self, point: Reals) -> Found:
        return nearest_of(self._ask(BlockIndex.nearest, point=point))

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        question = {"witnesses": witnesses, "reaches": reaches, "known": known}
        news = self._ask(_news, **question, allowance=self.limits.allowance)
        if any(found.is_provisional for found in news):
            self.limits.has_given_up, news = True, []
        both = joined([known, *news])
        merging = BlockIndex(both.points, both.rows, self.norm, self.limits)
        return merging.undominated(witnesses, reaches, known)

    def _ask(self, query: Callable[..., T], **arguments: Any) -> list[T]:
        return list(self.workers.map(partial(query, **arguments), self.limits, self.indexes))


def _index_of(norm: int, costs: Costs, block: Block) -> BlockIndex:
    return BlockIndex(block.read(), block.first_row, norm, None, costs)


def _news(
    index: BlockIndex, witnesses: Reals, reaches: Reals, known: Found, allowance: int
) -> Found:
    """Only what the client does not have travels back, and nothing of an answer cut short."""
    found = index.undominated(witnesses, reaches, known, allowance)
    new = found[~np.isin(found.rows, known.rows) & (not found.is_provisional)]
    return Found(new.rows, new.points, np.zeros(len(new.rows)), found.is_provisional)
