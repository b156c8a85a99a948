"""From a table with a row for each edge to a graph."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError
from kcenter_core._problem.graphs import Graph, listed_edges, with_checked_edges
from kcenter_core._problem.places import WGS84, Geometry
from kcenter_core._problem.roles.checks import require_ends, require_no_times
from kcenter_core._problem.roles.columns import Column, Stated, as_flag
from kcenter_core._problem.roles.names import table_of_names
from kcenter_core._problem.roles.networks import LENGTH, EdgeRoles, named_ends
from kcenter_core._problem.tabular.contents import (
    Contents,
    Loader,
    graph_contents,
    numbers_from_one,
)
from kcenter_core._problem.tabular.lines import (
    pieces_of,
    points_at_ends,
    require_true_ends,
    require_true_lengths,
    steps_of,
    vertices_of,
)
from kcenter_core._tables.labels import Texts, as_list, as_sequence, factorised
from kcenter_core._types import Reals, Rows

_FEW_WAYS_BACK = 0.1  # of the edges: so few may be repeats in a list of two-way streets
_WAYS = {"forward": (1, 0), "backward": (0, 1), "both": (1, 1), "neither": (0, 0)}


def graph_of_edges(
    roles: EdgeRoles, load: Loader, lines: Geometry | None, stated: Stated
) -> Contents:
    """Nodes are numbered in the order in which they first appear."""
    texts, unit = [*roles.ends, *filter(None, [roles.oneway])], None
    notices: list[str] = []
    table = load(roles.costs, texts) if roles.costs or texts else None
    if not (count := len(table.values) if table else len(lines.shapes) if lines else 0):
        raise InputError("there are no edges")
    costs = table.values.astype(float, copy=False) if table and roles.costs else np.ones((count, 1))
    cells = table.labels if table else []
    ways = _ways_of(cells[-1], roles.oneway) if roles.oneway else None
    vertices = vertices_of(lines._replace(crs=lines.crs or stated.crs)) if lines else None
    if vertices and roles.cost == LENGTH and not roles.costs:
        costs = np.bincount(vertices.rows, steps_of(vertices))[:, None]
        unit = vertices.crs and ("m" if vertices.crs == WGS84 else vertices.crs.unit)
    elif vertices and roles.costs and not (stated.cost or stated.columns):
        require_true_lengths(costs[:, 0], vertices, roles.costs[0], roles.lines)
    if roles.ends:
        labels, ends, notices = _nodes_of(cells[:2])
        if notices and not (stated.columns or stated.is_frame):
            raise Ambiguous(
                f"{notices[0]}; spell them alike if they are one, or use --columns "
                f"{as_flag(roles.ends + roles.costs[:1])} if they are two"
            )
        if stated.columns is None and not named_ends(roles.ends):
            require_ends(labels, ends, costs[:, 0], roles.ends + roles.costs)
        if roles.costs and not (stated.cost or stated.columns or roles.costs[0].name):
            require_no_times(costs, roles.costs[0])
        if vertices and stated.columns is None:
            require_true_ends(vertices, ends, roles)
        points = vertices and points_at_ends(vertices, ends, len(labels))
    else:
        assert vertices
        ends, rows, starts, points = pieces_of(vertices)
        if len(rows) > len(costs):  # a line's cost is shared among its pieces by their lengths
            lengths = np.add.reduceat(steps_of(vertices), starts)
            with np.errstate(invalid="ignore"):
                shares = np.nan_to_num(lengths / np.bincount(rows, lengths)[rows], nan=1)
            costs = costs[rows] * (shares[:, None] if roles.costs or roles.cost == LENGTH else 1)
        labels, ways = numbers_from_one(len(points)), None if ways is None else ways[rows]
    ends, each, is_two_way = _directed(ends, costs, ways, roles, stated.symmetric)
    if (stated.missing or stated.drop_missing) and (count := int(np.isnan(each).sum())):
        notices.append(f"left out {count:,} edge(s) without a cost")
        each = np.nan_to_num(each, nan=np.inf, posinf=np.inf, neginf=-np.inf)
    edges = listed_edges(ends, each, len(labels), is_two_way=is_two_way)
    crs = vertices.crs.definition if vertices and vertices.crs and points is not None else None
    graph = with_checked_edges(Graph(edges, labels, points, crs, cost=roles.cost))
    contents = graph_contents(graph, roles.columns, notices)
    return replace(contents, cost_unit=unit, is_two_way=is_two_way)


def _nodes_of(ends: list[Any]) -> tuple[list[Any], list[Rows], list[str]]:
    found, codes = factorised(*ends)
    if isinstance(found, Texts):  # of whole numbers, which are written in one way
        return as_sequence(found), codes, []
    labels, (merged,) = factorised(plain_labels(as_list(found)))
    codes = [merged[own] for own in codes]
    if "" in labels:
        row = np.argmax(np.any(np.equal(codes, labels.index("")), axis=0))
        raise InputError(f"the edge in row {row} (from 0) lacks a node")
    known: dict[str, str] = {}
    for label in (label for label in labels if isinstance(label, str) and not label.isdecimal()):
        key = unicodedata.normalize("NFKC", label).casefold().rstrip(". ")
        if known.setdefault(key, label) != label:
            notice = f"{known[key]!r} and {label!r} look alike, but name two nodes"
            return labels, codes, [Caveat(notice)]
    return labels, codes, []


def plain_labels(labels: Sequence[Any]) -> list[Any]:
    """Whole numbers may have been saved as floats, and an accent as a character of its own."""

    def plain(label: str) -> str:
        if label.endswith(".0") and label[:-2].lstrip("-").isdecimal():
            return label[:-2]
        return label if label.isascii() else unicodedata.normalize("NFC", label)

    return [plain(own) if isinstance(own, str) else "" if _is_gap(own) else own for own in labels]


def _is_gap(label: Any) -> bool:
    return label is None or (isinstance(label, float) and math.isnan(label)) or str(label) == "<NA>"


def _ways_of(cells: Any, column: Column) -> Any:
    """[edge, forward or backward]: whether it leads that way."""
    found, (codes,) = factorised(cells)
    words = [str(word).strip().lower().removesuffix(".0") for word in as_list(found)]
    if column.name == "other_tags":  # as GDAL exports OpenStreetMap
        tags = (dict(re.findall(r'"(oneway|junction)"=>"(\S*?)"', word)) for word in words)
        words = [own.get("oneway", "yes" * (own.get("junction") == "roundabout")) for own in tags]
    words = ["" if word in ("nan", "none", "null", "na", "<na>") else word for word in words]
    readings = set()
    for vocabulary in table_of_names()["oneway"]:
        ways = {word: _WAYS[way] for way, own in vocabulary.items() for word in own}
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
    elif _have_ways_back(*(end[ways.all(axis=1)] for end in ends)).all():
        ways = ways & np.c_[ways[:, 0], ~ways[:, 0]]  # as OSMnx lists a two-way street twice
    forward, backward = ways.T
    ends = [np.r_[tails[forward], heads[backward]], np.r_[heads[forward], tails[backward]]]
    if symmetric is False:
        is_contradicted = backward.any() or not forward.all()
    else:
        is_uneven = (costs[:, 0] != costs[:, -1]).any()
        is_contradicted = symmetric and (is_uneven or not _have_ways_back(*ends).all())
    if is_contradicted:
        flag, column = "oneway" if roles.oneway else "reverse-cost", roles.oneway or roles.costs[1]
        raise Ambiguous(
            f"column {column.label} says which way each edge leads, and --{'no-' * (not symmetric)}"
            f"symmetric says otherwise; leave that out, or add --{flag} none"
        )
    return ends, np.r_[costs[forward, 0], costs[backward, -1]], False


def require_ways_back(tails: Rows, heads: Rows) -> None:
    """For edges of which nothing says whether they are one-way."""
    has_way_back = _have_ways_back(tails, heads)[tails != heads]
    if len(has_way_back) and has_way_back.mean() < _FEW_WAYS_BACK:
        raise Ambiguous(
            "the edges are listed in one direction; use --symmetric if each goes both ways, and "
            "--no-symmetric if they are one-way"
        )


def _have_ways_back(tails: Rows, heads: Rows) -> Any:
    size = np.int64(max(tails.max(initial=0), heads.max(initial=0))) + 1
    keys, back = np.sort(tails * size + heads), heads * size + tails
    return keys.take(np.searchsorted(keys, back), mode="clip") == back if len(keys) else back > 0
