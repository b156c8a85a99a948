"""Matrix Market. SciPy's reader crashes the process on some damaged files."""

import io
import re

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.networks.dimacs import numbered_graph
from kcenter_core._io.text.cells import numbers_in
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.roles.networks import HOPS
from kcenter_core._problem.tabular import Contents, contents_of, fields_of_columns
from kcenter_core._problem.tabular.edges import require_ways_back

_HEAD = re.compile(
    rb"(?i)%++MatrixMarket\s++matrix\s++(coordinate|array)\s++(real|double|integer|pattern)\s++"
    rb"(general|symmetric)\s++(?:%.*\s++)*+(\d{1,18})[ \t]++(\d{1,18})(?:[ \t]++(\d{1,18}))?\s"
)


def read_market(file: io.BufferedReader, options: ReadOptions) -> Contents:
    if not (head := _HEAD.match(content := text_in(file))):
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
    contents = numbered_graph(lines, costs, shape[0], is_two_way, cost=cost)
    if options.symmetric is None:
        require_ways_back(*contents.values.edges.tocoo().coords)
    return contents
