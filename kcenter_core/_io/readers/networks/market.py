"""Matrix Market, through SciPy."""

import io

import numpy as np

from kcenter_core._errors import Ambiguous, InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.networks.dimacs import numbered_graph
from kcenter_core._io.text.content import naming_damage, text_in
from kcenter_core._problem.roles.networks import HOPS
from kcenter_core._problem.tabular import (
    Contents,
    contents_of,
    fields_of_columns,
    matrix_contents,
)
from kcenter_core._problem.tabular.edges import require_ways_back
from kcenter_core._tables.sizes import VALUES_PER_NODE, require_room


def read_market(file: io.BufferedReader, options: ReadOptions) -> Contents:
    library = import_extra("scipy.io", "graph", "reading Matrix Market")
    content = b"%%" + text_in(file).lstrip(b"%")  # some collections write only one
    with naming_damage("Matrix Market file"):
        *shape, count, form, kind, _ = library.mminfo(io.BytesIO(content))
        require_room(3 * count + VALUES_PER_NODE * max(shape), "the matrix")
        matrix = library.mmread(io.BytesIO(content))
    is_graph, is_square = options.metric == "graph", shape[0] == shape[1]
    if kind == "complex" or (is_graph and (form == "array" or not is_square)):
        raise InputError("the numbers have to be real, and a graph's a square list of coordinates")
    if form == "array":
        return contents_of(fields_of_columns(matrix), options)
    if not is_graph:
        if not options.wants_distances:
            raise Ambiguous(
                "this is a sparse matrix of Matrix Market; use --metric graph if it has the edges "
                "of a network, or --metric precomputed if it has distances"
            )
        return matrix_contents(matrix)
    if options.symmetric is None:
        require_ways_back(*matrix.coords)
    cost = HOPS if kind == "pattern" or options.cost == HOPS else None
    costs, lines = np.ones(matrix.nnz) if cost else matrix.data, np.column_stack(matrix.coords) + 1
    return numbered_graph(lines, costs, shape[0], options.symmetric, cost=cost)
