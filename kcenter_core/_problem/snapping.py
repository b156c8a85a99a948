"""Snapping: each place off the network is moved to its nearest node."""

import math
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError, import_extra
from kcenter_core._problem.arguments import non_negative
from kcenter_core._problem.graphs import Graph
from kcenter_core._problem.places import WGS84, Places, crs_named, may_be_degrees
from kcenter_core._problem.sphere import EARTH_RADIUS_KM, earth_directions
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.frames import frame_of
from kcenter_core._types import Reals, Rows

_FAR_NEARER = 0.5
_SHARE_OF_THE_EXTENT = 0.25
_KILOMETRE: dict[str | None, float] = {"m": 1000, "km": 1, "ft": 3281, "US ft": 3281}


def places_at(graph: Graph, nodes: Any) -> Places:
    if graph.points is None:
        raise InputError(
            "the nodes have no coordinates, for a picture, a map or snapping; give them x and y, "
            "or use --nodes FILE"
        )
    return Places(graph.points[nodes], crs_named(graph.crs) if graph.crs else None)


def snapped(table: Any, graph: Graph, name: str, max_snap: float | None) -> tuple[Rows, str]:
    """The nodes, and a notice. The table is `Places`, or has two columns without names."""
    every, crs = places_at(graph, slice(None))
    places = table if isinstance(table, Places) else _unnamed(table, name)
    if not len(nodes := np.flatnonzero(np.isfinite(every).all(axis=1))):
        raise InputError(f"the {name} are places, but no node has coordinates")
    if not crs and places.crs and places.crs.kind == "degrees" and not may_be_degrees(every[nodes]):
        raise InputError(f"the {name} are in degrees, but the nodes are not, and have no CRS")
    places = places.to(crs) if crs else places
    if crs and crs.kind == "display":  # whose lengths are not those on the ground
        places, every = places.to(WGS84), Places(every, crs).to(WGS84).points
    points, crs = places.points[:, :2], places.crs
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"row {row} (from 0) of the {name} has no coordinates")
    in_degrees = bool(crs and crs.kind == "degrees")
    if in_degrees and not may_be_degrees(points):
        raise InputError(f"the {name} must be longitude and latitude, in this order, as the nodes")

    def embedded(xy: Reals) -> Reals:
        """On the Earth in metres, where a chord is as good as its arc."""
        if not in_degrees:
            return xy
        return 1000 * EARTH_RADIUS_KM * earth_directions(np.ascontiguousarray(xy[:, ::-1]), False)

    known = embedded(every[nodes])
    tree = import_extra("scipy.spatial", "graph", "snapping").KDTree(known)
    gaps, nearest = tree.query(embedded(points))
    may_be_swapped = not in_degrees or may_be_degrees(points[:, ::-1])
    unit = "m" if in_degrees else crs.unit if crs else None
    block, farthest = _sizes_of(known, graph.edges[nodes][:, nodes], unit)
    is_far = gaps.max() > (farthest if max_snap is None else non_negative("max_snap", max_snap))
    is_in_doubt = is_far or (max_snap is None and not isinstance(table, Places))
    turned = tree.query(embedded(points[:, ::-1]))[0] if is_in_doubt and may_be_swapped else gaps
    if turned.mean() < _FAR_NEARER * gaps.mean():
        raise Ambiguous(
            f"the {name} lie nearer to the network with their two coordinates swapped; name them "
            "x and y, or lon and lat, as the nodes have them, or give --max-snap inf"
        )
    longest = f"row {gaps.argmax()} is {gaps.max():,.7g}{f' {unit}' * bool(unit)} from any node"
    if is_far:
        raise Ambiguous(
            f"the {name} are not all on this network: {longest}, far outside it; check their CRS, "
            f"remove such rows, or give --max-snap {math.ceil(gaps.max())} to snap them anyway"
        )
    notice = f"snapped {len(gaps):,} {name} to nodes; {longest}, which is not part of any distance"
    return nodes[nearest], Caveat(notice) if gaps.max() > block and max_snap is None else notice


def _sizes_of(points: Reals, edges: Any, unit: str | None) -> tuple[float, float]:
    """The span of a typical edge, and the longest snap that can still be meant."""
    tails, heads = edges.tocoo().coords
    spans = np.linalg.norm(points[tails] - points[heads], axis=1) if len(tails) else np.zeros(1)
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    farthest = max(_SHARE_OF_THE_EXTENT * extent, float(spans.max()), _KILOMETRE.get(unit, 0))
    return float(np.median(spans)), farthest


def _unnamed(table: Any, name: str) -> Places:
    if (points := as_points(frame_of(table).values, name)).shape[1] != 2:
        raise InputError(f"the {name} must be nodes, or places with x and y, or lon and lat")
    return Places(points.astype(float), None)
