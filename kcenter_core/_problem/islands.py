"""The parts of a network that cannot reach one another."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kcenter_core._errors import Caveat, InfeasibleError
from kcenter_core._problem.graphs import Graph, labels_of, scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._types import Rows

if TYPE_CHECKING:
    from kcenter_core._problem.statement import Statement

_MOST_SIZES = 8
_REMEDY = (
    "keep only the largest with largest_part=True (--largest-part), which snaps places to it; or "
    "allow outliers, or more centres"
)


def survey_islands(asked: "Statement") -> tuple[list[int], list[str]]:
    """A sample of each part that no path enters, from the smallest to the largest; and notices.

    Raises where counting shows that there is no solution. The search finds any other case.
    """
    assert asked.network
    network, (edges, ends, _) = asked.network, asked.network.routes
    parts = _parts(edges, "strong")
    is_source, entered = np.ones(parts.max() + 1, bool), parts[edges.indices]
    is_source[entered[entered != np.repeat(parts, np.diff(edges.indptr))]] = False
    if asked.within is None:
        _require_reach(asked, network, parts, is_source)
    own, firsts, sizes = np.unique(parts[ends], return_index=True, return_counts=True)
    roots = firsts[is_source[own]][np.argsort(sizes[is_source[own]], kind="stable")]
    if network.is_pairs or len(roots) < 2:
        return roots.tolist(), []
    notice = f"{_sizes_of(network)}; no path enters {len(roots):,} of them, so each takes a centre"
    return roots.tolist(), [Caveat(notice)]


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


def _require_reach(asked: "Statement", network: Network, strong: Rows, is_source: Any) -> None:
    (edges, ends, origins), fixed, outliers = network.routes, asked.fixed, asked.outliers
    needy = np.arange(len(ends)) if asked.weights is None else np.flatnonzero(asked.weights)
    if not network.samples_are_candidates:
        hops = scipy_sparse().csgraph.dijkstra(edges, indices=origins, min_only=True)
        if len(lost := needy[np.isinf(hops[ends[needy]])]) > outliers:
            if network.is_pairs:
                raise InfeasibleError(f"there is no solution: no candidate can serve row {lost[0]}")
            label = labels_of(network.graph, network.sample_nodes[lost[:1]])[0]
            raise no_solution(
                network, f"no path joins {len(lost):,} sample(s), such as {label!r}, to a candidate"
            )
    for parts, counts in (_parts(edges, "weak"), True), (strong, is_source):
        sizes = np.bincount(parts[ends[needy]], minlength=parts.max() + 1) * counts
        sizes[parts[origins[list(fixed)]]] = 0
        if np.sort(sizes)[::-1][asked.k - len(fixed) :].sum() > outliers:
            count = f"{np.count_nonzero(sizes):,}{' more' * bool(fixed)}"
            raise no_solution(network, f"it takes {count} centres to reach every sample at all")


def no_solution(network: Network, cause: str) -> InfeasibleError:
    if network.is_pairs:
        return InfeasibleError(f"there is no solution: {cause}")
    if not _parts(network.graph.edges, "strong").any():
        zones = network.graph.zones
        if zones is not None and zones.any():
            cause += (
                f"; no path may pass through one of the {np.count_nonzero(zones):,} zones, so "
                "allow more centres, or outliers, or through_zones=True (--through-zones)"
            )
        return InfeasibleError(f"there is no solution: {cause}")
    edges = network.graph.edges.tocoo()
    keys = (np.ravel_multi_index(own, edges.shape) for own in (edges.coords, edges.coords[::-1]))
    is_one_way = edges.nnz and not (np.isin(*keys) & (edges.row != edges.col)).any()
    hint = ". No edge has a way back: if they go both ways, list both" * bool(is_one_way)
    return InfeasibleError(f"there is no solution: {cause}; {_sizes_of(network)}; {_REMEDY}{hint}")


def _sizes_of(network: Network) -> str:
    sizes = np.sort(np.bincount(_parts(network.graph.edges, "strong")))[::-1]
    if len(sizes) == 1:
        return "no path may pass through a zone, which cuts the network into parts"
    shown = ", ".join(f"{size:,}" for size in sizes[:_MOST_SIZES]) + ", ..." * (
        len(sizes) > _MOST_SIZES
    )
    return f"the network has {len(sizes):,} island(s) with no way there and back, of {shown} nodes"


def _parts(edges: Any, connection: str) -> Rows:
    parts: Rows = scipy_sparse().csgraph.connected_components(edges, connection=connection)[1]
    return parts
