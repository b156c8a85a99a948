"""The OR-Library's p-median graphs: a line `nodes edges p`, and then `node node cost` a line."""

import io

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.readers.tsplib import nodes_contents
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._io.text.numbered import numbered_lines, numbers_on


def read_orlib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    lines = numbered_lines(file)
    header = numbers_on(next(lines, (1, "")), 3)
    size, n_edges, k = map(int, header)
    if [size, n_edges, k] != header or size < 1:
        raise InputError("the first line must be the numbers of nodes, edges and centres")
    require_room(size * size, f"the distances between {size:,} nodes")

    costs, n_lines = {}, 0
    for line in lines:
        *ends, cost = numbers_on(line, 3)
        if not all(end.is_integer() and 1 <= end <= size for end in ends) or cost < 0:
            raise InputError(f"line {line[0]} must be two nodes from 1 to {size} and a cost from 0")
        costs[int(min(ends)) - 1, int(max(ends)) - 1] = cost  # a repeated edge keeps its last
        n_lines += 1
    if n_lines != n_edges:
        raise InputError(f"the first line promises {n_edges:,} edges, but there are {n_lines:,}")

    sparse = import_extra("scipy.sparse", "files", "reading a graph")
    edges = np.array(list(costs), np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((list(costs.values()), tuple(edges)), shape=(size, size), dtype=float)
    distances = sparse.csgraph.shortest_path(graph, directed=False)
    contents = nodes_contents(distances, [Column(node) for node in range(size)], "precomputed")
    contents.k = k
    return contents
