"""The parts of a network that cannot reach one another."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from kcenter_core._errors import InfeasibleError
from kcenter_core._problem.graphs import Graph, labels_of, scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._types import Reals, Rows

_MOST_SIZES = 8
_REMEDY = (
    "keep only the largest with largest_part=True (--largest-part), which snaps places to it; or "
    "allow outliers, or more centres"
)


class Islands(NamedTuple):
    parts: Rows
    """By node of the routes. Within a part, each node reaches each other."""
    is_source: Any
    """By part: no edge enters it."""
    roots: Rows
    """A sample of each source that has one, from the smallest to the largest."""


_KNOWN: WeakKeyDictionary[Network, Islands] = WeakKeyDictionary()


def islands_of(network: Network) -> Islands:
    if network not in _KNOWN:
        edges, ends, _ = network.routes
        parts = _parts(edges, "strong")
        is_source, roots = np.ones(parts.max() + 1, bool), ends[:0]
        if len(is_source) > 1:
            entered = parts[edges.indices]
            is_source[entered[entered != np.repeat(parts, np.diff(edges.indptr))]] = False
            own, firsts, sizes = np.unique(parts[ends], return_index=True, return_counts=True)
            roots = firsts[is_source[own]][np.argsort(sizes[is_source[own]], kind="stable")]
        _KNOWN[network] = Islands(parts, is_source, roots)
    return _KNOWN[network]


def largest_part(graph: Graph) -> Rows:
    """Its nodes. A zone belongs to it if edges lead there and back."""
    if graph.zones is None or graph.zones.all():
        parts = _parts(graph.edges, "strong")
        sizes = np.bincount(parts)
        return np.flatnonzero(parts == parts[sizes[parts].argmax()])  # of equals, the first
    through = np.flatnonzero(~graph.zones)
    core = through[largest_part(Graph(graph.edges[through][:, through]))]
    joined = np.intersect1d(graph.edges[core].indices, graph.edges.T.tocsr()[core].indices)
    return np.union1d(core, joined[graph.zones[joined]]).astype(np.int64)


def require_reach(
    network: Network, k: int, fixed: tuple[int, ...], weights: Reals | None, outliers: int
) -> None:
    """Raises where counting shows that there is no solution. The search finds any other case."""
    islands, (edges, ends, origins) = islands_of(network), network.routes
    if len(islands.is_source) == 1:
        return
    needy = np.arange(len(ends)) if weights is None else np.flatnonzero(weights)
    if not network.samples_are_candidates:
        hops = scipy_sparse().csgraph.dijkstra(edges, indices=origins, min_only=True)
        if len(lost := needy[np.isinf(hops[ends[needy]])]) > outliers:
            if network.is_pairs:
                raise InfeasibleError(f"there is no solution: no candidate can serve row {lost[0]}")
            label = labels_of(network.graph, network.sample_nodes[lost[:1]])[0]
            raise no_solution(
                network, f"no path joins {len(lost):,} sample(s), such as {label!r}, to a candidate"
            )
    for parts, counts in (_parts(edges, "weak"), True), (islands.parts, islands.is_source):
        sizes = np.bincount(parts[ends[needy]], minlength=parts.max() + 1) * counts
        sizes[parts[origins[list(fixed)]]] = 0
        if np.sort(sizes)[::-1][k - len(fixed) :].sum() > outliers:
            count = f"{np.count_nonzero(sizes):,}{' more' * bool(fixed)}"
            raise no_solution(network, f"it takes {count} centres to reach every sample at all")


def no_solution(network: Network, cause: str) -> InfeasibleError:
    if network.is_pairs:
        return InfeasibleError(f"there is no solution: {cause}")
    edges = network.graph.edges.tocoo()
    keys = (np.ravel_multi_index(own, edges.shape) for own in (edges.coords, edges.coords[::-1]))
    is_one_way = edges.nnz and not (np.isin(*keys) & (edges.row != edges.col)).any()
    hint = ". No edge has a way back: if they go both ways, list both" * bool(is_one_way)
    return InfeasibleError(f"there is no solution: {cause}; {sizes_of(network)}; {_REMEDY}{hint}")


def island_notices(network: Network) -> list[str]:
    count = len(islands_of(network).roots)
    if network.is_pairs or count < 2:
        return []
    return [f"{sizes_of(network)}; no path enters {count:,} of them, so each takes its own centre"]


def sizes_of(network: Network) -> str:
    sizes = np.sort(np.bincount(_parts(network.graph.edges, "strong")))[::-1]
    shown = ", ".join(f"{size:,}" for size in sizes[:_MOST_SIZES]) + ", ..." * (
        len(sizes) > _MOST_SIZES
    )
    return f"the network has {len(sizes):,} island(s) with no way there and back, of {shown} nodes"


def _parts(edges: Any, connection: str) -> Rows:
    parts: Rows = scipy_sparse().csgraph.connected_components(edges, connection=connection)[1]
    return parts
