"""The connected components of a network, each of which may need a centre of its own."""

from typing import Any

import numpy as np

from kcenter_core._errors import Caveat, InfeasibleError
from kcenter_core._problem.graphs import components_of, have_ways_back, labels_of, scipy_sparse
from kcenter_core._problem.network import Network
from kcenter_core._problem.statement import Statement
from kcenter_core._types import Rows

_MOST_SIZES = 8
_REMEDY = (
    "keep only the largest with largest_part=True (--largest-part), which snaps places to it; or "
    "allow outliers, or more centres"
)


def find_islands(asked: Statement) -> tuple[list[int], list[str]]:
    """A sample of each strong component that no path enters, smallest first; and notices.

    Raises where counting shows that there is no solution. The search finds any other such case.
    """
    assert asked.network
    network, (edges, ends, _) = asked.network, asked.network.routes
    strong = components_of(edges, "strong")
    is_source, entered = np.ones(strong.max() + 1, bool), strong[edges.indices]
    is_source[entered[entered != np.repeat(strong, np.diff(edges.indptr))]] = False
    if asked.within is None:
        _require_reach(asked, network, strong, is_source)
    found, firsts, sizes = np.unique(strong[ends], return_index=True, return_counts=True)
    roots = firsts[is_source[found]][np.argsort(sizes[is_source[found]], kind="stable")]
    if network.is_pairs or len(roots) < 2:
        return roots.tolist(), []
    notice = f"{_sizes_of(network)}; no path enters {len(roots):,} of them, so each takes a centre"
    return roots.tolist(), [Caveat(notice)]


def _require_reach(asked: Statement, network: Network, strong: Rows, is_source: Any) -> None:
    (edges, ends, origins), fixed, outliers = network.routes, asked.fixed, asked.outliers
    needy = np.arange(len(ends)) if asked.weights is None else np.flatnonzero(asked.weights)
    if not network.samples_are_candidates:
        hops = scipy_sparse().csgraph.dijkstra(edges, indices=origins, min_only=True)
        if len(lost := needy[np.isinf(hops[ends[needy]])]) > outliers:
            if network.is_pairs:
                raise no_solution(network, f"no candidate can serve row {lost[0]}")
            label = labels_of(network.graph, network.sample_nodes[lost[:1]])[0]
            raise no_solution(
                network, f"no path joins {len(lost):,} sample(s), such as {label!r}, to a candidate"
            )
    for labels, counts in (components_of(edges, "weak"), True), (strong, is_source):
        sizes = np.bincount(labels[ends[needy]], minlength=labels.max() + 1) * counts
        sizes[labels[origins[list(fixed)]]] = 0
        if np.sort(sizes)[::-1][asked.k - len(fixed) :].sum() > outliers:
            count = f"{np.count_nonzero(sizes):,}{' more' * bool(fixed)}"
            raise no_solution(network, f"it takes {count} centres to reach every sample at all")


def no_solution(network: Network, cause: str) -> InfeasibleError:
    """The error, with what in the graph may be behind the cause, and the remedies."""
    edges, zones = network.graph.edges, network.graph.zones
    if not network.is_pairs and components_of(edges, "strong").any():
        tails, heads = edges.tocoo().coords
        cause += f"; {_sizes_of(network)}; {_REMEDY}"
        if edges.nnz and not have_ways_back(tails, heads)[tails != heads].any():
            cause += ". No edge has a way back: if they go both ways, list both"
    elif zones is not None and zones.any():
        cause += (
            f"; no path may pass through one of the {np.count_nonzero(zones):,} zones, so "
            "allow more centres, or outliers, or through_zones=True (--through-zones)"
        )
    return InfeasibleError(f"there is no solution: {cause}")


def _sizes_of(network: Network) -> str:
    sizes = np.sort(np.bincount(components_of(network.graph.edges, "strong")))[::-1]
    if len(sizes) == 1:
        return "no path may pass through a zone, which cuts the network into parts"
    shown = ", ".join(f"{size:,}" for size in sizes[:_MOST_SIZES])
    shown += ", ..." * (len(sizes) > _MOST_SIZES)
    return f"the network has {len(sizes):,} island(s) with no way there and back, of {shown} nodes"
