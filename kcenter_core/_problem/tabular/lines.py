"""A layer of street lines as edges between the points at which they meet."""

from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, InputError, import_extra
from kcenter_core._problem.places import WGS84, Crs, Geometry, Places, may_be_degrees
from kcenter_core._problem.roles.columns import Column, as_flag
from kcenter_core._problem.sphere import earth_directions, kilometres
from kcenter_core._types import Reals, Rows

_LINE_TYPES = 1, 2, 5  # as Shapely numbers them
_FAR_OFF, _FEW = np.log(1.5), 0.2  # from the usual ratio; and the share of lines that may be
_DECIMALS_OF_DEGREES, _DECIMALS_OF_LENGTHS = 8, 4  # to which two vertices are one


class Vertices(NamedTuple):
    points: Reals
    crs: Crs | None
    rows: Rows
    """The row of the table that each belongs to."""
    is_last: Any
    """Of its line."""


def vertices_of(geometry: Geometry) -> Vertices:
    shapely = import_extra("shapely", "geo", "reading lines")
    shapes = geometry.shapes if geometry.shapes.dtype == object else np.full(1, None)
    is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES) & ~shapely.is_empty(shapes)
    for row in np.flatnonzero(~is_line)[:1]:
        raise InputError(f"feature {row} (from 0) is no line, and so no edge of a network")
    parts, rows = shapely.get_parts(shapes, return_index=True)
    points, lines = shapely.get_coordinates(parts, return_index=True)
    places = Places(points, geometry.crs)
    if places.crs and places.crs.kind in ("degrees", "display"):
        places = places.to(WGS84)
    return Vertices(*places, rows[lines], np.diff(lines, append=-1) != 0)


def steps_of(vertices: Vertices) -> Reals:
    """From each vertex to the next of its line: in metres on the Earth, or in the CRS's unit."""
    points, crs = vertices.points, vertices.crs
    if (not crs or crs.kind == "unknown") and may_be_degrees(points) and (points % 1).any():
        raise Ambiguous(
            "the lines have no known CRS, so their lengths may be in degrees; use --crs EPSG:4326 "
            "if they are, or else name their projection so"
        )
    if is_round := crs == WGS84:
        points = earth_directions(np.ascontiguousarray(points[:, ::-1]), False)
    steps = np.linalg.norm(np.diff(points, axis=0, append=points[-1:]), axis=1)
    return np.where(vertices.is_last, 0, 1000 * kilometres(steps) if is_round else steps)


def require_true_lengths(costs: Reals, vertices: Vertices, column: Column, lines: Any) -> None:
    """For a cost that was guessed. A column of lengths goes stale when its lines are edited."""
    if not column.has_role("length") or not vertices.crs or vertices.crs.kind == "unknown":
        return
    with np.errstate(all="ignore"):
        ratios = np.log(costs / np.bincount(vertices.rows, steps_of(vertices)))
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) and np.mean(abs(ratios - np.median(ratios)) > _FAR_OFF) > _FEW:
        raise Ambiguous(
            f"column {column.label} does not fit the lengths of the lines; use --cost "
            f"{as_flag([lines])} to measure them, or --cost {as_flag([column])} if it is right"
        )


def require_true_ends(vertices: Vertices, ends: list[Rows], roles: Any) -> None:
    """Columns named `from` and `to` may have the cross streets, which are no single places."""
    rows, tips = np.arange(len(ends[0])), _endpoints_of(vertices)
    some = np.empty(np.max(ends) + 1, np.int64)  # a line of each node
    some[ends[0]] = some[ends[1]] = rows
    gaps = np.linalg.norm(tips[:, None, None] - tips[:, some[np.array(ends)]], axis=-1).min((0, 1))
    is_apart = gaps > np.median(np.linalg.norm(tips[0] - tips[1], axis=1)) / 2
    if is_apart.any(axis=0).mean() > _FEW:
        raise Ambiguous(
            f"lines with a node in common do not meet; use --columns {as_flag([roles.lines])} to "
            f"join them where they do, or --columns {as_flag(roles.ends)} if those are their nodes"
        )


class Pieces(NamedTuple):
    """The stretches of the lines from one node to the next."""

    ends: list[Rows]
    rows: Rows
    starts: Rows
    """Their first vertices."""
    points: Reals
    """Of the nodes."""


def pieces_of(vertices: Vertices) -> Pieces:
    """A node is where a line ends, or where lines branch at a vertex that they share.

    Lines that cross with no common vertex do not meet, as on a bridge.
    """
    decimals = _DECIMALS_OF_DEGREES if may_be_degrees(vertices.points) else _DECIMALS_OF_LENGTHS
    keys = np.ascontiguousarray(vertices.points.round(decimals)).view(complex)[:, 0]
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    is_last, size = vertices.is_last, len(firsts)
    steps = np.sort([places[:-1], places[1:]], axis=0)[:, ~is_last[:-1]]
    steps = np.unique((steps[0] * size + steps[1])[steps[0] != steps[1]])
    is_node = np.bincount(np.concatenate(np.divmod(steps, size)), minlength=size) > 2
    is_node[places[is_last | np.roll(is_last, 1)]] = True
    nodes = np.flatnonzero(is_node)[np.argsort(firsts[is_node])]  # as they first appear
    numbers = np.zeros(size, np.int64)
    numbers[nodes] = np.arange(len(nodes))
    stops = np.flatnonzero(is_node[places])
    starts, stops = stops[:-1][~is_last[stops[:-1]]], stops[1:][~is_last[stops[:-1]]]
    ends = [numbers[places[starts]], numbers[places[stops]]]
    return Pieces(ends, vertices.rows[starts], starts, vertices.points[firsts[nodes]])


def points_at_ends(vertices: Vertices, ends: list[Rows], size: int) -> Reals | None:
    """Of nodes that the table names. None unless each line leads from its first to its second."""
    found = _endpoints_of(vertices)
    points = np.zeros((size, 2))
    points[ends[0]], points[ends[1]] = found
    offsets = sum(
        np.abs(points[end] - own).sum(axis=1) for end, own in zip(ends, found, strict=True)
    )
    typical = np.median(np.abs(found[0] - found[1]).sum(axis=1))
    return points if np.mean(offsets > typical / 2) < 0.01 else None


def _endpoints_of(vertices: Vertices) -> Reals:
    """[first or last, row of the table, x or y]."""
    lasts = np.flatnonzero(np.diff(vertices.rows, append=-1))
    return vertices.points[[np.r_[0, lasts[:-1] + 1], lasts]]
