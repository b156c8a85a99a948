"""A problem whose samples or candidates are not in memory."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._data.source import Data
from kcenter_core._data.store_data import StoreData
from kcenter_core._data.summaries import digest
from kcenter_core._data.values import magnification, magnified, widest_column
from kcenter_core._engine.limits import Limits
from kcenter_core._errors import InputError
from kcenter_core._metrics import Metric, Norm
from kcenter_core._points import nearest
from kcenter_core._stores.parts import Block
from kcenter_core._stores.store import Store
from kcenter_core._stores.survey import merged
from kcenter_core._stores.tables import StoredTable
from kcenter_core._types import Reals, Rows


class StoredInstance:
    is_in_memory = False

    def __init__(
        self, tables: list[Any], metric: Metric, memory_limit: int, threads: int | None
    ) -> None:
        self.metric = metric
        self.n_samples = int(tables[0].shape[0])
        self.n_candidates = int(tables[1].shape[0]) if len(tables) > 1 else None
        self.tables = [
            StoredTable(table, metric, index > 0, memory_limit // len(tables), threads)
            for index, table in enumerate(tables)
        ]

    def data(self, fixed: list[int], threads: int | None) -> Data:
        features = 3 if self.metric.name == "haversine" else self.tables[0].table.shape[1]
        shape = self.n_samples, features
        return StoreData(self._open, shape, self.n_candidates, self.metric.norm, fixed)

    def digests(self, limits: Limits) -> list[int]:
        with limits.indispensable():
            return [sum(table.map_raw(_digest, limits)) % 2**64 for table in self.tables]

    def assign(self, centers: Rows) -> Iterator[tuple[Rows, Reals]]:
        table = self.tables[-1]
        points = np.concatenate([table.table[row : row + 1] for row in centers.tolist()])
        points = Block(points, 0, len(points), 0, steps=tuple(table.steps)).read()
        own_rows = centers if self.n_candidates is None else centers[:0]
        return self.tables[0].map(partial(_assign, points, own_rows, self.metric), None)

    def _open(self, limits: Limits) -> tuple[Store, Store, int]:
        with limits.indispensable():
            surveys = [table.survey(limits) for table in self.tables]
            whole = merged([survey for some in surveys for survey in some])
            with np.errstate(over="ignore"):
                diagonal = np.linalg.norm(
                    whole.box[1] - whole.box[0], (2, 1, np.inf)[self.metric.norm]
                )
            if not diagonal < np.inf:
                column = widest_column(*whole.box)
                raise InputError(f"distances overflow in column {column}; scale the data down")
            steps, exponent = [], 0
            if whole.has_tiny and self.metric.norm is Norm.SQUARES:
                varies, exponent = magnification(*whole.box)
                steps = [partial(magnified, varies=varies, exponent=exponent)]
                surveys = [table.survey(limits, *steps) for table in self.tables]
            stores = [
                table.store(some, limits, *steps)
                for table, some in zip(self.tables, surveys, strict=True)
            ]
        return stores[0], stores[-1], exponent


def _digest(block: Block) -> int:
    return digest(block.read(), block.first_row)


def _assign(centers: Reals, rows: Rows, metric: Metric, block: Block) -> tuple[Rows, Reals]:
    return nearest(block.read(), centers, rows - block.first_row, metric)
