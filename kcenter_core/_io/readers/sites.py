"""The files that go with a graph: the coordinates of its nodes, its samples and its candidates."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError, prefixed
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import naming_file, read_as_it_is
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.places import Places
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.edges import plain_labels


class Sites(NamedTuple):
    given: Any = None  # labels or places, as `solve` takes them
    ids: list[str] | None = None  # of places
    amounts: dict[str, Any] | None = None
    groups: list[str] | None = None


def place_nodes(contents: Contents, options: ReadOptions) -> None:
    """Give the graph the coordinates of `--nodes`, and the CRS of `--crs` if it has none."""
    graph = contents.values
    if options.nodes is not None:
        nodes = read_sites(options.nodes, ReadOptions(sites="nodes"), contents)
        labels, (points, crs) = labels_of(graph), nodes.given
        rows = {label: row for row, label in enumerate(nodes.ids or ())}
        if len(rows) < len(points):
            raise InputError(f"{options.nodes} has a node twice")
        found = np.array([rows.get(label, -1) for label in labels])
        if (found < 0).all():
            raise InputError(f"{options.nodes} has none of the graph's nodes, as {labels[0]!r}")
        if count := np.count_nonzero(found < 0):
            contents.notices.append(f"{count:,} node(s) have no coordinates")
        points = np.where(found[:, None] < 0, np.nan, points[found])
        graph = replace(graph, points=points, crs=crs and crs.definition)
    contents.values = replace(graph, crs=graph.crs or (options.crs and options.crs.definition))


def read_sites(name: str, options: ReadOptions, of_graph: Contents) -> Sites:
    with naming_file(name, options.sites):
        table = read_as_it_is(name, options)
        lacks_names = options.sites == "nodes" and not table.labels
        if table.metric not in (None, "euclidean") or lacks_names:
            raise InputError(f"this is no list of {options.sites}")
    of_graph.notices += prefixed(options.sites or "", table.notices)
    labels = plain_labels(table.labels[0]) if table.labels else None
    if table.values.shape[1]:
        places = Places(np.asarray(table.values[:], float)[:, :2], table.crs)
        return Sites(places, labels, table.amounts, table.groups)
    assert labels is not None
    first, is_alone = table.label_columns[0].name, not table.amounts and table.groups is None
    is_no_header = is_alone and first in labels_of(of_graph.values)
    return Sites([first] * is_no_header + labels, None, table.amounts, table.groups)
