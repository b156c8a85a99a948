"""The ninth DIMACS challenge: arcs in `.gr`, and the coordinates of the nodes in `.co`."""

import io
import re
import warnings

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.edges import graph_contents, numbers_from_one
from kcenter_core._io.tabular.sizes import VALUES_PER_NODE, require_room
from kcenter_core._io.text.chunks import Chunk, read_chunks
from kcenter_core._io.text.numbered import numbers_on
from kcenter_core._problem.graphs import Graph, listed_edges
from kcenter_core._problem.places import WGS84
from kcenter_core._types import Reals

_PROBLEM = re.compile(rb"(?m)^[ \t]*p\s+(?:sp\s+(\d{1,18})|aux\s+sp\s+co)\s+(\d{1,18})[ \t]*$")
_LINE = np.dtype([("kind", "S2"), ("numbers", float, 3)])
_MILLIONTHS = 1e6  # of a degree, as in the challenge's maps


def read_dimacs(file: io.BufferedReader, options: ReadOptions) -> Contents:
    problem = None
    blocks: list[Reals] = [np.empty((0, 3))]
    for chunk in read_chunks(file):
        if not problem and (problem := _PROBLEM.search(chunk.content)):
            chunk = chunk._replace(content=_PROBLEM.sub(b"", chunk.content, 1))
        blocks.append(_numbers_in(chunk, "v" if problem and not problem[1] else "a"))
    if not problem:
        raise InputError("there is no line 'p sp NODES ARCS'")
    lines, count = np.concatenate(blocks), int(problem[2])
    if len(lines) != count:
        raise InputError(f"the line 'p' promises {count:,} lines, but there are {len(lines):,}")
    size = int(problem[1] or count)
    require_room(VALUES_PER_NODE * size, f"a graph of {size:,} nodes")
    ends = numbered_nodes(lines[:, : 2 if problem[1] else 1], size)
    if problem[1]:
        edges = listed_edges(ends.T, lines[:, 2], size, is_two_way=bool(options.symmetric))
        return graph_contents(Graph(edges, numbers_from_one(size)))
    if options.sites != "nodes":
        raise InputError("this has the coordinates of a graph's nodes; give it as --nodes")
    points, labels = lines[:, 1:], [str(node + 1) for node in ends[:, 0].tolist()]
    contents = Contents(values=points, columns=[Column(2, "x"), Column(3, "y")], labels=[labels])
    if np.abs(points).max(initial=0) > _MILLIONTHS and (abs(points) <= (180e6, 90e6)).all():
        contents.values, contents.crs = points / _MILLIONTHS, WGS84
        contents.notices.append("the coordinates are taken for millionths of a degree")
    return contents


def numbered_nodes(numbers: Reals, size: int) -> Reals:
    """From 0."""
    if len(faulty := numbers[~((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0))]):
        raise InputError(f"there is no node {faulty[0]:.15g}; they run from 1 to {size}")
    return (numbers - 1).astype(np.int64)


def _numbers_in(chunk: Chunk, kind: str) -> Reals:
    content = (
        re.sub(rb"(?m)^[ \t]*c.*", b"", chunk.content) if b"c" in chunk.content else chunk.content
    )
    try:
        with warnings.catch_warnings(action="ignore"):  # of a chunk that has only comments
            lines = np.loadtxt(io.BytesIO(content), _LINE, comments=None, ndmin=1)
        if (lines["kind"] == kind.encode()).all() and np.isfinite(lines["numbers"]).all():
            return lines["numbers"]
    except ValueError:
        pass
    rows = []
    for number, text in enumerate(Chunk(content, 0).text().split("\n"), chunk.first_line):
        if words := text.split():
            if words[0] != kind:
                raise InputError(f"line {number} should start with {kind!r}, but is {text!r:.60}")
            rows.append(numbers_on((number, " ".join(words[1:])), 3))
    return np.reshape(rows, (-1, 3))
