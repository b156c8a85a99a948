"""A Dask array as a lazy table. Every read of a row has to give the same values."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.workers import Workers, checksum, current_client
from kcenter_core._types import Reals


class DaskTable(LazyTable):
    """On a cluster the workers hold its chunks. Without one, each is computed when it is read."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self.last_read: tuple[_Chunk | None, Any] = None, None
        chunks = array.rechunk({1: -1}).to_delayed().ravel()
        sizes = zip(chunks, array.chunks[0], strict=True)
        super().__init__([_Chunk(self, chunk, (size, array.shape[1])) for chunk, size in sizes])

    @cached_property
    def workers(self) -> Workers | None:
        client = current_client()
        return Workers(self.parts, self.starts[:-1], client) if client else None

    def __getitem__(self, index: slice | Sequence[int]) -> Reals:
        if isinstance(index, slice):
            return super().__getitem__(index)
        if vars(self).get("workers"):
            return vars(self)["workers"].take(np.array(index))  # type: ignore[no-any-return]
        rows, places = np.unique(index, return_inverse=True)  # so that each chunk is computed once
        return super().__getitem__(rows.tolist())[places]

    def source(self) -> Any:
        return self.array


class _Chunk:
    is_indivisible = True

    def __init__(self, table: DaskTable, recipe: Any, shape: tuple[int, int]) -> None:
        self.table, self.recipe, self.shape = table, recipe, shape
        self.checksum: int | None = None

    def __getitem__(self, rows: slice) -> Any:
        owner, values = self.table.last_read
        if owner is not self:
            values = self.recipe.compute()
            found = checksum(values)
            if self.checksum not in (None, found) or len(values) != self.shape[0]:
                raise InputError(
                    "a chunk of the Dask array has changed between two reads, as after a shuffle; "
                    "hold it fixed with .persist(), or solve on a cluster"
                )
            self.checksum, self.table.last_read = found, (self, values)
        return values[rows]
