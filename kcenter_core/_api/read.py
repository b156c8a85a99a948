"""The command's readers, from Python."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.tabular.contents import ORIENTS, ReadOptions
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.places import crs_named
from kcenter_core._runtime.resources import DEFAULT_MEMORY_LIMIT


@dataclass(frozen=True, eq=False)
class Dataset:
    """What a file holds: `solve(data.values, k, metric=data.metric)`."""

    values: Any = field(repr=False)
    """An array, a sparse matrix or a `Graph`; or, past the memory limit, a table on disk."""
    ids: Sequence[str] | None = field(repr=False)
    columns: list[str] = field(repr=False)
    """The names of the columns of `values`; empty text where one has none."""
    metric: str
    """The one that was asked for, or the format's, or `euclidean`."""
    k: int | None
    """If the file gives one."""
    dropped_rows: list[int] = field(repr=False)
    """Rows of the file, from 0, that `values` lacks."""
    notices: tuple[str, ...]
    """What was left out or guessed. The command prints these."""
    weights: Any = field(default=None, repr=False)
    """If a column was named for them."""
    crs: str | None = field(default=None, repr=False)
    """Of the values, if the file declares one."""
    unit: str | None = None
    """Of a distance, if the metric or the CRS tells it."""
    summary: str = field(default="", repr=False)
    """What was read, in one line."""
    path: str | None = field(default=None, repr=False)
    """Of the file, which `compare` will not overwrite."""


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    metric: str | None = None,
    columns: str | Iterable[str | int] | None = None,
    id_column: str | int | None = None,
    weights: str | int | None = None,
    drop_missing: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    quotes: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    orient: str | None = None,
    symmetric: bool | None = None,
    missing: str | None = None,
    similarities: bool | None = None,
    triangle: str | None = None,
    cost: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
    through_zones: bool | None = None,
    crs: Any = None,
    memory_limit: int | None = None,
    threads: int | None = None,
) -> Dataset:
    """Read a file or a folder as `kcenter solve` does. Each option is the flag of the same name.

    Columns go by name, or by number from 1. Places are reprojected to `crs`, if it is given, as
    candidates have to be to that of their samples.

    Raises:
        InputError: The file is damaged, or ambiguous; the message names the flag that settles it.
    """
    from kcenter_core._io.readers.files import FORMATS, read_table  # `solve` never needs them
    from kcenter_core._io.readers.sites import place_nodes
    from kcenter_core._io.tabular.summary import summary_of
    from kcenter_core._io.text.records import as_delimiter

    if format not in (None, *FORMATS):
        raise InputError(unknown("format", format, FORMATS))
    if orient not in (None, *ORIENTS):
        raise InputError(unknown("orient", orient, ORIENTS))
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    for name, value in {"header": header, "quotes": quotes, "symmetric": symmetric}.items():
        if not isinstance(value, bool | None):
            raise InputError(f"{name} must be True, False or None, not {value!r}")
    limit = DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit
    options = ReadOptions(
        format=format,
        metric=metric,
        columns=columns if isinstance(columns, str | None) else list(map(str, columns)),
        id_column=None if id_column is None else str(id_column),
        weights=None if weights is None else str(weights),
        drop_missing=drop_missing,
        header=header,
        delimiter=None if delimiter is None else as_delimiter(delimiter),
        quotes=quotes,
        decimal=decimal,
        sheet=sheet,
        orient=orient,
        symmetric=symmetric,
        missing=missing,
        similarities=similarities,
        triangle=triangle,
        cost=cost,
        nodes=None if nodes is None else os.fspath(nodes),
        through_zones=through_zones,
        crs=None if crs is None else crs_named(crs),
        threads=None if threads is None else whole_number("threads", threads, 1),
        memory_limit=whole_number("memory_limit", limit, 0),
    )
    contents = read_table(os.fspath(path), options)
    if contents.metric == "graph" and weights is not None:
        raise InputError("a graph's file has no weights of samples; for those of edges, give cost")
    place_nodes(contents, options)
    return Dataset(
        values=contents.values,
        ids=contents.labels[0] if contents.labels else None,
        columns=contents.candidate_names or [column.name for column in contents.columns],
        metric=contents.metric or "euclidean",
        k=contents.k,
        dropped_rows=contents.dropped_rows,
        notices=tuple(contents.notices),
        weights=contents.weights,
        crs=contents.crs.definition if contents.crs else None,
        unit=contents.unit,
        summary=summary_of(contents),
        path=os.path.abspath(path),
    )
