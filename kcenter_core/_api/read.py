"""The command's readers, from Python."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from kcenter_core._errors import InputError, announced
from kcenter_core._problem.advice import with_arguments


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
    """What was left out or guessed. The command prints these, and `read` warns of some."""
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
    totals: bool | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    delimiter: str | None = None,
    quotes: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    orient: str | None = None,
    transpose: bool | None = None,
    symmetric: bool | None = None,
    missing: str | None = None,
    similarities: bool | None = None,
    triangle: str | None = None,
    cost: str | None = None,
    oneway: str | None = None,
    reverse_cost: str | None = None,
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
        InputError: The file is damaged, or ambiguous; the message says what settles it.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    from kcenter_core._io.options import options_of
    from kcenter_core._io.readers.files import read_table  # `solve` never needs these
    from kcenter_core._io.readers.sites import place_nodes
    from kcenter_core._problem.tabular.summary import summary_of

    if not isinstance(columns, str | None):
        given["columns"] = list(map(str, columns))
    given |= {name: str(given[name]) for name in given.keys() & {"id_column", "weights"}}
    given |= {} if nodes is None else {"nodes": os.fspath(nodes)}
    options = options_of(given)
    try:
        contents = read_table(os.fspath(path), options)
        if contents.metric == "graph":
            place_nodes(contents, options)
    except InputError as error:
        raise InputError(with_arguments(str(error))) from None
    if contents.metric == "graph" and weights is not None:
        raise InputError("a graph's file has no weights of samples; for those of edges, give cost")
    return Dataset(
        values=contents.values,
        ids=contents.labels[0] if contents.labels else None,
        columns=contents.candidate_names or [column.name for column in contents.columns],
        metric=contents.metric or "euclidean",
        k=contents.k,
        dropped_rows=contents.dropped_rows,
        notices=announced(contents.notices),
        weights=contents.amounts.get("weights"),
        crs=contents.crs.definition if contents.crs else None,
        unit=contents.unit,
        summary=summary_of(contents),
        path=os.path.abspath(path),
    )
