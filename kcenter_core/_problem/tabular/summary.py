"""The one line that says what was read."""

import numpy as np

from kcenter_core._problem.graphs import HOPS
from kcenter_core._problem.network import TO_CENTER, Network
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.tabular.contents import Contents

_WITHOUT_UNIT = ("cosine", "jaccard", "mahalanobis")


def summary_of(contents: Contents) -> str:
    if contents.metric == "graph":
        return _of_graph(contents)
    rows, columns = contents.values.shape
    metric, crs = contents.metric or "", contents.crs
    size = f"{rows:,} rows"
    if metric == "precomputed":
        size = f"{rows:,} samples by {columns:,} candidates"
    if contents.unit:
        unit = f"in {contents.unit}"
    elif metric.startswith(_WITHOUT_UNIT):
        unit = "which has no unit"
    elif contents.full_similarity is not None:
        unit = f"as {contents.full_similarity:g} minus the similarity"
    else:
        unit = "in the file's unit" + ", squared" * (metric == "sqeuclidean")
    reference = f" ({crs.name})" if crs else ""
    return f"{size}; columns {_column_list(contents.columns)}{reference}; {metric}, {unit}"


def _of_graph(contents: Contents) -> str:
    network = contents.values if isinstance(contents.values, Network) else None
    graph = network.graph if network else contents.values
    edges = graph.edges
    links = type(edges)((np.ones(edges.nnz, np.int8), edges.indices, edges.indptr), edges.shape)
    n_one_way = 0 if contents.is_two_way else edges.nnz - links.multiply(links.T).nnz
    parts = [
        f"{len(graph):,} nodes and {edges.nnz:,} directed edges, {n_one_way:,} with no way back"
    ]
    if network and network.shape != (len(graph), len(graph)):
        parts.append("{:,} samples and {:,} candidates".format(*network.shape))
    if contents.columns:
        parts.append(f"columns {_column_list(contents.columns)}")
    unit = f"the unit of {graph.cost}" if graph.cost else "the file's unit"
    unit = contents.cost_unit or (HOPS if graph.cost == HOPS else unit)
    is_inward = network and network.form.direction == TO_CENTER
    return "; ".join([*parts, f"graph{', travel to the centres' * bool(is_inward)}, in {unit}"])


def _column_list(columns: list[Column]) -> str:
    first = columns[0].position
    if len(columns) > 2 and all(c[:2] == (first + i, "") for i, c in enumerate(columns)):
        return f"{columns[0].label}-{columns[-1].label}"
    labels = [column.label for column in columns]
    return ", ".join(labels if len(labels) <= 60 else [*labels[:3], "...", labels[-1]])
