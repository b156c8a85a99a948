"""A solution as a GeoDataFrame."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._problem.places import WGS84, crs_of_columns
from kcenter_core._problem.sphere import latitude_and_longitude, signed_longitudes
from kcenter_core._problem.statement import Statement
from kcenter_core._types import Reals, Rows


def geodataframe_of(
    solved: Statement, centers: Rows, labels: Rows, distances: Reals, crs: Any
) -> Any:
    geopandas = import_extra("geopandas", "geo", "a GeoDataFrame")
    if solved.is_matrix or solved.samples.shape[1] not in (2, 3):
        raise InputError("a map needs samples with two or three coordinates")
    points, index = np.asarray(solved.samples[:], float), solved.row_labels
    is_center = np.zeros(len(points), bool)
    if solved.candidates is None:
        is_center[centers] = True
    else:
        points = np.vstack([points, solved.candidates[centers.tolist()]])
        labels = np.append(labels, np.arange(len(centers)))
        distances = np.append(distances, np.zeros(len(centers)))
        is_center = np.append(is_center, np.ones(len(centers), bool))
        index = [*(range(len(solved.samples)) if index is None else index)]
        index += [f"candidate {row}" for row in centers]

    is_spherical, axes = solved.metric.name == "haversine", list(points.T)
    own = solved.crs or (WGS84 if is_spherical else crs_of_columns(solved.names))
    if own and own.kind == "degrees":
        north, east = [0, 1] if is_spherical else latitude_and_longitude(solved.names) or [1, 0]
        axes = [signed_longitudes(axes[east]), axes[north]]
    columns = {"cluster": labels, "distance": distances, "is_center": is_center}
    if (labels < 0).any():
        columns["is_outlier"] = labels < 0
    geometry = geopandas.points_from_xy(*axes, crs=own.definition if own else crs)
    return geopandas.GeoDataFrame(columns, index, geometry=geometry)
