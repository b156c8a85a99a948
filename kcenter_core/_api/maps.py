"""A solution as a GeoDataFrame."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.places import WGS84, crs_of_columns
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.sphere import latitude_and_longitude, signed_longitudes
from kcenter_core._problem.statement import Statement
from kcenter_core._types import Reals, Rows


def geodataframe_of(
    solved: Statement, centers: Rows, labels: Rows, distances: Reals, crs: Any
) -> Any:
    geopandas = import_extra("geopandas", "geo", "a GeoDataFrame")
    network = solved.network if solved.metric.name == "graph" else None
    if network:
        (points, own), graph = places_at(network.graph, network.sample_nodes), network.graph
        index: Any = labels_of(graph, network.sample_nodes)
        at_centers = graph.points[network.candidate_nodes[centers]]
    elif solved.is_matrix or solved.samples.shape[1] not in (2, 3):
        raise InputError("a map needs samples with two or three coordinates")
    else:
        points, index, own = np.asarray(solved.samples[:], float), solved.row_labels, solved.crs
        at_centers = solved.tables[-1][centers.tolist()]
    is_center = np.zeros(len(points), bool)
    if solved.n_candidates is None:
        is_center[centers] = True
    else:
        points = np.vstack([points, at_centers])
        labels = np.append(labels, np.arange(len(centers)))
        distances = np.append(distances, np.zeros(len(centers)))
        is_center = np.append(is_center, np.ones(len(centers), bool))
        index = [*(range(len(solved.samples)) if index is None else index)]
        index += [f"candidate {row}" for row in centers]

    is_spherical, axes = solved.metric.name == "haversine", list(points.T)
    own = own or (WGS84 if is_spherical else crs_of_columns(solved.names))
    if own and own.kind == "degrees":
        north, east = [0, 1] if is_spherical else latitude_and_longitude(solved.names) or [1, 0]
        axes = [signed_longitudes(axes[east]), axes[north]]
    columns = {"cluster": labels, "distance": distances, "is_center": is_center}
    if (labels < 0).any():
        columns["is_outlier"] = labels < 0
    geometry = geopandas.points_from_xy(*axes, crs=own.definition if own else crs)
    return geopandas.GeoDataFrame(columns, index, geometry=geometry)
