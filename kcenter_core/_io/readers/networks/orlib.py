"""The OR-Library's p-median graphs: a line `nodes edges p`, and then `node node cost` a line."""

import io

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.tsplib import nodes_contents
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.edges import graph_contents, numbers_from_one
from kcenter_core._io.tabular.sizes import VALUES_PER_NODE, require_room
from kcenter_core._io.text.numbered import numbered_lines, numbers_on
from kcenter_core._problem.graphs import Graph, listed_edges, scipy_sparse


def read_orlib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    lines = numbered_lines(file)
    header = numbers_on(next(lines, (1, "")), 3)
    size, n_edges, k = map(int, header)
    if [size, n_edges, k] != header or size < 1:
        raise InputError("the first line must be the numbers of nodes, edges and centres")
    is_graph = options.metric == "graph"
    require_room(size * (VALUES_PER_NODE if is_graph else size), f"a graph of {size:,} nodes")

    costs, n_lines = {}, 0
    for line in lines:
        *ends, cost = numbers_on(line, 3)
        if not all(end.is_integer() and 1 <= end <= size for end in ends) or cost < 0:
            raise InputError(f"line {line[0]} must be two nodes from 1 to {size} and a cost from 0")
        costs[int(min(ends)) - 1, int(max(ends)) - 1] = cost  # a repeated edge keeps its last
        n_lines += 1
    if n_lines != n_edges:
        raise InputError(f"the first line promises {n_edges:,} edges, but there are {n_lines:,}")

    tails, heads = np.reshape(list(costs), (-1, 2)).T
    edges = listed_edges((tails, heads), list(costs.values()), size, is_two_way=True)
    contents = graph_contents(Graph(edges, numbers_from_one(size)))
    contents.is_long_form = False
    if not is_graph:
        distances = scipy_sparse().csgraph.shortest_path(contents.values.edges)
        contents = nodes_contents(distances, [Column(node) for node in range(size)], "precomputed")
    contents.k = k
    return contents
