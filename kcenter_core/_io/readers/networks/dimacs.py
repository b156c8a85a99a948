"""Graphs that open with a line `p`: those of DIMACS and PACE, and DIMACS's coordinates of nodes."""

import io
import re
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.detection import PROBLEM
from kcenter_core._io.text.cells import numbers_in
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.graphs import Graph, listed_edges, with_checked_edges
from kcenter_core._problem.places import WGS84
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.roles.networks import HOPS
from kcenter_core._problem.tabular import Contents, graph_contents, numbers_from_one
from kcenter_core._tables.sizes import VALUES_PER_NODE, require_room
from kcenter_core._types import Reals

_MILLIONTHS = 1e6  # of a degree, as in the challenge's maps


def read_dimacs(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content = text_in(file)
    if not (problem := re.search(rb"(?m)^[ \t]*%b.*" % PROBLEM.encode(), content)):
        raise InputError("there is no line such as 'p sp NODES ARCS'")
    kind, size, count = problem[1], int(problem[2] or problem[3]), int(problem[3])
    content = content[: problem.start()] + content[problem.end() :]
    content = re.sub(rb"\n[ \t]*c.*", b"\n", b"\n" + content)
    content = content.translate(bytes.maketrans(b"av", b"  ")).replace(b"\ne", b"\n")[1:]
    first = re.search(rb"\S.*", content)
    is_plain = kind not in (b"sp", None) and (not first or len(first[0].split()) < 3)
    lines = numbers_in(content, 2 if is_plain else 3)
    # Some undirected files count each edge from both its ends.
    if len(lines) != count and not (is_plain and 2 * len(lines) == count):
        raise InputError(f"the line 'p' promises {count:,} lines, but there are {len(lines):,}")
    if kind:
        is_two_way = kind != b"sp" if options.symmetric is None else options.symmetric
        cost = HOPS if is_plain or options.cost == HOPS else None
        costs = np.ones(len(lines)) if cost else lines[:, 2]
        return numbered_graph(lines, costs, size, is_two_way, cost=cost)
    if options.sites != "nodes":
        raise InputError("this has the coordinates of a graph's nodes; give it as --nodes")
    points, labels = lines[:, 1:], [f"{node:.0f}" for node in lines[:, 0].tolist()]
    contents = Contents(values=points, columns=[Column(2, "x"), Column(3, "y")], labels=[labels])
    if np.abs(points).max(initial=0) > _MILLIONTHS and (abs(points) <= (180e6, 90e6)).all():
        contents.values, contents.crs = points / _MILLIONTHS, WGS84
        contents.notices.append("the coordinates are taken for millionths of a degree")
    return contents


def numbered_graph(lines: Reals, costs: Reals, size: int, two_way: Any, **more: Any) -> Contents:
    """Each line starts with two nodes, which run from 1."""
    require_room(VALUES_PER_NODE * size, f"a graph of {size:,} nodes")
    ends = lines[:, :2]
    for node in ends[~((ends >= 1) & (ends <= size) & (ends % 1 == 0))][:1] if size else [1]:
        raise InputError(f"there is no node {node:.15g}; they run from 1 to {size}")
    edges = listed_edges(ends.T - 1, costs, size, is_two_way=bool(two_way))
    nodes = more.pop("nodes", None) or numbers_from_one(size)
    return graph_contents(with_checked_edges(Graph(edges, nodes, **more)))
