"""The columns that a table offers, and what is made of them."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._problem.graphs import Graph
from kcenter_core._problem.metrics import unit_of
from kcenter_core._problem.places import Crs, Geometry
from kcenter_core._problem.roles.columns import Column, require_width
from kcenter_core._tables.labels import chosen
from kcenter_core._types import Mask, Rows


class Field(NamedTuple):
    """A column, which is read when it is asked for."""

    name: str
    kind: str | None
    """As `Column` has it."""
    numbers: Callable[[], NDArray[Any]]
    """One for each row, or a vector for each. NaN is a missing one."""
    texts: Callable[[], Any]
    geometry: Callable[[], Geometry] = lambda: Geometry(np.empty((0, 2)), None)
    """If that is its kind."""


@dataclass(kw_only=True)
class Contents:
    """The numbers in a table. A file's rows count from 0, without header and empty lines."""

    values: Any  # an array, a LazyTable, a sparse matrix or a Graph
    columns: list[Column]
    label_columns: list[Column] = field(default_factory=list)
    labels: list[Sequence[str]] = field(default_factory=list)  # for each of those, its text by row
    weight_column: Column | None = None
    weights: Any = None
    groups: list[str] | None = None
    candidate_names: list[str] | None = None  # if the values are distances
    is_long_form: bool = False  # then `columns` are its three, and not those of `values`
    metric: str | None = None  # what its format implies; after `interpreted`, the one to use
    crs: Crs | None = None
    cost_unit: str | None = None  # of edges that were measured
    is_two_way: bool = False  # whether each edge was made to lead back too
    full_similarity: float | None = None  # if the values were similarities
    k: int | None = None
    dropped_rows: list[int] = field(default_factory=list)  # ascending
    notices: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str | None:
        """Of a distance, if the metric or the file tells it."""
        return self.cost_unit or unit_of(self.metric or "", self.crs.unit if self.crs else None)

    @property
    def names(self) -> list[str]:
        """Of the features. The elements of a vector have none."""
        return ["" if column.is_element else column.name for column in self.columns]

    @property
    def is_turned(self) -> bool:
        """Whether the table has its two axes in the other order, as with longitude first."""
        return self.metric == "haversine" and self.columns[0].position > self.columns[-1].position

    def file_rows(self, rows: Rows) -> Rows:
        """Where these rows of `values` are in the file."""
        kept_before = np.array(self.dropped_rows, np.int64) - np.arange(len(self.dropped_rows))
        return rows + np.searchsorted(kept_before, rows, side="right")

    def rows_of(self, file_rows: list[int], kind: str) -> list[int]:
        """The converse of `file_rows`."""
        for row in set(file_rows).intersection(self.dropped_rows):
            raise InputError(f"{kind} row {row} has a missing value or totals, and was dropped")
        return [row - bisect.bisect(self.dropped_rows, row) for row in file_rows]

    def expand_vectors(self, widths: Sequence[int | None]) -> None:
        """Give each element of a column of vectors a column; None stands for a plain one."""
        require_width(sum(width or 1 for width in widths))
        self.columns = [
            column if width is None else Column(column.position, f"{column.name}[{at}]", None, True)
            for column, width in zip(self.columns, widths, strict=True)
            for at in range(width or 1)
        ]

    def keep_columns(self, positions: list[int]) -> None:
        self.values = self.values.take(positions, axis=1)
        self.columns = [self.columns[position] for position in positions]

    def drop(self, is_dropped: Mask) -> None:
        if not len(rows := np.flatnonzero(is_dropped)):
            return
        self.dropped_rows = sorted(self.dropped_rows + self.file_rows(rows).tolist())
        is_kept = ~is_dropped
        self.values = self.values.compress(is_kept, axis=0)
        self.weights = None if self.weights is None else self.weights[is_kept]
        self.groups = self.groups and chosen(self.groups, is_kept)
        self.labels = [chosen(own, is_kept) for own in self.labels]

    def drop_missing(self) -> None:
        is_missing = np.isnan(np.zeros(len(self.values)) if self.weights is None else self.weights)
        is_missing[np.flatnonzero(np.isnan(self.values)) // max(self.values.shape[1], 1)] = True
        self.drop(is_missing)
        if count := np.count_nonzero(is_missing):
            self.notices.append(f"dropped {count:,} row(s) with a missing value")


Loader = Callable[[list[Column], list[Column]], Contents]  # of these numbers and texts, in one pass


def graph_contents(
    graph: Graph, columns: Sequence[Column] = (), notices: Sequence[str] = ()
) -> Contents:
    """Of a graph whose edges have been checked."""
    labels: Any = graph.nodes
    return Contents(
        values=graph,
        columns=list(columns),
        label_columns=[Column(0, "node")],
        labels=[labels],
        metric="graph",
        is_long_form=True,
        notices=list(notices),
    )
