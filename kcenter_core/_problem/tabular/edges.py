"""From a table with a row for each edge to a graph."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError
from kcenter_core._problem.graphs import Graph, have_ways_back, listed_edges, with_checked_edges
from kcenter_core._problem.places import Geometry
from kcenter_core._problem.roles.checks import require_ends, require_no_times
from kcenter_core._problem.roles.columns import Column, Stated, as_flag
from kcenter_core._problem.roles.names import table_of_names
from kcenter_core._problem.roles.networks import LENGTH, EdgeRoles, named_ends
from kcenter_core._problem.tabular.contents import Contents, Loader, graph_contents
from kcenter_core._problem.tabular.lines import Lines
from kcenter_core._tables.labels import Texts, as_list, as_sequence, factorised, numbers_from_one
from kcenter_core._types import Reals, Rows

_FEW_WAYS_BACK = 0.1  # of the edges: so few may be repeats in a list of two-way streets
_WAYS = {"forward": (1, 0), "backward": (0, 1), "both": (1, 1), "neither": (0, 0)}


def graph_of_edges(
    roles: EdgeRoles, load: Loader, geometry: Geometry | None, stated: Stated
) -> Contents:
    """Nodes are numbered in the order in which they first appear."""
    costs, cells = _costs_and_cells(roles, load, geometry)
    ways = _ways_of(cells[-1], roles.oneway) if roles.oneway else None
    lines, unit = geometry and Lines(geometry.shapes, geometry.crs or stated.crs), None
    if lines and roles.cost == LENGTH and not roles.costs:
        costs, unit = lines.lengths()[:, None], lines.unit
    elif lines and roles.costs and not (stated.cost or stated.columns):
        lines.require_true_lengths(costs[:, 0], roles)
    if lines and not roles.ends:
        ends, points, rows, shares = lines.split_at_nodes()
        costs = costs[rows] * (shares[:, None] if roles.costs or roles.cost == LENGTH else 1)
        labels, ways = numbers_from_one(len(points)), None if ways is None else ways[rows]
        notices: list[str] = []
    else:
        labels, ends = _nodes_of(cells[:2])
        notices = _lookalikes_among(labels, roles, stated)
        if stated.columns is None and not named_ends(roles.ends):
            require_ends(labels, ends, costs[:, 0], roles.ends + roles.costs)
        if roles.costs and not (stated.cost or stated.columns or roles.costs[0].name):
            require_no_times(costs, roles.costs[0])
        points = lines and lines.points_of_nodes(ends, roles, is_guessed=stated.columns is None)
    ends, each, is_two_way = _directed(ends, costs, ways, roles, stated.symmetric)
    if (stated.missing or stated.drop_missing) and (count := int(np.isnan(each).sum())):
        notices.append(f"left out {count:,} edge(s) without a cost")
        each = np.where(np.isnan(each), np.inf, each)
    edges = listed_edges(ends, each, len(labels), is_two_way=is_two_way)
    crs = lines.crs.definition if lines and lines.crs and points is not None else None
    graph = with_checked_edges(Graph(edges, as_sequence(labels), points, crs, cost=roles.cost))
    contents = graph_contents(graph, roles.columns, notices)
    return replace(contents, cost_unit=unit, is_two_way=is_two_way)


def _costs_and_cells(roles: EdgeRoles, load: Loader, lines: Geometry | None) -> tuple[Reals, Any]:
    """The costs, which are 1 if no column has them; and the text of the ends and the direction."""
    texts = [*roles.ends, *filter(None, [roles.oneway])]
    table = load(roles.costs, texts) if roles.costs or texts else None
    if not (count := len(table.values) if table else len(lines.shapes) if lines else 0):
        raise InputError("there are no edges")
    costs = table.values.astype(float, copy=False) if table and roles.costs else np.ones((count, 1))
    return costs, table.labels if table else []


def _nodes_of(ends: list[Any]) -> tuple[Any, list[Rows]]:
    """The labels of the nodes, and the two columns as positions among those."""
    found, codes = factorised(*ends)
    if isinstance(found, Texts):  # of whole numbers, which are written in one way
        return found, codes
    labels, (merged,) = factorised(plain_labels(as_list(found)))
    codes = [merged[column] for column in codes]
    if "" in labels:
        row = np.argmax(np.any(np.equal(codes, labels.index("")), axis=0))
        raise InputError(f"the edge in row {row} (from 0) lacks a node")
    return labels, codes


def _lookalikes_among(labels: Any, roles: EdgeRoles, stated: Stated) -> list[str]:
    """Two spellings of one name are an error; in a frame or in listed columns, only a notice."""
    known: dict[str, str] = {}
    for label in () if isinstance(labels, Texts) else labels:
        if not isinstance(label, str) or label.isdecimal():
            continue
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(". ")
        if known.setdefault(key, label) != label:
            notice = f"{known[key]!r} and {label!r} look alike, but name two nodes"
            if stated.columns or stated.is_frame:
                return [Caveat(notice)]
            raise Ambiguous(
                f"{notice}; spell them alike if they are one, or use --columns "
                f"{as_flag(roles.ends + roles.costs[:1])} if they are two"
            )
    return []


def plain_labels(labels: Sequence[Any]) -> list[Any]:
    """Whole numbers may have been saved as floats, and an accent as a character of its own."""

    def plain(label: Any) -> Any:
        if not isinstance(label, str):
            is_nan = isinstance(label, float) and math.isnan(label)
            return "" if label is None or is_nan or str(label) == "<NA>" else label
        if label.endswith(".0") and label[:-2].lstrip("-").isdecimal():
            return label[:-2]
        return label if label.isascii() else unicodedata.normalize("NFC", label)

    return list(map(plain, labels))


def _ways_of(cells: Any, column: Column) -> Any:
    """[edge, forward or backward]: whether it leads that way."""
    found, (codes,) = factorised(cells)
    words = [str(word).strip().lower().removesuffix(".0") for word in as_list(found)]
    if column.name == "other_tags":  # as GDAL exports OpenStreetMap
        tags = (dict(re.findall(r'"(oneway|junction)"=>"(\S*?)"', word)) for word in words)
        words = [tag.get("oneway", "yes" * (tag.get("junction") == "roundabout")) for tag in tags]
    words = ["" if word in ("nan", "none", "null", "na", "<na>") else word for word in words]
    readings = set()
    for vocabulary in table_of_names()["oneway"]:
        ways = {word: _WAYS[way] for way, listed in vocabulary.items() for word in listed}
        if ways.keys() >= set(words):
            readings.add(tuple(ways[word] for word in words))
    if len(readings) != 1:
        raise Ambiguous(
            f"column {column.label} may say which edges are one-way, but its values "
            f"({', '.join(map(repr, words[:8]))}) are not clear; write yes, no or -1 in it, or use "
            "--oneway none"
        )
    meant = np.array(readings.pop(), bool)
    if column.has_role("twoway"):
        meant[:, 1] = ~meant[:, 1]
    return meant[codes]


def _directed(
    ends: list[Rows], costs: Reals, ways: Any, roles: EdgeRoles, symmetric: bool | None
) -> tuple[list[Rows], Reals, bool]:
    """The ends and the cost of each edge, and whether all lead back too."""
    tails, heads = ends
    if ways is None and costs.shape[1] == 1:
        if symmetric is None and roles.ends:
            require_ways_back(tails, heads)
        return ends, costs[:, 0], not roles.ends if symmetric is None else symmetric
    ways = np.ones((len(tails), 2), bool) if ways is None else ways
    if costs.shape[1] == 2:
        ways = ways & ~(costs < 0)  # as pgRouting marks a direction that is closed
    elif have_ways_back(*(end[ways.all(axis=1)] for end in ends)).all():
        ways = ways & np.c_[ways[:, 0], ~ways[:, 0]]  # as OSMnx lists a two-way street twice
    forward, backward = ways.T
    ends = [np.r_[tails[forward], heads[backward]], np.r_[heads[forward], tails[backward]]]
    if symmetric is False:
        is_contradicted = backward.any() or not forward.all()
    else:
        is_uneven = (costs[:, 0] != costs[:, -1]).any()
        is_contradicted = symmetric and (is_uneven or not have_ways_back(*ends).all())
    if is_contradicted:
        flag, column = "oneway" if roles.oneway else "reverse-cost", roles.oneway or roles.costs[1]
        raise Ambiguous(
            f"column {column.label} says which way each edge leads, and --{'no-' * (not symmetric)}"
            f"symmetric says otherwise; leave that out, or add --{flag} none"
        )
    return ends, np.r_[costs[forward, 0], costs[backward, -1]], False


def require_ways_back(tails: Rows, heads: Rows) -> None:
    """Refuse edges of no stated direction if hardly any has a way back."""
    has_way_back = have_ways_back(tails, heads)[tails != heads]
    if len(has_way_back) and has_way_back.mean() < _FEW_WAYS_BACK:
        raise Ambiguous(
            "the edges are listed in one direction; use --symmetric if each goes both ways, and "
            "--no-symmetric if they are one-way"
        )
