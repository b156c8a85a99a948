"""The index for rows on a Dask cluster. Each block gets an index that stays on its worker.

That is the result of a task, so Dask makes it again if its worker is lost.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.answers import Found, joined, located
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.table import T, TableIndex
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals, Rows


class ClusterIndex(TableIndex):
    is_remote = True
    passes: Workers

    def __init__(self, workers: Workers, norm: int, limits: Limits, costs: Costs) -> None:
        super().__init__(workers, norm, limits, costs)
        for ends, block in zip(pairwise([*workers.firsts, None]), workers.blocks, strict=True):
            own = costs.of_rows(slice(*ends))
            self.indexes += workers.start(partial(_index_of, norm, own), [block])

    def take(self, rows: Rows) -> Found:
        return located(rows, self.passes.take(rows))

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """The blocks answer at once, and their answers then compete here."""
        question = {"witnesses": witnesses, "reaches": reaches, "known": known}
        new_entries = self._ask(_new_rows, **question, allowance=self.limits.allowance)
        if any(found.is_provisional for found in new_entries):
            self.limits.has_given_up, new_entries = True, []
        both = joined([known, *new_entries])
        merging = BlockIndex(both.points, both.rows, self.norm, self.limits)
        return merging.undominated(witnesses, reaches, known)

    def _ask(self, query: Callable[..., T], **arguments: Any) -> list[T]:
        return list(self.passes.map(partial(query, **arguments), self.limits, self.indexes))


def _index_of(norm: int, costs: Costs, block: Block) -> BlockIndex:
    return BlockIndex(block.read(), block.first_row, norm, None, costs)


def _new_rows(
    index: BlockIndex, witnesses: Reals, reaches: Reals, known: Found, allowance: int
) -> Found:
    """Only what the client does not have travels back, and nothing of an answer cut short."""
    found = index.undominated(witnesses, reaches, known, allowance)
    new = found[~np.isin(found.rows, known.rows) & (not found.is_provisional)]
    return Found(new.rows, new.points, np.zeros(len(new)), found.is_provisional)
