"""The OR-Library's p-median graphs: a line `nodes edges p`, and then `node node cost` a line."""

import io

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.networks.dimacs import numbered_graph
from kcenter_core._io.text.cells import numbers_in
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.tabular import Contents, matrix_contents
from kcenter_core._tables.sizes import require_room


def read_orlib(file: io.BufferedReader, options: ReadOptions) -> Contents:
    lines = numbers_in(text_in(file), 3)
    if not len(lines) or (lines[0] % 1).any() or lines[0, 0] < 1:
        raise InputError("the first line must be the numbers of nodes, edges and centres")
    (size, n_edges, k), lines = map(int, lines[0]), lines[:0:-1]  # a repeated edge keeps its last
    if len(lines) != n_edges:
        raise InputError(f"the first line promises {n_edges:,} edges, but there are {len(lines):,}")
    lines = lines[np.unique(np.sort(lines[:, :2]), axis=0, return_index=True)[1]]
    contents = numbered_graph(lines, lines[:, 2], size, two_way=True)
    if options.metric != "graph":
        require_room(size * size, f"a graph of {size:,} nodes")
        distances = scipy_sparse().csgraph.shortest_path(contents.values.edges)
        contents = matrix_contents(distances, list(contents.labels[0]))
    contents.k, contents.is_long_form = k, False
    return contents
