"""What a reader is asked for, and what it returns."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._runtime.resources import DEFAULT_MEMORY_LIMIT
from kcenter_core._types import Rows


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The flags that bear on reading. None leaves a choice to the reader."""

    format: str | None = None
    metric: str | None = None
    columns: str | None = None
    id_column: str | None = None
    id_is_optional: bool = False  # the candidates' file need not have the samples' id column
    drop_missing: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    symmetric: bool | None = None
    threads: int | None = None
    memory_limit: int = DEFAULT_MEMORY_LIMIT  # a binary file that exceeds it stays on disk

    @property
    def wants_distances(self) -> bool:
        return self.metric == "precomputed" or self.format in ("long", "wide")


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    name: str = ""

    @property
    def label(self) -> str:
        """How a message names it: as `--columns` would."""
        return self.name or str(self.position + 1)


@dataclass(kw_only=True)
class Contents:
    """The numbers in a file. Its rows count from 0 and leave out the header and empty lines."""

    values: Any  # an array, or LazyTable
    columns: list[Column]
    label_columns: list[Column] = field(default_factory=list)
    labels: list[Sequence[str]] = field(default_factory=list)  # for each of those, its text by row
    candidate_names: list[str] | None = None  # if the values are distances
    is_long_form: bool = False  # then `columns` are its three, and not those of `values`
    metric: str | None = None  # what the file's format implies
    k: int | None = None
    dropped_rows: list[int] = field(default_factory=list)  # ascending
    notices: list[str] = field(default_factory=list)

    def file_rows(self, rows: Rows) -> Rows:
        """Where these rows of `values` are in the file."""
        kept_before = np.array(self.dropped_rows, np.int64) - np.arange(len(self.dropped_rows))
        return rows + np.searchsorted(kept_before, rows, side="right")

    def rows_of(self, file_rows: list[int], kind: str) -> list[int]:
        """The converse of `file_rows`."""
        for row in set(file_rows).intersection(self.dropped_rows):
            raise InputError(f"{kind} row {row} has a missing value, and was dropped")
        return [row - bisect.bisect(self.dropped_rows, row) for row in file_rows]

    def drop_missing(self) -> None:
        missing: Any = np.isnan(self.values).any(axis=1)
        if missing.any():
            self.values, self.dropped_rows = self.values[~missing], np.flatnonzero(missing).tolist()
            self.labels = [list(itertools.compress(texts, ~missing)) for texts in self.labels]
