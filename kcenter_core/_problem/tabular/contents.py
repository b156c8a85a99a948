"""A `Field` is a column that a reader offers, and `Contents` is what was loaded of a table."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._problem.graphs import Graph
from kcenter_core._problem.metrics import unit_of
from kcenter_core._problem.places import Crs, Geometry
from kcenter_core._problem.roles import columns as roles
from kcenter_core._problem.roles.columns import Column, require_width
from kcenter_core._tables.encoding import text_of
from kcenter_core._tables.labels import selected
from kcenter_core._types import Mask, Rows


class Field(NamedTuple):
    """A column, which is read when it is asked for."""

    name: str
    kind: str | None
    """As `Column.kind`: None for numbers."""
    numbers: Callable[[], NDArray[Any]]
    """One for each row, or a vector for each. NaN is a missing one."""
    texts: Callable[[], Any]
    geometry: Callable[[], Geometry] = lambda: Geometry(np.empty((0, 2)), None)
    """Only for a column of the kind `GEOMETRY`."""


def array_field(name: str, kind: str | None, load: Callable[[], NDArray[Any]]) -> Field:
    return Field(name, kind, load, lambda: texts_of(load()))


def fields_of_columns(array: NDArray[Any], names: Sequence[str] | None = None) -> list[Field]:
    names = [""] * array.shape[1] if names is None else names
    return [array_field(name, None, array[:, at].copy) for at, name in enumerate(names)]


def geometry_field(geometry: Callable[[], Geometry]) -> Field:
    def refuse() -> NoReturn:
        raise InputError("the geometry is neither numbers nor names")

    return Field("geometry", roles.GEOMETRY, refuse, refuse, geometry)


def kind_of_array(shape: Sequence[int], is_numeric: bool) -> str | None:
    if not is_numeric:
        return roles.TEXT
    return {1: None, 2: roles.VECTORS}.get(len(shape), f"an array of the shape {tuple(shape)}")


def fields_of_structure(array: NDArray[Any]) -> list[Field]:
    """A field for each name of a structured array."""
    return [column_field(name, np.asarray(array[name])) for name in array.dtype.names or ()]


def column_field(name: str, values: NDArray[Any]) -> Field:
    """A column of a table. Its booleans are not taken for numbers."""
    kind = kind_of_array(values.shape, values.dtype.kind in "iuf")
    if values.dtype == bool:
        kind = roles.BOOLEANS if values.ndim == 1 else roles.BIT_VECTORS
    return array_field(name, kind, values.copy)


def texts_of(values: NDArray[Any]) -> list[str]:
    """Each value as it was most likely written."""
    if values.ndim != 1:
        raise InputError(f"an array of the shape {values.shape} cannot name the rows")
    if values.dtype.kind in "SO":
        listed = ("" if cell is None else cell for cell in values.tolist())
        return [text_of(cell) if isinstance(cell, bytes) else str(cell) for cell in listed]
    is_float = values.dtype.kind == "f"
    return [str(value).removesuffix(".0") if is_float else str(value) for value in values]


@dataclass(kw_only=True)
class Contents:
    """The numbers in a table. A file's rows count from 0, without header and empty lines."""

    values: Any  # an array, a LazyTable, a sparse matrix or a Graph
    columns: list[Column]
    label_columns: list[Column] = field(default_factory=list)
    labels: list[Sequence[str]] = field(default_factory=list)  # for each of those, its text by row
    amount_columns: list[Column] = field(default_factory=list)
    amounts: dict[str, Any] = field(default_factory=dict)  # any weights and demand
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
        """The unit of a distance, if the metric or the file tells it."""
        return self.cost_unit or unit_of(self.metric or "", self.crs.unit if self.crs else None)

    @property
    def names(self) -> list[str]:
        """The names of the features. The elements of a vector have none."""
        return ["" if column.is_element else column.name for column in self.columns]

    @property
    def is_longitude_first(self) -> bool:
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
        self.amounts = {kind: own[is_kept] for kind, own in self.amounts.items()}
        self.groups = self.groups and selected(self.groups, is_kept)
        self.labels = [selected(column, is_kept) for column in self.labels]

    def drop_missing(self) -> None:
        is_missing: Any = np.isnan([np.zeros(len(self.values)), *self.amounts.values()]).any(axis=0)
        is_missing[np.flatnonzero(np.isnan(self.values)) // max(self.values.shape[1], 1)] = True
        self.drop(is_missing)
        if count := np.count_nonzero(is_missing):
            self.notices.append(f"dropped {count:,} row(s) with a missing value")


Loader = Callable[[list[Column], list[Column]], Contents]  # of these numbers and texts, in one pass


def graph_contents(
    graph: Graph, columns: Sequence[Column] = (), notices: Sequence[str] = ()
) -> Contents:
    """The contents of a graph whose edges have been checked."""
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


def load_fields(fields: Sequence[Field], numbers: list[Column], texts: list[Column]) -> Contents:
    arrays = [_numbers_of(fields[column.position]) for column in numbers]
    labels: list[Any] = [fields[column.position].texts() for column in texts]
    lengths, columns = [*map(len, arrays), *map(len, labels)], numbers + texts
    for column, length in zip(columns, lengths, strict=True):
        if length != lengths[0]:
            raise InputError(
                f"{column.label} has {length:,} rows, but {columns[0].label} has "
                f"{lengths[0]:,}; choose --columns that belong together"
            )
    is_alone = len(arrays) == 1 and arrays[0].ndim == 2
    values = arrays[0] if is_alone else np.column_stack(arrays or [np.empty((lengths[0], 0))])
    contents = Contents(values=values, columns=numbers, labels=labels)
    contents.expand_vectors([array.shape[1] if array.ndim == 2 else None for array in arrays])
    return contents


def _numbers_of(field: Field) -> NDArray[Any]:
    values = field.numbers()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise InputError(f"{field.name} is no column or table of numbers")
    return as_reals(values)


def as_reals(values: NDArray[Any]) -> NDArray[Any]:
    is_narrow = values.dtype.kind in "bf" and values.itemsize <= 4
    with np.errstate(all="ignore"):  # a signalling NaN
        return np.ascontiguousarray(values, np.float32 if is_narrow else np.float64)
