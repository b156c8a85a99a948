"""Graphs from SciPy, NetworkX or a reader, as checked sparse matrices of costs."""

import contextlib
import numbers
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._problem.adjacency import by_tail
from kcenter_core._problem.places import WGS84
from kcenter_core._problem.roles.names import roles_of
from kcenter_core._types import Mask, Reals, Rows

DEFAULT_COST = "weight"
HOPS = "hops"  # as a cost: 1 for each edge
_MOST_NODES = 1 << 30  # the index numbers them in 32 bits, and a zone takes two
_AXES = ("x", "y"), ("lon", "lat"), ("longitude", "latitude")


@dataclass(frozen=True, eq=False)
class Graph:
    """A sparse matrix of costs, with what else is known of its nodes. `read` returns one."""

    edges: Any
    """[from, to]. A stored zero is an edge, and of parallel ones the cheapest counts."""
    nodes: Sequence[Hashable] | None = field(default=None, repr=False)
    """The nodes' labels. Without them, the nodes are numbered from 0."""
    points: Any = field(default=None, repr=False)
    """x and y for each node; in degrees, x is the longitude. NaN where they are not known."""
    crs: Any = None
    zones: Any = field(default=None, repr=False)
    """A boolean mask of the nodes at which a path may start or end, but not pass."""
    cost: str | None = None
    """The name of what the edges hold."""

    def __len__(self) -> int:
        return int(self.edges.shape[0])


def scipy_sparse() -> Any:
    return import_extra("scipy.sparse", "graph", "a graph")


def is_sparse(table: Any) -> bool:
    return hasattr(type(table), "tocoo") and hasattr(type(table), "nnz")


def is_networkx(table: Any) -> bool:
    return hasattr(type(table), "is_multigraph")


def labels_of(graph: Graph, nodes: Rows | None = None) -> Sequence[Any]:
    labels = range(len(graph)) if graph.nodes is None else graph.nodes
    return labels if nodes is None else [labels[node] for node in nodes.tolist()]


def subgraph(graph: Graph, nodes: Rows) -> Graph:
    return replace(
        graph,
        edges=graph.edges[nodes][:, nodes],
        nodes=labels_of(graph, nodes),
        points=None if graph.points is None else graph.points[nodes],
        zones=None if graph.zones is None else graph.zones[nodes],
    )


def components_of(edges: Any, connection: str) -> Rows:
    """The number of each node's connected component, "strong" or "weak"."""
    labels: Rows = scipy_sparse().csgraph.connected_components(edges, connection=connection)[1]
    return labels


def largest_component(graph: Graph) -> Rows:
    """The nodes of the largest strong component, with the zones that it has edges to and from."""
    if graph.zones is None or graph.zones.all():
        labels = components_of(graph.edges, "strong")
        sizes = np.bincount(labels)
        return np.flatnonzero(labels == labels[sizes[labels].argmax()])  # of equals, the first
    through = np.flatnonzero(~graph.zones)
    core = through[largest_component(Graph(graph.edges[through][:, through]))]
    joined = np.intersect1d(graph.edges[core].indices, graph.edges.T.tocsr()[core].indices)
    return np.union1d(core, joined[graph.zones[joined]]).astype(np.int64)


def have_ways_back(tails: Rows, heads: Rows) -> Mask:
    """For each edge, whether its reverse is listed too."""
    size = np.int64(max(tails.max(initial=0), heads.max(initial=0))) + 1
    keys, back = np.sort(tails * size + heads), heads * size + tails
    found: Mask = keys.take(np.searchsorted(keys, back), mode="clip") == back
    return found


def graph_of(given: Any, cost: str | None) -> Graph:
    """A checked graph, whose edges are in CSR, with finite costs and no parallel ones."""
    if is_networkx(given):
        given = _from_networkx(given, cost)
    graph = given if isinstance(given, Graph) else Graph(given)
    if cost not in (None, graph.cost):
        held = f"holds {graph.cost!r}; read it again" if graph.cost else "has only its entries"
        raise InputError(f"cost={cost!r} names an attribute of edges, but this graph {held}")
    edges = graph.edges if is_sparse(graph.edges) else _from_dense(graph.edges)
    if len(edges.shape) != 2 or edges.shape[0] != edges.shape[1]:
        raise InputError(
            f"a graph's matrix is square, not {edges.shape}; for distances from samples to "
            "candidates, use metric='precomputed'"
        )
    if not 0 < (size := edges.shape[0]) <= _MOST_NODES:
        raise InputError(f"a graph has from 1 to {_MOST_NODES:,} nodes, not {size:,}")
    nodes, points, zones = graph.nodes, graph.points, graph.zones
    nodes = nodes.tolist() if hasattr(nodes, "tolist") else nodes  # type: ignore[union-attr]
    if nodes is not None and not len(nodes) == len(set(nodes)) == size:
        raise InputError(f"the graph's {size:,} nodes need as many labels, each of its own")
    if points is not None and (points := np.asarray(points, float)).shape != (size, 2):
        raise InputError(f"the nodes' points must have the shape {(size, 2)}, not {points.shape}")
    if zones is not None and ((zones := np.asarray(zones)).shape != (size,) or zones.dtype != bool):
        raise InputError(f"zones must be a boolean mask of the {size:,} nodes")
    return with_checked_edges(replace(graph, edges=edges, nodes=nodes, points=points, zones=zones))


def with_checked_edges(graph: Graph) -> Graph:
    labels, named = labels_of(graph), "the edge from {!r} to {!r}".format
    edges = checked_entries(graph.edges, lambda tail, head: named(labels[tail], labels[head]))
    return replace(graph, edges=edges)


def checked_entries(matrix: Any, name_of: Callable[[int, int], str]) -> Any:
    """A CSR matrix of finite costs, which shares the caller's memory if it can.

    An infinite entry is left out, and of parallel ones the cheapest stays.
    """
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"costs must be real numbers, not {matrix.dtype.name}")
    if matrix.format in ("bsr", "dia") and matrix.nnz != matrix.count_nonzero():
        raise InputError(
            f"a stored zero is a cost of 0, but {matrix.format.upper()} also stores zeros as "
            "padding; give CSR or COO"
        )
    if matrix.format == "csr":
        try:
            csr = _csr(matrix.data, matrix.indices, matrix.indptr, matrix.shape)
            csr.check_format()
        except ValueError as error:
            raise InputError(f"the sparse matrix is damaged: {error}") from None
        csr = csr if csr.has_sorted_indices else csr.sorted_indices()
    else:
        listed = matrix.tocoo()
        csr = listed_edges(listed.coords, listed.data, max(matrix.shape), is_two_way=False)
        csr = _csr(csr.data, csr.indices, csr.indptr[: matrix.shape[0] + 1], matrix.shape)
    if not csr.data.min(initial=0) >= 0:
        listed = matrix.tocoo()
        at = np.argmin(listed.data >= 0)
        cost = "no cost" if np.isnan(listed.data[at]) else f"the cost {listed.data[at]:g}"
        name = name_of(int(listed.row[at]), int(listed.col[at]))
        raise InputError(f"{name} has {cost}; it must be 0 or more")
    if csr.has_canonical_format and csr.data.max(initial=0) < np.inf:
        return csr
    is_first = np.r_[True, csr.indices[1:] != csr.indices[:-1], True]  # of its parallel entries
    is_first[csr.indptr] = True
    firsts = np.flatnonzero(is_first[:-1])
    cheapest = np.minimum.reduceat(csr.data, firsts)
    firsts, cheapest = firsts[cheapest < np.inf], cheapest[cheapest < np.inf]
    return _csr(cheapest, csr.indices[firsts], np.searchsorted(firsts, csr.indptr), csr.shape)


def _csr(costs: Reals, heads: Any, starts: Any, shape: tuple[int, int]) -> Any:
    """SciPy's searches take only narrow indices."""
    if len(heads) >> 31 or (heads.itemsize > 4 and np.abs(heads).max(initial=0) >> 31):
        raise InputError("the sparse matrix is too large for indices of 32 bits")
    narrow = (np.ascontiguousarray(indices, np.int32) for indices in (heads, starts))
    return scipy_sparse().csr_array((np.ascontiguousarray(costs, float), *narrow), shape)


def listed_edges(ends: Any, costs: Any, size: int, *, is_two_way: bool) -> Any:
    """A CSR matrix of these tails and heads, in which parallel edges stay apart."""
    tails, heads = (np.asarray(end, np.int32) for end in ends)
    if max(size + 2, len(tails) * (1 + is_two_way)) >> 31:
        raise InputError("the graph is too large for indices of 32 bits")
    edges = _csr(*by_tail(tails, heads, np.asarray(costs, float), size, is_two_way), (size, size))
    edges.sort_indices()
    return edges


def both_ways(graph: Graph) -> Graph:
    listed = graph.edges.tocoo()
    edges = listed_edges(listed.coords, listed.data, len(graph), is_two_way=True)
    return with_checked_edges(replace(graph, edges=edges))


def _from_dense(table: Any) -> Any:
    """A zero off the diagonal is refused: SciPy takes it for no edge, but it may be a free one."""
    if type(table) is np.ndarray and table.ndim == 2 and table.dtype.kind in "iuf":
        if np.count_nonzero(table == 0) == np.count_nonzero(table.diagonal() == 0):
            return scipy_sparse().coo_array(table)
        raise InputError(
            "a 0 in a dense matrix may be no edge, or a free one; give scipy.sparse.csr_array(X) "
            "if it is none"
        )
    raise InputError(
        "the metric graph takes a SciPy sparse matrix, a NetworkX graph, a Graph, or a frame of "
        f"edges with named columns, not {type(table).__name__}"
    )


def _from_networkx(given: Any, cost: str | None) -> Graph:
    defaults = given.graph.get("edge_default", {})  # as from GraphML
    if cost is None:
        values = (name for *_, each in given.edges(data=True) for name in _possible_costs(each))
        cost = DEFAULT_COST if DEFAULT_COST in defaults or any(True for _ in values) else HOPS
    if not isinstance(cost, str):
        raise InputError(f"cost must be the name of an attribute of the edges, not {cost!r:.40}")
    places = {label: place for place, label in enumerate(given)}
    default = defaults.get(cost, 1 if cost == HOPS else None)
    tails, heads, costs = [], [], []
    for tail, head, attributes in given.edges(data=True):
        if (value := _number_in(attributes.get(cost, default))) is None:
            fault = f"has {attributes[cost]!r:.40} as its" if cost in attributes else "has no"
            others = [*map(str, _possible_costs(attributes)[:10]), f"or {HOPS!r} for 1 each"]
            hint = f"; choose the cost from {', '.join(others)}" * (len(others) > 1)
            raise InputError(f"the edge from {tail!r} to {head!r} {fault} {cost!r}{hint}")
        tails.append(places[tail])
        heads.append(places[head])
        costs.append(value)
    edges = listed_edges((tails, heads), costs, len(places), is_two_way=not given.is_directed())
    points, crs = _points_of([attributes for _, attributes in given.nodes(data=True)])
    return Graph(edges, list(places), points, crs or given.graph.get("crs"), cost=cost)


def _possible_costs(attributes: dict[Any, Any]) -> list[Any]:
    """The attributes that are numbers, and the default one whatever its value."""
    names = (name for name in attributes if "id" not in roles_of(name))
    return [n for n in names if n == DEFAULT_COST or _number_in(attributes[n]) is not None]


def _number_in(value: Any) -> float | None:
    """OSMnx saves every number as text."""
    if isinstance(value, float):
        return value
    if isinstance(value, numbers.Number | str) and not isinstance(value, bool | complex):
        with contextlib.suppress(ValueError, OverflowError):
            return float(value)  # type: ignore[arg-type]
    return None


def _points_of(nodes: list[dict[str, Any]]) -> tuple[Reals | None, str | None]:
    """The nodes' coordinates, with their CRS if the attributes' names tell it."""
    for x, y in _AXES:
        if any(x in node and y in node for node in nodes):
            pairs = [(_number_in(node.get(x)), _number_in(node.get(y))) for node in nodes]
            return np.array(pairs, float), None if x == "x" else WGS84.definition
    with contextlib.suppress(KeyError, TypeError, ValueError):
        return np.array([node["pos"] for node in nodes], float).reshape(len(nodes), 2), None
    return None, None


def as_json(label: Any) -> Any:
    """A node's label, as a stored result has it."""
    if isinstance(label, tuple | list):
        return list(map(as_json, label))
    label = label.item() if isinstance(label, np.generic) else label
    is_plain = isinstance(label, int | str) or (isinstance(label, float) and np.isfinite(label))
    return label if is_plain else str(label)


def are_same_labels(ours: list[Any], stored: Any) -> bool:
    """Compare the labels as text, since a file turns numbers into text."""
    return list(map(str, as_json(ours))) == list(map(str, stored or ()))
