"""A frame of pandas, GeoPandas, polars or Arrow, read as a file's table is."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from kcenter_core._errors import Caveat, InputError
from kcenter_core._problem.fingerprints import as_bits
from kcenter_core._problem.places import geometry_of, is_geo_frame
from kcenter_core._problem.roles.checks import FIRST_ROWS
from kcenter_core._problem.roles.columns import ALL, BOOLEANS, INDEX, TEXT, VECTORS, Column, Stated
from kcenter_core._problem.roles.distances import lists_pairs
from kcenter_core._problem.roles.names import positions_by_name, roles_of
from kcenter_core._problem.roles.networks import axes_among, named_ends
from kcenter_core._problem.tabular.contents import Contents, Field, geometry_field
from kcenter_core._problem.tabular.distances import LONG_FORM
from kcenter_core._problem.tabular.tables import contents_of, interpreted
from kcenter_core._tables.arrays import as_points, with_nan_for_gaps
from kcenter_core._tables.frames import Frame, frame_of, is_arrow_table, is_pandas, refuse_dates

# By the start of a type's name. Dates pass for numbers here, and are refused if they are used.
_KINDS = {
    None: ("int8", "int1", "int3", "int6", "uint", "float", "double", "date", "time", "duration"),
    BOOLEANS: ("bool",),
    "a shape": ("geometry",),
    "categories": ("categor", "dictionary", "enum"),
}
_STARTS_AS_A_NUMBER = re.compile(r"\W*[0-9]")


def is_frame(table: Any) -> bool:
    return type(table) is not np.ndarray and (is_geo_frame(table) or bool(frame_of(table).names))


def has_names(table: Any) -> bool:
    """Whether a column is named by text. Names that are numbers are mere positions."""
    firsts = (name[0] if isinstance(name, tuple) else name for name in frame_of(table).names)
    return is_geo_frame(table) or any(isinstance(name, str) for name in firsts)


def contents_of_frame(table: Any, stated: Stated, name: str = "X") -> Contents:
    """`stated.columns` is None, `ALL`, or the `features` of a stored result."""
    levels = [Column(0, str(level)) for level in table.index.names] if is_pandas(table) else []
    if stated.metric == "graph" and named_ends(levels):  # as the edges of OSMnx have them
        table = table.reset_index()
    frame, geometry = frame_of(table), geometry_of(table)
    stated, columns = _stated_of(frame, stated), _columns_of(frame)
    if axes_among(levels) and not (stated.columns or stated.wants_distances or axes_among(columns)):
        raise InputError(f"the coordinates of {name} are in its index; give {name}.reset_index()")
    if stated.columns or not (stated.sites or stated.metric == "graph" or axes_among(columns)):
        as_numbers = (BOOLEANS, "categories") if stated.columns else (BOOLEANS,)
        columns = [c._replace(kind=None) if c.kind in as_numbers else c for c in columns]
    if stated.metric == "precomputed" and stated.format is None and lists_pairs(columns):
        raise InputError(LONG_FORM)
    # Labels keep their types, as those of a graph's nodes have to.
    readers = [partial(frame.column, column.position) for column in columns]
    fields = [Field(c.name, c.kind, readers[c.position], readers[c.position]) for c in columns]
    fields += [geometry_field(lambda: geometry)] if geometry else []
    if is_pandas(table) and table.index.dtype.kind == "O" and stated.metric != "graph":
        index: Any = table.index  # which may name a row of totals, or the rows of a matrix
        fields.append(Field(str(index.name or ""), INDEX, index.to_numpy, lambda: index))

    def load(numbers: list[Column], texts: list[Column]) -> Contents:
        labels: Any = [fields[column.position].texts() for column in texts]
        if not numbers:
            return Contents(values=np.empty((len(frame.values), 0)), columns=[], labels=labels)
        positions = [column.position for column in numbers]
        is_whole = positions == list(range(len(columns)))
        part = (frame if is_whole else frame.take(positions)).values
        refuse_dates(part, name)
        part = with_nan_for_gaps(part) if stated.missing else part
        values = as_bits(part, name) if stated.metric == "jaccard" else as_points(part, name)
        contents = Contents(values=values, columns=numbers, labels=labels)
        if values.shape[1] > len(numbers):
            contents.expand_vectors([values.shape[1]])
        return contents

    contents = contents_of(fields, stated, load)
    if stated.sites:
        return contents
    # Nothing prints what was used, so text among measurements gets a warning too.
    is_plain = not (contents.crs or stated.wants_distances or axes_among(contents.columns))
    contents.notices = [Caveat(notice) if is_plain else notice for notice in contents.notices]
    return interpreted(contents, stated)


def features_in(contents: Contents, table: Any) -> list[str] | None:
    """The names of the frame's columns that are used, unless all are, or its geometry is."""
    names = frame_of(table).names
    used = dict.fromkeys(column.position for column in contents.columns)
    is_part = len(used) < len(names) and max(used) < len(names)
    return [str(names[position]) for position in used] if is_part else None


def ids_in(table: Any) -> Any:
    """A frame's column of names or ids; or else its index, if that is text; or None."""
    if not has_names(table):
        return None
    frame = frame_of(table)
    columns = [Column(position, _name_of(name)) for position, name in enumerate(frame.names)]
    for column in (own for role in ("name", "id") for own in columns if own.has_role(role)):
        return frame.column(column.position)
    return table.index if is_pandas(table) and table.index.dtype.kind == "O" else None


def _stated_of(frame: Frame, stated: Stated) -> Stated:
    columns: Sequence[str] | None = stated.columns
    is_as_an_array = not (has_names(frame) or is_geo_frame(frame.values))
    if columns is None and is_as_an_array:
        columns = ALL
    elif columns is not None and columns != ALL:
        if not (positions := positions_by_name(columns, list(map(str, frame.names)))):
            raise InputError(f"the result is of the columns {', '.join(columns):.200}")
        columns = [str(position + 1) for position in positions]
    if columns is None:
        return replace(stated, is_frame=True)
    form = "wide" if stated.metric == "precomputed" else None
    return replace(
        stated, is_frame=True, columns=columns, totals=False, transpose=False, format=form
    )


def _columns_of(frame: Frame) -> list[Column]:
    table = frame.values
    if isinstance(table, np.ndarray) or not frame.names:
        return [Column(position, str(name)) for position, name in enumerate(frame.names)]
    types = list(table.schema.types if is_arrow_table(table) else table.dtypes)
    kinds = {dtype: _kind_of_type(str(dtype).lower()) for dtype in set(types)}
    columns = list(map(Column, count(), map(_name_of, frame.names), map(kinds.get, types)))
    return [c._replace(kind=_kind_of_values(frame, c)) if c.kind == TEXT else c for c in columns]


def _name_of(name: Any) -> str:
    """Of a name with several levels, the level with a role, as in ("lat", "mean")."""
    return str(next(filter(roles_of, name), name) if isinstance(name, tuple) else name)


def _kind_of_type(name: str) -> str | None:
    return next((kind for kind, starts in _KINDS.items() if name.startswith(starts)), TEXT)


def _kind_of_values(frame: Frame, column: Column) -> str | None:
    """Text that starts as numbers do is taken for them, so that a bad cell is an error."""
    first = frame.column(column.position)[:FIRST_ROWS]
    if first.ndim > 1 or any(isinstance(value, list | tuple | np.ndarray) for value in first[:1]):
        return TEXT if column.has_role("id", "name") else VECTORS
    texts = [value for value in first if isinstance(value, str)]
    n_numbers = sum(bool(_STARTS_AS_A_NUMBER.match(text)) for text in texts)
    is_text = texts and (column.has_role("id", "name", "place") or 2 * n_numbers < len(texts))
    return TEXT if is_text else None
