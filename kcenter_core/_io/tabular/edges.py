"""From a table with a row for each edge to a graph."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._problem.graphs import Graph, graph_of, listed_edges

_FEW_WAYS_BACK = 0.1  # of the edges: so few may be repeats in a list of two-way streets


def graph_contents(
    graph: Graph, columns: Sequence[Column] = (), notices: Sequence[str] = ()
) -> Contents:
    graph = graph_of(graph, None)
    assert graph.nodes is not None
    return Contents(
        values=graph,
        columns=list(columns),
        label_columns=[Column(0, "node")],
        labels=[graph.nodes],  # type: ignore[list-item]
        metric="graph",
        is_long_form=True,
        notices=list(notices),
    )


def numbers_from_one(size: int) -> list[str]:
    return list(map(str, range(1, size + 1)))


def as_graph(table: Contents, options: ReadOptions, keeps_gaps_out: bool) -> Contents:
    """Nodes are numbered in the order in which they first appear."""
    if not table.labels and table.values.shape[1] == 3:  # one array
        table.labels = [list(map(str, own)) for own in np.asarray(table.values)[:, :2].T.tolist()]
        table.keep_columns([2])
    if len(table.labels) != 2:
        raise InputError("this is no list of edges, which has two nodes and a cost in each row")
    (tails, heads), costs = map(plain_labels, table.labels), table.values[:, 0].astype(float)
    pairs = zip(tails, heads, strict=True)
    labels = list(dict.fromkeys(label for pair in pairs for label in pair))
    numbers = {label: node for node, label in enumerate(labels)}
    if "" in numbers:
        row = min(own.index("") for own in (tails, heads) if "" in own)
        raise InputError(f"the edge in row {row} (from 0) lacks a node")
    ends = [np.fromiter(map(numbers.__getitem__, own), np.int64) for own in (tails, heads)]
    is_unnamed = not table.columns[0].name and options.header is None and len(costs) > 2
    if is_unnamed and heads[0] == str(len(costs) - 1) and _counts_nodes(tails[0], labels):
        raise InputError(
            "the first line may be an edge, or the numbers of nodes and edges; give --format "
            "orlib, or --no-header if it is an edge"
        )
    if options.symmetric is None and _has_few_ways_back(*ends):
        raise InputError(
            "the edges are listed in one direction; use --symmetric if each goes both ways, and "
            "--no-symmetric if they are one-way"
        )
    if keeps_gaps_out and (count := np.count_nonzero(np.isnan(costs))):
        table.notices.append(f"left out {count:,} edge(s) without a cost")
        costs[np.isnan(costs)] = np.inf
    if twins := _lookalikes(labels):
        table.notices.append("{!r} and {!r} look alike, but are two nodes".format(*twins))
    edges = listed_edges(ends, costs, len(labels), is_two_way=bool(options.symmetric))
    graph = Graph(edges, labels, cost=table.columns[0].name or None)
    return graph_contents(graph, table.label_columns + table.columns, notices=table.notices)


def plain_labels(labels: Sequence[str]) -> list[str]:
    """Whole numbers may have been saved as floats, and an accent as a character of its own."""
    if all(label.endswith(".0") and label[:-2].lstrip("-").isdigit() for label in labels):
        return [label[:-2] for label in labels]
    return [label if label.isascii() else unicodedata.normalize("NFC", label) for label in labels]


def _lookalikes(labels: list[str]) -> tuple[str, str] | None:
    known: dict[str, str] = {}
    for label in (label for label in labels if not label.isdecimal()):
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(". ")
        if known.setdefault(key, label) != label:
            return known[key], label
    return None


def _counts_nodes(first: str, labels: list[str]) -> bool:
    """The edges' count is among the labels too."""
    return first.isdecimal() and len(first) < 12 and abs(len(labels) - int(first)) <= 2


def _has_few_ways_back(tails: Any, heads: Any) -> bool:
    size, is_move = max(tails.max(), heads.max()) + 1, tails != heads
    has_way_back = np.isin(heads * size + tails, tails * size + heads)[is_move]
    return bool(is_move.any() and has_way_back.mean() < _FEW_WAYS_BACK)
