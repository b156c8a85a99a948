"""Samples, candidates and their attributes on a graph, where they go by the nodes' labels."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem import graphs
from kcenter_core._problem.arguments import are_booleans, as_rows
from kcenter_core._problem.attributes import OF_CANDIDATES, as_mask, in_order, is_mask
from kcenter_core._problem.graphs import Graph, is_networkx, labels_of
from kcenter_core._problem.network import FROM_CENTER, Network, NetworkForm
from kcenter_core._problem.places import Places
from kcenter_core._problem.roles.columns import Stated
from kcenter_core._problem.snapping import snapped
from kcenter_core._problem.tabular.frames import contents_of_frame, has_names
from kcenter_core._tables.frames import by_index, frame_of, is_pandas
from kcenter_core._types import Rows


class ByRow(list[int]):
    """Rows of the candidates, where a caller would give labels."""


def sited(
    X: Any,
    samples: Any,
    candidates: Any,
    form: NetworkForm,
    said: dict[str, Any],
    symmetric: bool | None = None,
    max_snap: float | None = None,
) -> tuple[Network, dict[str, Any]]:
    """The network, and the weights, demand, groups and fixed centres of `said` in its order."""
    if isinstance(X, Network):  # as the command and the stored results have it
        for name, asked, known in zip(form._fields, form, X.form, strict=True):
            if None not in (asked, known) and asked != known:
                raise InputError(f"the result has {name} = {asked!r}, and not {known!r}")
        return X, said
    if not is_networkx(X) and has_names(X):
        edges = contents_of_frame(X, Stated(metric="graph", cost=form.cost, symmetric=symmetric))
        whole, notices = edges.values, edges.notices
    else:
        whole, notices = graphs.graph_of(X, form.cost), []
        whole = graphs.both_ways(whole) if symmetric else whole
    graph, kept = whole, np.arange(len(whole))
    if form.largest_part and len(kept := graphs.largest_component(whole)) < len(whole):
        graph = graphs.subgraph(whole, kept)
        notices.append(
            f"kept the largest part of the network: {len(kept):,} of {len(whole):,} nodes"
        )
    aside = [name for name in said.values() if isinstance(name, str)]
    nodes, are_places = [], []
    for name, given in {"samples": samples, "candidates": candidates}.items():
        given = _nodes_or_places(given, whole, name, aside)
        found = np.arange(len(graph)) if given is None else _nodes_in(given, whole, name)
        are_places.append(found is None)
        if found is None:
            found, notice = snapped(given, graph, name, max_snap)
            notices.append(notice)
        elif given is not None:
            for label in labels_of(whole, np.setdiff1d(found, kept)[:1]):
                raise InputError(f"node {label!r} of the {name} is outside the largest part")
            found = np.searchsorted(kept, found)
        nodes.append(found.astype(np.int64, copy=False))
    form = NetworkForm(graph.cost, form.direction or FROM_CENTER, bool(form.largest_part))
    network = Network(graph, nodes[0], nodes[1], form, False, are_places[1], tuple(notices))

    def ordered(values: Any, kind: str) -> Any:
        side = int(kind in OF_CANDIDATES)
        given, labels = (samples, candidates)[side], labels_of(graph, nodes[side])
        if isinstance(values, str) and is_networkx(X) and values not in frame_of(given).names:
            known = {label: data[values] for label, data in X.nodes.items() if values in data}
            if not known:
                raise InputError(f"{kind}: no node has the attribute {values!r}")
            if kind == "fixed":
                return as_mask((known.get(label, False) for label in labels), values)
            values = known
        if kind == "fixed" and not (is_mask(values) or isinstance(values, str)):
            return values
        if not are_places[side] and _goes_by_label(values, given, labels, kind):
            return _by_label(values, labels, kind)
        if given is None and not hasattr(values, "_fields") and len(kept) < len(whole):
            is_of_all = hasattr(values, "__len__") and len(values) == len(whole)
            return np.fromiter(values, object)[kept].tolist() if is_of_all else values
        return in_order(values, kind, given)

    return network, {kind: ordered(values, kind) for kind, values in said.items()}


def _nodes_or_places(given: Any, graph: Graph, name: str, aside: list[str]) -> Any:
    """A frame's labels or places, by the roles of its columns. Anything else stays as it is."""
    if is_mask(given):
        return by_index(given, labels_of(graph), name).tolist()
    if not has_names(given):
        return given
    stated = Stated(sites=name, aside=aside, has_points=graph.points is not None, totals=False)
    table = contents_of_frame(given, stated, name)
    return Places(table.values.astype(float), table.crs) if table.columns else table.labels[0]


def candidate_rows(name: str, given: Any, network: Network) -> Any:
    """The rows of the candidates with these labels. A mask, and rows of places, are kept."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | ByRow)
    if not is_list or network.is_pairs or network.has_snapped_candidates:
        return given
    if are_booleans(labels := _listed(given)):
        return labels
    rows = np.full(len(network.graph), -1)
    rows[network.candidate_nodes[::-1]] = np.arange(network.shape[1])[::-1]
    nodes = _looked_up(labels, network.graph, name)
    for label in labels_of(network.graph, nodes[rows[nodes] < 0][:1]):
        raise InputError(f"node {label!r} of {name} is not among the candidates")
    return rows[nodes].tolist()


def _nodes_in(given: Any, graph: Graph, name: str) -> Rows | None:
    """The nodes that labels or a mask give, or None if places were given."""
    if isinstance(given, Places):
        return None
    if isinstance(given, str) or not (isinstance(given, Iterable) or hasattr(given, "shape")):
        raise InputError(f"{name} must be a list of nodes or a table of places, not {given!r:.40}")
    shape: tuple[int, ...] = getattr(frame_of(given).values, "shape", ())
    if len(shape) == 2 and shape[1] > 1 and not _are_pairs_of_labels(given, graph):
        return None
    labels = _listed(np.asarray(given).ravel() if shape[1:] == (1,) else given)
    if not labels or (are_booleans(labels) and not any(labels)):
        raise InputError(f"there are no {name}")
    if are_booleans(labels):
        return np.array(as_rows(name, labels, len(graph)))
    first = labels[0]
    is_point = isinstance(first, tuple) and all(isinstance(v, numbers.Real) for v in first)
    if is_point and not isinstance(labels_of(graph)[0], tuple):
        return None
    return _looked_up(labels, graph, name)


def _are_pairs_of_labels(given: Any, graph: Graph) -> bool:
    """Whether each row of the array is a label, as the nodes of a grid have tuples."""
    is_array = isinstance(given, np.ndarray)
    return is_array and graph.points is None and isinstance(labels_of(graph)[0], tuple)


def _listed(given: Any) -> list[Any]:
    labels = given.tolist() if hasattr(given, "tolist") else list(given)
    if isinstance(given, set | frozenset):  # whose order differs from run to run
        labels.sort(key=repr)
    return [tuple(label) if isinstance(label, list) else label for label in labels]


def _looked_up(labels: list[Any], graph: Graph, name: str) -> Rows:
    """A file's labels are text, so a whole number stands for its digits too."""
    if graph.nodes is None and all(type(n) is int and 0 <= n < len(graph) for n in labels):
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


def _goes_by_label(values: Any, rows: Any, labels: Any, kind: str) -> bool:
    """A mapping does. So does a Series, unless it has the index of the table of nodes."""
    if not is_pandas(values):
        return isinstance(values, Mapping)
    if rows is None or is_mask(rows):
        return True
    index = values.index.tolist()
    if is_pandas(rows):
        return set(index) != set(rows.index)
    if index != list(range(len(labels))) or index == list(labels):
        return True
    if set(labels) <= set(index):
        raise InputError(
            f"the index of {kind} may name the nodes, or count the rows that list them; use "
            ".to_dict() to go by node, or .to_numpy() to go by position"
        )
    return False


def _by_label(values: Any, labels: Any, kind: str) -> list[Any]:
    """A node without a group is free, and one that a mask lacks is not fixed."""
    known = dict((values.squeeze(axis=1) if np.ndim(values) == 2 else values).items())
    if len(known) < len(values):
        raise InputError(f"the index of {kind} has a node twice")
    known = {str(key): value for key, value in known.items()} | known
    keys = [label if label in known else str(label) for label in labels]
    lacking = [label for label, key in zip(labels, keys, strict=True) if key not in known]
    if len(lacking) == len(keys):
        raise InputError(
            f"the index of {kind} has none of the nodes, such as {lacking[0]!r}; give it their "
            "labels, or use .to_numpy() to go by position"
        )
    if lacking and kind not in OF_CANDIDATES:
        raise InputError(f"node {lacking[0]!r} has no weight; give it 0 if it needs no centre")
    return [known.get(key, False if kind == "fixed" else None) for key in keys]
