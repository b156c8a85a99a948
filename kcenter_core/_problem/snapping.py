"""Places off the network, and the nodes that are nearest to them."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._problem.graphs import Graph
from kcenter_core._problem.places import WGS84, Places, crs_named, places_of
from kcenter_core._problem.sphere import earth_directions, kilometres, latitude_and_longitude
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.frames import frame_of
from kcenter_core._types import Reals, Rows

_FAR_NEARER = 0.5


def places_at(graph: Graph, nodes: Any) -> Places:
    if graph.points is None:
        raise InputError(
            "the nodes have no coordinates, for a picture, a map or snapping; give them x and y, "
            "or use --nodes FILE"
        )
    return Places(graph.points[nodes], crs_named(graph.crs) if graph.crs else None)


def snapped(table: Any, graph: Graph, name: str) -> tuple[Rows, str]:
    """The nodes, and a notice."""
    (known, crs), (places, is_named) = places_at(graph, slice(None)), _places_in(table, name)
    if not len(nodes := np.flatnonzero(np.isfinite(known).all(axis=1))):
        raise InputError(f"the {name} are places, but no node has coordinates")
    known = known[nodes]
    if not crs and places.crs and places.crs.kind == "degrees" and not _are_degrees(known):
        raise InputError(f"the {name} are in degrees, but the nodes are not, and have no CRS")
    places = places.to(crs) if crs else places
    points, crs = places.points[:, :2], places.crs
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"row {row} (from 0) of the {name} has no coordinates")
    is_round = bool(crs and crs.kind == "degrees")
    if is_round and not _are_degrees(points):
        raise InputError(f"the {name} must be longitude and latitude, in this order, as the nodes")

    def embedded(own: Reals) -> Reals:
        return earth_directions(np.ascontiguousarray(own[:, ::-1]), False) if is_round else own

    tree = import_extra("scipy.spatial", "graph", "snapping").KDTree(embedded(known))
    gaps, nearest = tree.query(embedded(points))
    if not is_named and (not is_round or _are_degrees(points[:, ::-1])):
        turned = tree.query(embedded(points[:, ::-1]))[0]
        if turned.mean() < _FAR_NEARER * gaps.mean():
            raise InputError(
                f"the {name} lie nearer to the network with their two columns swapped; name them "
                "x and y, or lon and lat"
            )
    longest = 1000 * float(kilometres(gaps.max())) if is_round else gaps.max()
    unit = " m" if is_round else f" {crs.unit}" if crs and crs.unit else ""
    return nodes[nearest], (
        f"snapped {len(gaps):,} {name} to their nearest nodes; the longest snap, of row "
        f"{gaps.argmax()}, is {longest:,.6g}{unit}, and is not part of any distance"
    )


def _are_degrees(points: Reals) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _places_in(table: Any, name: str) -> tuple[Places, bool]:
    """With whether they tell which axis is which."""
    if places := table if isinstance(table, Places) else places_of(table):
        return places, True
    frame = frame_of(table)
    names = [str(own).lower() for own in frame.names]
    if axes := latitude_and_longitude(frame.names):
        return Places(as_points(frame.take(axes[::-1]).values, name), WGS84), True
    if is_named := "x" in names and "y" in names:
        frame = frame.take([names.index("x"), names.index("y")])
    if (points := as_points(frame.values, name)).shape[1] != 2:
        raise InputError(f"the {name} must be nodes, or places with x and y, or lon and lat")
    return Places(points.astype(float), None), is_named
