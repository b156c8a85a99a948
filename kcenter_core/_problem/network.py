"""The distances from candidates to samples, as paths in a graph. No table of them is ever made."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from kcenter_core._errors import InputError, unknown
from kcenter_core._problem.graphs import Graph, labels_of, listed_edges
from kcenter_core._types import Rows

DIRECTIONS = FROM_CENTER, TO_CENTER = "from-center", "to-center"
_EXACT_BITS, _MOST_DECIMALS = 53, 12
_COSTS_TRIED_FIRST = 1000
_MOST_EDGES = 10**9  # the index numbers both directions in 32 bits
MOST_LOSS = 5e-8  # to rounding, as a share of the radius; half of what the checker allows


class NetworkForm(NamedTuple):
    """What a caller says of a graph. A result keeps it."""

    cost: str | None = None
    direction: str | None = None
    largest_part: bool | None = None

    def check(self, is_graph: bool) -> None:
        if self.direction is not None and str(self.direction) not in DIRECTIONS:
            raise InputError(unknown("direction", self.direction, DIRECTIONS))
        if not isinstance(self.largest_part, bool | None):
            raise InputError(f"largest_part must be True or False, not {self.largest_part!r:.40}")
        for name in (name for name, value in self._asdict().items() if value and not is_graph):
            raise InputError(f"{name} applies to a network; use the metric graph")


class Routes(NamedTuple):
    """The graph that is searched: its paths lead from the candidates' nodes to the samples'."""

    edges: Any
    of_samples: Rows
    of_candidates: Rows


@dataclass(frozen=True, eq=False)
class Network:
    """A graph with samples and candidates on it, which takes the place of their matrix."""

    graph: Graph
    sample_nodes: Rows
    candidate_nodes: Rows
    form: NetworkForm = NetworkForm()  # noqa: RUF009
    is_pairs: bool = False
    """A sparse table: each edge leads from a candidate to a sample, and no path has two."""
    has_snapped_candidates: bool = False
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.graph.edges.data.size > _MOST_EDGES:
            raise InputError(f"a graph or a sparse table has at most {_MOST_EDGES:,} entries")

    def __len__(self) -> int:
        return len(self.sample_nodes)

    def __bool__(self) -> Literal[True]:
        return True

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sample_nodes), len(self.candidate_nodes)

    @cached_property
    def samples_are_candidates(self) -> bool:
        return np.array_equal(self.sample_nodes, self.candidate_nodes)

    @cached_property
    def routes(self) -> Routes:
        """Each zone is split in two, a node to enter and one to leave, so no path passes it."""
        edges, zones, origins = self.graph.edges, self.graph.zones, self.candidate_nodes
        if self.form.direction == TO_CENTER:
            edges = edges.T.tocsr()
        if zones is not None and zones.any():
            split, listed = np.flatnonzero(zones), edges.tocoo()
            exits = np.arange(len(zones))
            exits[split] = len(zones) + np.arange(len(split))
            is_move = listed.row != listed.col
            tails, heads = np.r_[exits[listed.row[is_move]], exits[split]], listed.col[is_move]
            costs, size = np.r_[listed.data[is_move], np.zeros(len(split))], len(zones) + len(split)
            edges = listed_edges((tails, np.r_[heads, split]), costs, size, is_two_way=False)
            origins = exits[origins]
        return Routes(edges, self.sample_nodes, origins)

    @cached_property
    def longest(self) -> float:
        """A bound on every shortest path. The factor allows for the rounding of this sum."""
        costs = self.routes.edges.data
        most = float(costs.max(initial=0))
        with np.errstate(over="ignore"):
            return most if self.is_pairs else 2 * min(float(costs.sum()), len(self.graph) * most)

    @cached_property
    def scale(self) -> float:
        """The power of ten that makes all costs whole, if their sums then stay exact; or else 1."""
        costs = self.routes.edges.data
        for scale in () if self.is_pairs else (10.0**n for n in range(_MOST_DECIMALS + 1)):
            if self.longest * scale >= 2**_EXACT_BITS:
                break
            parts = costs[:_COSTS_TRIED_FIRST], costs
            if all(np.array_equal(np.rint(some * scale) / scale, some) for some in parts):
                return scale
        return 1.0

    @cached_property
    def travel(self) -> Routes:
        """The routes with costs whose sums are exact in any order, in units of 1 / `scale`.

        Costs that no scale makes whole are rounded down to multiples of a power of two.
        """
        edges = self.routes.edges
        if self.is_pairs:
            return self.routes
        if self.longest == math.inf:
            raise self.too_coarse()
        if self.scale > 1:
            costs = np.rint(edges.data * self.scale)
        else:
            step = math.ldexp(1, max(math.frexp(self.longest)[1] - _EXACT_BITS, -1074))
            costs = np.floor(edges.data / step) * step
        rounded = type(edges)((costs, edges.indices, edges.indptr), edges.shape)
        return self.routes._replace(edges=rounded)

    def most_loss(self, share: float) -> float:
        """What a path can lose to `travel`'s rounding, beyond this share of its length."""
        if self.scale > 1:
            return 0.0
        rounded = self.travel.edges.data
        excess = self.routes.edges.data - rounded - share * rounded
        return min(float(excess.sum(where=excess > 0)), len(self.graph) * excess.max(initial=0))

    def unrounded(self) -> "Network":
        """The same network, for measuring paths with the costs as they were given."""
        exact = replace(self)
        vars(exact).update(routes=self.routes, travel=self.routes, scale=1.0)
        return exact

    def too_coarse(self) -> InputError:
        listed = self.graph.edges.tocoo()
        at = listed.data.argmax()
        tail, head = labels_of(self.graph, np.array([listed.row[at], listed.col[at]]))
        return InputError(
            f"the edge from {tail!r} to {head!r} costs {listed.data[at]:g}, and sums with that "
            "lose the digits of the radius; leave a closed road out, or give it an infinite cost"
        )

    def labels_of_candidates(self, rows: Any) -> list[Any]:
        return list(labels_of(self.graph, self.candidate_nodes[rows]))

    def between(self, samples: Rows, candidates: Rows) -> "Network":
        """The same graph, with these nodes as its samples and its candidates."""
        return replace(self, sample_nodes=samples, candidate_nodes=candidates)

    def as_plain_data(self) -> dict[str, Any]:
        """The fields for a pickle, which must name no private class."""
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return fields | {"form": tuple(self.form)}

    @staticmethod
    def of_plain_data(fields: dict[str, Any]) -> "Network":
        return replace(Network(**fields), form=NetworkForm(*fields["form"]))


def network_of_pairs(distances: Any) -> Network:
    """A sparse table as a bipartite graph, whose first nodes are the candidates."""
    (n_samples, n_candidates), pairs = distances.shape, distances.T.tocsr()
    starts = np.pad(pairs.indptr, (0, n_samples), "edge").astype(np.intc)
    nodes, heads = np.arange(n_candidates + n_samples), pairs.indices.astype(np.intc)
    heads += n_candidates
    edges = type(pairs)((pairs.data, heads, starts), (len(nodes),) * 2)
    return Network(Graph(edges), nodes[n_candidates:], nodes[:n_candidates], is_pairs=True)
