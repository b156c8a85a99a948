"""A stored table under a metric, wherever it is: its passes, and the store that answers for it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

from kcenter_core._data.shard import Shard
from kcenter_core._engine.limits import Limits
from kcenter_core._metrics import Metric
from kcenter_core._stores.cluster import ClusterStore, Workers, current_client, is_dask_array
from kcenter_core._stores.parts import Block, Parts
from kcenter_core._stores.passes import Passes
from kcenter_core._stores.store import LocalStore, Store
from kcenter_core._stores.streamed import StreamedStore
from kcenter_core._stores.survey import Survey, survey_of
from kcenter_core._types import Reals

T = TypeVar("T")
Step = Callable[[Reals], Reals]
_SAMPLED_VALUES = 1 << 18


class StoredTable:
    def __init__(
        self,
        table: Any,
        metric: Metric,
        of_candidates: bool,
        memory_limit: int,
        threads: int | None,
    ) -> None:
        """The table is an array in memory, `Parts`, or a Dask array."""
        self.table, self.metric, self.of_candidates = table, metric, of_candidates
        self.is_in_memory = not (isinstance(table, Parts) or is_dask_array(table))
        self.runner: Passes | Workers
        if is_dask_array(table) and (client := current_client()):
            self.runner = Workers(table, client)
        else:
            parts = table if isinstance(table, Parts) else Parts([table])
            self.runner = Passes(parts, memory_limit, threads)
        embed = metric.embed
        self.steps: list[Step] = [partial(_embedded, embed, of_candidates)] if embed else []

    def map(
        self, function: Callable[[Block], T], limits: Limits | None, *more: Step
    ) -> Iterator[T]:
        """Over the blocks in the engine's coordinates, after these further steps."""
        return self.map_raw(partial(_after, [*self.steps, *more], function), limits)

    def map_raw(self, function: Callable[[Block], T], limits: Limits | None) -> Iterator[T]:
        return self.runner.map(function, self.runner.blocks, limits)

    def survey(self, limits: Limits, *more: Step) -> list[Survey]:
        rows, features = self.table.shape
        stride = rows if isinstance(self.runner, Workers) else rows * features // _SAMPLED_VALUES
        scan = partial(
            survey_of, of_candidates=self.of_candidates, stride=max(min(stride, rows), 1)
        )
        return list(self.map(scan, limits, *more))

    def store(self, surveys: list[Survey], limits: Limits, *more: Step) -> Store:
        prepare, norm = partial(_after, [*self.steps, *more], _itself), self.metric.norm
        if self.is_in_memory:
            whole = prepare(Block(self.table, 0, len(self.table), 0))
            return LocalStore(Shard(whole.read(), 0, norm, limits))
        if isinstance(self.runner, Workers):
            blocks = self.runner.start(prepare, self.runner.blocks)
            return ClusterStore(self.runner, blocks, norm, limits)
        blocks = [prepare(block) for block in self.runner.blocks]
        return StreamedStore(self.runner, blocks, surveys, norm, limits)


def _embedded(embed: Callable[[Reals, bool], Reals], of_candidates: bool, points: Reals) -> Reals:
    return embed(points, of_candidates)


def _after(steps: list[Step], function: Callable[[Block], T], block: Block) -> T:
    for step in steps:
        block = block.then(step)
    return function(block)


def _itself(block: Block) -> Block:
    return block
