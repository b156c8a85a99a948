"""The files that go with a graph: the coordinates of its nodes, its samples and its candidates."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.files import naming_file, read_as_it_is
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.edges import plain_labels
from kcenter_core._problem.graphs import Graph, labels_of
from kcenter_core._problem.places import Places, crs_of_columns


class Sites(NamedTuple):
    given: Any = None
    """Labels or places, as `solve` takes them."""
    ids: list[str] | None = None
    """Of places."""
    weights: Any = None
    groups: list[str] | None = None


def place_nodes(contents: Contents, options: ReadOptions) -> None:
    """Give the graph the coordinates of `--nodes`."""
    if options.nodes is None:
        return
    table = _read(options.nodes, ReadOptions(sites="nodes"), contents)
    places, labels = _places_of(table), labels_of(contents.values)
    rows = {label: row for row, label in enumerate(plain_labels(table.labels[0]))}
    if len(rows) < len(places.points):
        raise InputError(f"{options.nodes} has a node twice")
    found = np.array([rows.get(label, -1) for label in labels])
    if (found < 0).all():
        raise InputError(f"{options.nodes} has none of the graph's nodes, such as {labels[0]!r}")
    if count := np.count_nonzero(found < 0):
        contents.notices.append(f"{count:,} node(s) have no coordinates")
    points = np.where(found[:, None] < 0, np.nan, places.points[found])
    crs = places.crs and places.crs.definition
    contents.values = dataclasses.replace(contents.values, points=points, crs=crs)


def read_sites(name: str, options: ReadOptions, of_graph: Contents) -> Sites:
    graph: Graph = of_graph.values
    table = _read(name, options, of_graph)
    labels = plain_labels(table.labels[0]) if table.labels else None
    if table.values.shape[1]:
        return Sites(_places_of(table), labels, table.weights, table.groups)
    assert labels is not None
    first = table.label_columns[0].name
    is_no_header = table.weights is None and table.groups is None and first in labels_of(graph)
    return Sites([first] * is_no_header + labels, None, table.weights, table.groups)


def _read(name: str, options: ReadOptions, of_graph: Contents) -> Contents:
    with naming_file(name):
        table = read_as_it_is(name, options)
        if table.metric == "graph" or (options.sites == "nodes" and not table.labels):
            raise InputError(f"this is no list of {options.sites}")
        if options.weights is not None:
            table.take_weights()
        if options.groups is not None:
            table.take_groups(options.groups)
    if table.dropped_rows:
        table.notices.append(f"dropped {len(table.dropped_rows):,} row(s) with a missing value")
    of_graph.notices += [f"{options.sites}: {notice}" for notice in table.notices]
    return table


def _places_of(table: Contents) -> Places:
    names = [column.name for column in table.columns]
    points = np.asarray(table.values[:], float)
    if table.metric == "haversine":  # which has latitude first
        points = points[:, ::-1]
    return Places(points, table.crs or crs_of_columns(names))
