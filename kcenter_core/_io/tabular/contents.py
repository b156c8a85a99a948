"""What a reader is asked for, and what it returns."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.sizes import require_width
from kcenter_core._problem.matrices import MatrixForm
from kcenter_core._problem.metrics import OF_DISTANCES, unit_of
from kcenter_core._problem.places import Crs
from kcenter_core._runtime.resources import DEFAULT_MEMORY_LIMIT
from kcenter_core._types import Rows

ORIENTS = "index", "columns"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The flags that bear on reading. None leaves a choice to the reader."""

    format: str | None = None
    metric: str | None = None
    columns: str | Sequence[str] | None = None
    id_column: str | None = None
    weights: str | None = None  # a column
    groups: str | None = None  # a column
    id_is_optional: bool = False  # the candidates' file need not have the samples' id column
    drop_missing: bool = False
    header: bool | None = None
    delimiter: str | None = None
    quotes: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    orient: str | None = None
    symmetric: bool | None = None
    missing: str | None = None
    similarities: bool | None = None
    triangle: str | None = None
    cost: str | None = None  # of an edge
    nodes: str | None = None  # the file with the coordinates of a graph's nodes
    through_zones: bool | None = None
    sites: str | None = None  # what a file that goes with a graph lists: nodes, samples, candidates
    crs: Crs | None = None  # to reproject places to
    threads: int | None = None
    memory_limit: int = DEFAULT_MEMORY_LIMIT  # a binary file that exceeds it stays on disk

    @property
    def drops_rows_at_once(self) -> bool:
        """Among distances, a missing value may be one of a blank triangle."""
        return self.drop_missing and not self.wants_distances

    @property
    def wants_distances(self) -> bool:
        return self.metric in OF_DISTANCES or self.format in ("long", "wide") or any(self.form)

    @property
    def form(self) -> MatrixForm:
        return MatrixForm(self.missing, self.similarities, self.triangle)


@dataclass(frozen=True)
class Column:
    position: int  # from 0
    name: str = ""
    is_element: bool = False  # of a vector

    @property
    def label(self) -> str:
        """How a message names it: as `--columns` would."""
        return self.name or str(self.position + 1)


@dataclass(kw_only=True)
class Contents:
    """The numbers in a file. Its rows count from 0 and leave out the header and empty lines."""

    values: Any  # an array, a LazyTable, a sparse matrix or a Graph
    columns: list[Column]
    label_columns: list[Column] = field(default_factory=list)
    labels: list[Sequence[str]] = field(default_factory=list)  # for each of those, its text by row
    weight_column: Column | None = None  # a reader puts it last in `values`
    weights: Any = None  # until `take_weights` has moved it here
    groups: list[str] | None = None  # a reader puts them last in `labels`, until `take_groups`
    candidate_names: list[str] | None = None  # if the values are distances
    is_long_form: bool = False  # then `columns` are its three, and not those of `values`
    metric: str | None = None  # what its format implies; after `read_table`, the one to use
    crs: Crs | None = None
    full_similarity: float | None = None  # if the values were similarities
    k: int | None = None
    dropped_rows: list[int] = field(default_factory=list)  # ascending
    notices: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str | None:
        """Of a distance, if the metric or the file tells it."""
        return unit_of(self.metric or "", self.crs.unit if self.crs else None)

    def file_rows(self, rows: Rows) -> Rows:
        """Where these rows of `values` are in the file."""
        kept_before = np.array(self.dropped_rows, np.int64) - np.arange(len(self.dropped_rows))
        return rows + np.searchsorted(kept_before, rows, side="right")

    def rows_of(self, file_rows: list[int], kind: str) -> list[int]:
        """The converse of `file_rows`."""
        for row in set(file_rows).intersection(self.dropped_rows):
            raise InputError(f"{kind} row {row} has a missing value, and was dropped")
        return [row - bisect.bisect(self.dropped_rows, row) for row in file_rows]

    def expand_vectors(self, widths: Sequence[int | None]) -> None:
        """Give each element of a column of vectors a column; None stands for a plain one."""
        require_width(sum(width or 1 for width in widths))
        self.columns = [
            column if width is None else Column(column.position, f"{column.name}[{index}]", True)
            for column, width in zip(self.columns, widths, strict=True)
            for index in range(width or 1)
        ]

    def keep_columns(self, positions: list[int]) -> None:
        self.values = self.values.take(positions, axis=1)
        self.columns = [self.columns[position] for position in positions]

    def take_weights(self) -> None:
        """They are held in memory, even if the rest is not."""
        if self.weight_column is None:
            raise InputError("--weights needs a table with columns, and this format has none")
        *features, last = range(self.values.shape[1])
        self.weights = self.values.take([last], axis=1)[:][:, 0]
        self.keep_columns(features)

    def take_groups(self, asked: str) -> None:
        names = [(own.label.casefold(), str(own.position + 1)) for own in self.label_columns]
        if not names or asked.strip().casefold() not in names[-1]:
            raise InputError("--groups needs a table with columns, and this format has none")
        self.label_columns, self.groups = self.label_columns[:-1], list(self.labels.pop())

    def drop_missing(self) -> None:
        missing: Any = np.isnan(self.values).any(axis=1)
        if self.weights is not None:
            missing |= np.isnan(self.weights)
            self.weights = self.weights[~missing]
        if missing.any():
            self.values, self.dropped_rows = self.values[~missing], np.flatnonzero(missing).tolist()
            self.labels = [list(itertools.compress(texts, ~missing)) for texts in self.labels]
