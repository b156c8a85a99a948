"""A caller's samples, candidates, fixed centres and weights on a graph, which go by label."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.graphs import Graph, graph_of, is_networkx, labels_of, part_of
from kcenter_core._problem.islands import largest_part
from kcenter_core._problem.network import FROM_CENTER, Network, NetworkForm
from kcenter_core._problem.places import Places
from kcenter_core._problem.snapping import snapped
from kcenter_core._tables.frames import aligned, frame_of
from kcenter_core._types import Rows


class ByRow(list[int]):
    """Rows of the candidates, where a caller would give labels."""


class Sited(NamedTuple):
    network: Network
    weights: Any
    groups: Any


def sited(
    X: Any, samples: Any, candidates: Any, weights: Any, form: NetworkForm, groups: Any = None
) -> Sited:
    """Demand comes as weights do."""
    if isinstance(X, Network):  # as the command and the stored results have it
        for name, asked, known in zip(form._fields, form, X.form, strict=True):
            if None not in (asked, known) and asked != known:
                raise InputError(f"the result has {name} = {asked!r}, and not {known!r}")
        return Sited(X, weights, groups)
    graph = whole = graph_of(X, form.cost)
    kept, notices = np.arange(len(whole)), []
    if form.largest_part and len(kept := largest_part(whole)) < len(whole):
        graph = part_of(whole, kept)
        notices.append(
            f"kept the largest part of the network: {len(kept):,} of {len(whole):,} nodes"
        )
    nodes, are_places = [], []
    for name, given in {"samples": samples, "candidates": candidates}.items():
        own = np.arange(len(graph)) if given is None else _nodes_in(given, whole, name)
        are_places.append(own is None)
        if own is None:
            own, notice = snapped(given, graph, name)
            notices.append(notice)
        elif given is not None:
            for label in labels_of(whole, np.setdiff1d(own, kept)[:1]):
                raise InputError(f"node {label!r} of the {name} is outside the largest part")
            own = np.searchsorted(kept, own)
        nodes.append(own.astype(np.int64, copy=False))
    form = NetworkForm(graph.cost, form.direction or FROM_CENTER, bool(form.largest_part))
    network = Network(graph, nodes[0], nodes[1], form, False, are_places[1], tuple(notices))

    def in_order(values: Any, side: int, name: str) -> Any:
        given, labels = (samples, candidates)[side], labels_of(graph, nodes[side])
        if isinstance(values, str) and is_networkx(X):
            values = {label: own[values] for label, own in X.nodes(data=True) if values in own}
        if not are_places[side] and _goes_by_label(values, given, labels):
            return _by_label(values, labels, name)
        if given is None and not hasattr(values, "_fields") and len(kept) < len(whole):
            is_of_all = hasattr(values, "__len__") and len(values) == len(whole)
            return np.fromiter(values, object)[kept].tolist() if is_of_all else values
        return aligned(values, given, name)

    weights = None if weights is None else in_order(weights, 0, "weights")
    return Sited(network, weights, None if groups is None else in_order(groups, 1, "groups"))


def candidate_rows(name: str, given: Any, network: Network) -> Any:
    """From labels. A mask stays as it is, and so do the rows of places."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | ByRow)
    if not is_list or network.is_pairs or network.has_snapped_candidates:
        return given
    if _is_mask(labels := _listed(given)):
        return labels
    rows = np.full(len(network.graph), -1)
    rows[network.candidate_nodes[::-1]] = np.arange(network.shape[1])[::-1]
    nodes = _looked_up(labels, network.graph, name)
    for label in labels_of(network.graph, nodes[rows[nodes] < 0][:1]):
        raise InputError(f"node {label!r} of {name} is not among the candidates")
    return rows[nodes].tolist()


def _nodes_in(given: Any, graph: Graph, name: str) -> Rows | None:
    """None if they are places."""
    if isinstance(given, Places) or hasattr(type(given), "total_bounds"):
        return None
    if isinstance(given, str) or not (isinstance(given, Iterable) or hasattr(given, "shape")):
        raise InputError(f"{name} must be a list of nodes or a table of places, not {given!r:.40}")
    shape: tuple[int, ...] = getattr(frame_of(given).values, "shape", ())
    if len(shape) == 2 and shape[1] > 1 and not _are_pairs_of_labels(given, graph):
        return None
    labels = _listed(np.asarray(given).ravel() if shape[1:] == (1,) else given)
    if not labels or (_is_mask(labels) and not any(labels)):
        raise InputError(f"there are no {name}")
    if _is_mask(labels):
        if len(labels) != len(graph):
            raise InputError(f"{name} is a boolean mask of length {len(labels)}, not {len(graph)}")
        return np.flatnonzero(labels)
    first = labels[0]
    is_point = isinstance(first, tuple) and all(isinstance(v, numbers.Real) for v in first)
    if is_point and not isinstance(labels_of(graph)[0], tuple):
        return None
    return _looked_up(labels, graph, name)


def _are_pairs_of_labels(given: Any, graph: Graph) -> bool:
    """As the nodes of a grid are."""
    is_array = isinstance(given, np.ndarray)
    return is_array and graph.points is None and isinstance(labels_of(graph)[0], tuple)


def _listed(given: Any) -> list[Any]:
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    if isinstance(given, set | frozenset):  # whose order differs from run to run
        labels.sort(key=repr)
    return [tuple(label) if isinstance(label, list) else label for label in labels]


def _is_mask(labels: list[Any]) -> bool:
    return bool(labels) and all(isinstance(label, bool | np.bool_) for label in labels)


def _looked_up(labels: list[Any], graph: Graph, name: str) -> Rows:
    """A file's labels are text, so a whole number stands for its digits too."""
    if graph.nodes is None and all(type(own) is int and 0 <= own < len(graph) for own in labels):
        return np.array(labels, np.int64)
    places = {label: node for node, label in enumerate(labels_of(graph))}
    nodes = []
    for label in labels:
        try:
            is_digits = label not in places and isinstance(label, numbers.Integral)
            nodes.append(places[str(label) if is_digits else label])
        except (KeyError, TypeError):
            raise InputError(
                f"{label!r:.40} of {name} is no node of the graph, whose labels are like "
                f"{labels_of(graph)[0]!r:.40}"
            ) from None
    return np.array(nodes, np.int64)


def _goes_by_label(weights: Any, samples: Any, labels: Any) -> bool:
    """A Series does, unless it has the samples' own index, or none that names them."""
    if isinstance(weights, Mapping) or not hasattr(type(weights), "iloc"):
        return isinstance(weights, Mapping)
    if weights.ndim != 1 or (hasattr(samples, "iloc") and weights.index.equals(samples.index)):
        return False
    index = weights.index.tolist()
    names_all = set(labels) <= set(index)
    return names_all or index != list(range(len(index)))


def _by_label(weights: Any, labels: Any, name: str) -> list[Any]:
    """A node without a group is free."""
    known = dict(weights.items())
    if len(known) < len(weights):
        raise InputError(f"the index of {name} has a node twice")
    known = {str(key): own for key, own in known.items() if isinstance(key, int)} | known
    for label in (label for label in labels if label not in known and name != "groups"):
        raise InputError(f"node {label!r} has no weight; give it 0 if it needs no centre")
    return [known.get(label) for label in labels]
