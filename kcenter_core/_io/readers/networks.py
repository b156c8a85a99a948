"""Networks whose nodes are numbered: DIMACS and PACE, Matrix Market, the OR-Library and TNTP."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.detection import PROBLEM
from kcenter_core._io.text.cells import TextTable, numbers_in
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.graphs import HOPS, Graph, listed_edges, scipy_sparse, with_checked_edges
from kcenter_core._problem.places import WGS84
from kcenter_core._problem.roles.columns import Column, select_column
from kcenter_core._problem.tabular.contents import Contents, fields_of_columns, graph_contents
from kcenter_core._problem.tabular.distances import matrix_contents
from kcenter_core._problem.tabular.edges import require_ways_back
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.labels import numbers_from_one
from kcenter_core._tables.sizes import VALUES_PER_NODE, require_memory
from kcenter_core._types import Reals

_MILLIONTHS = 1e6  # of a degree, as in DIMACS's maps
_MTX_HEAD = re.compile(
    rb"(?i)%++MatrixMarket\s++matrix\s++(coordinate|array)\s++(real|double|integer|pattern)\s++"
    rb"(general|symmetric)\s++(?:%.*\s++)*+(\d{1,18})[ \t]++(\d{1,18})(?:[ \t]++(\d{1,18}))?\s"
)
# TNTP fixes this order; files spell the names in many ways.
_TNTP_NAMES = "init_node", "term_node", "capacity", "length", "free_flow_time"
_TNTP_TAG = re.compile(rb"(?m)^[ \t]*<([^<>\n]*)>(.*)")


def _numbered_graph(lines: Reals, costs: Reals, size: int, two_way: Any, **more: Any) -> Contents:
    """The graph of lines that each start with two nodes, which are numbered from 1."""
    require_memory(VALUES_PER_NODE * size, f"a graph of {size:,} nodes")
    ends = lines[:, :2]
    for node in ends[~((ends >= 1) & (ends <= size) & (ends % 1 == 0))][:1] if size else [1]:
        raise InputError(f"there is no node {node:.15g}; they run from 1 to {size}")
    edges = listed_edges(ends.T - 1, costs, size, is_two_way=bool(two_way))
    nodes = more.pop("nodes", None) or numbers_from_one(size)
    return graph_contents(with_checked_edges(Graph(edges, nodes, **more)))


def read_dimacs(file: io.BufferedReader, options: ReadOptions) -> Contents:
    """A graph that opens with a line `p`, or the coordinates of its nodes."""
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
        return _numbered_graph(lines, costs, size, is_two_way, cost=cost)
    if options.sites != "nodes":
        raise InputError("this has the coordinates of a graph's nodes; give it as --nodes")
    points, labels = lines[:, 1:], [f"{node:.0f}" for node in lines[:, 0].tolist()]
    contents = Contents(values=points, columns=[Column(2, "x"), Column(3, "y")], labels=[labels])
    if np.abs(points).max(initial=0) > _MILLIONTHS and (abs(points) <= (180e6, 90e6)).all():
        contents.values, contents.crs = points / _MILLIONTHS, WGS84
        contents.notices.append("the coordinates are taken for millionths of a degree")
    return contents


def read_mtx(file: io.BufferedReader, options: ReadOptions) -> Contents:
    """Matrix Market. SciPy's reader crashes the process on some damaged files."""
    if not (head := _MTX_HEAD.match(content := text_in(file))):
        raise InputError("Matrix Market is read if it is real, general or symmetric, and has sizes")
    form, kind, symmetry = (word.lower() for word in head.groups()[:3])
    shape, is_dense = (int(head[4]), int(head[5])), form == b"array"
    body = b"\n" * head[0].count(b"\n") + content[head.end() :]
    lines = numbers_in(body, 1 if is_dense else 2 if kind == b"pattern" else 3)
    if len(lines) != (count := shape[0] * shape[1] if is_dense else int(head[6] or 0)) or not count:
        raise InputError(f"its sizes promise {count:,} entries, but there are {len(lines):,}")
    if is_dense:
        return contents_of(fields_of_columns(lines.reshape(shape[::-1]).T), options)
    if options.metric != "graph" or shape[0] != shape[1]:
        raise Ambiguous(
            "a sparse matrix of Matrix Market is read only as a graph, which is square; use "
            "--metric graph if it is one, and otherwise load it with scipy.io.mmread"
        )
    cost = HOPS if kind == b"pattern" or options.cost == HOPS else None
    is_two_way = options.symmetric or symmetry == b"symmetric"
    costs = np.ones(count) if cost else lines[:, 2]
    contents = _numbered_graph(lines, costs, shape[0], is_two_way, cost=cost)
    if options.symmetric is None:
        require_ways_back(*contents.values.edges.tocoo().coords)
    return contents


def read_orlib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    """A p-median graph: a line `nodes edges p`, and then `node node cost` on each line."""
    lines = numbers_in(text_in(file), 3)
    if not len(lines) or (lines[0] % 1).any() or lines[0, 0] < 1:
        raise InputError("the first line must be the numbers of nodes, edges and centres")
    (size, n_edges, k), lines = map(int, lines[0]), lines[:0:-1]  # a repeated edge keeps its last
    if len(lines) != n_edges:
        raise InputError(f"the first line promises {n_edges:,} edges, but there are {len(lines):,}")
    lines = lines[np.unique(np.sort(lines[:, :2]), axis=0, return_index=True)[1]]
    contents = _numbered_graph(lines, lines[:, 2], size, two_way=True)
    if options.metric != "graph":
        require_memory(size * size, f"a graph of {size:,} nodes")
        distances = scipy_sparse().csgraph.shortest_path(contents.values.edges)
        contents = matrix_contents(distances, list(contents.labels[0]))
    contents.k, contents.is_long_form = k, False
    return contents


def read_tntp(file: io.BufferedReader, options: ReadOptions) -> Contents:
    """The links of a network in the format of traffic assignment."""
    content = text_in(file)
    found = _TNTP_TAG.findall(content)
    tags = {b" ".join(name.upper().split()): text.strip() for name, text in found}
    content = _TNTP_TAG.sub(b"", content)
    headings = re.findall(rb"~(.*)", re.split(rb"(?m)^[ \t]*\d", content, maxsplit=1)[0])
    columns = _tntp_columns(headings[-1].decode() if headings else "")
    columns = [*columns[:2], cost := select_column(options.cost or _TNTP_NAMES[-1], columns)]
    content = re.sub(rb"~.*", b"", content).replace(b";", b" ")
    width = max(cost.position, 1) + 1
    content = re.sub(rb"(?m)^[ \t]*+((?:\S++[ \t]++){%d}\S++).*" % (width - 1), rb"\1", content)
    links = TextTable(content, width, has_distances=True).load(columns)[0]
    if (count := _tntp_count(tags, "NUMBER OF LINKS", len(links))) != len(links) or not count:
        raise InputError(f"<NUMBER OF LINKS> is {count:,}, but there are {len(links):,}")
    size, numbers = _tntp_count(tags, "NUMBER OF NODES", 0), np.unique(links[:, :2])
    if not 1 <= numbers[0] <= numbers[-1] <= size:  # the nodes have numbers of their own
        size, links[:, :2] = len(numbers), np.searchsorted(numbers, links[:, :2]) + 1
    elif size < 1 << 27:
        numbers = np.arange(1.0, size + 1)
    zones = (numbers > 0) & (numbers < _tntp_count(tags, "FIRST THRU NODE", 1))
    n_zones = 0 if options.through_zones else np.count_nonzero(zones)
    more = {"nodes": [f"{n:.15g}" for n in numbers.tolist()], "zones": zones if n_zones else None}
    graph = _numbered_graph(links, links[:, 2], size, options.symmetric, cost=cost.name, **more)
    notice = f"no path passes through the {n_zones:,} zones (see --through-zones)"
    return replace(graph, columns=columns, notices=[notice] if n_zones else [])


def _tntp_count(tags: dict[bytes, bytes], name: str, default: int) -> int:
    if not re.fullmatch(b"-?[0-9]{1,18}", text := tags.get(name.encode(), b"%d" % default)):
        raise InputError(f"<{name}> must be a whole number, not {text.decode()!r:.40}")
    return int(text)


def _tntp_columns(heading: str) -> list[Column]:
    words = heading.strip("; \t").split("\t" if "\t" in heading else None)
    words = list(filter(None, map(str.strip, words)))
    is_declared = {"length", "free_flow_time"} <= set(words)
    names = words if is_declared else [*_TNTP_NAMES, *words[len(_TNTP_NAMES) :]]
    return [Column(position, name) for position, name in enumerate(names)]
