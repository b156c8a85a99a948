"""A caller's samples and candidates as checked tables, with their columns in the metric's order."""

from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.fingerprints import as_bits
from kcenter_core._problem.matching import positions_by_name
from kcenter_core._problem.metrics import DEFAULT_METRIC, NamedMetric, Norm, metric_named
from kcenter_core._problem.places import (
    WGS84,
    Crs,
    Places,
    crs_of_columns,
    is_geo_frame,
    located,
    places_of,
)
from kcenter_core._problem.sphere import (
    are_both_axes_named,
    latitude_and_longitude,
    may_start_with_longitude,
)
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.chunked import DaskTable
from kcenter_core._tables.frames import Frame, frame_of, refuse_dates
from kcenter_core._tables.lazy import LazyTable, Table, is_mapped
from kcenter_core._tables.sizes import fits, is_usable_in_place
from kcenter_core._tables.workers import is_dask_array

_AS_THEY_ARE = "euclidean", "sqeuclidean", "manhattan", "chebyshev"  # take an array's values


class Coordinates(NamedTuple):
    """The fields of a `Statement` that follow from its tables."""

    samples: Table
    candidates: Table | None
    metric: NamedMetric
    is_longitude_first: bool = False
    names: tuple[str, ...] = ()
    crs: Crs | None = None
    row_labels: Any = None
    notices: tuple[str, ...] = ()


class Placed(NamedTuple):
    frame: Frame
    metric: str
    crs: Crs | None = None
    notices: tuple[str, ...] = ()


def coordinates_of(X: Any, candidates: Any, metric: str, memory_limit: int | None) -> Coordinates:
    if type(X) is np.ndarray and candidates is None and metric in _AS_THEY_ARE and not is_mapped(X):
        return Coordinates(as_points(X), None, metric_named(metric))  # the rest shows if X is small
    frame, metric, crs, notices = placed(X, metric)
    named, row_labels = metric_named(metric), X.index if is_geo_frame(X) else None
    (samples, names), is_longitude_first = _table_of(frame, named, "X", memory_limit)
    if candidates is not None:
        target = crs or (WGS84 if metric == "haversine" else crs_of_columns(frame.names))
        sites, _, _, theirs = placed(candidates, metric, target)
        notices += tuple(f"candidates: {notice}" for notice in theirs)
        if named.name != "haversine" or len(frame.names) == 2:
            positions = positions_by_name(frame.names, sites.names)
            sites = sites.take(positions) if positions else sites
        if is_longitude_first and not latitude_and_longitude(sites.names):
            raise InputError(
                "the samples have longitude first, and the candidates do not name their columns; "
                "give them as a frame with the same names"
            )
        (candidates, _), _ = _table_of(sites, named, "candidates", memory_limit)
        if (ours := samples.shape[1]) != (width := candidates.shape[1]):
            raise InputError(f"the samples have {ours} features, but the candidates have {width}")
    names = tuple(map(str, names))
    return Coordinates(
        samples, candidates, named, is_longitude_first, names, crs, row_labels, notices
    )


def placed(table: Any, metric: str, target: Crs | None = None) -> Placed:
    """A table as it is; or its places, in the target CRS if there is one."""
    frame = frame_of(table)
    is_by_names = metric == "haversine" and are_both_axes_named(frame.names)
    places = None if is_by_names else places_of(table)
    if not places and target and target.kind != "degrees" and crs_of_columns(frame.names):
        axes = latitude_and_longitude(frame.names) or []
        places = Places(as_points(frame.take(axes[::-1]).values), WGS84)
    if not places:
        return Placed(frame, metric)
    found = located(places, None if metric is DEFAULT_METRIC and not target else metric, target)
    points = np.ascontiguousarray(found.places.points[:, : found.n_features])
    frame = Frame(points, found.names[: found.n_features])
    return Placed(frame, found.metric, found.places.crs, tuple(found.notices))


def _table_of(
    frame: Frame, metric: NamedMetric, name: str, memory_limit: int | None
) -> tuple[Frame, bool]:
    """The checked table, and whether the caller's has longitude first."""
    if metric.name == "haversine" and (positions := latitude_and_longitude(frame.names)):
        values, names = frame.take(positions)
        return Frame(as_points(values, name), names), positions[0] > positions[1]
    refuse_dates(frame.values, name)
    table = as_bits(frame.values, name) if metric.is_of_bits else frame.values
    if is_dask_array(table) and memory_limit is None:
        table = table.compute()  # which keeps a mask
    if (
        memory_limit is not None
        and metric.norm is not Norm.LOOKUP
        and getattr(table, "ndim", None) == 2
    ):
        if is_dask_array(table):
            is_sized = all(isinstance(size, int) for size in table.shape)
            table = table if is_sized else table[...].compute_chunk_sizes()
            table = DaskTable(table) if table.size else table
        elif is_mapped(table) and table.size:
            is_copied = metric.is_embedded or not is_usable_in_place(table)
            is_loaded = fits(table.shape, memory_limit, is_copied=is_copied)
            table = table if is_loaded else LazyTable([table])
    table = table if isinstance(table, LazyTable) or metric.is_of_bits else as_points(table, name)
    if (
        metric.name == "haversine"
        and frame.names
        and may_start_with_longitude(frame.names, table[:])
    ):
        raise InputError(
            f"column {frame.names[0]!r} of {name} may be the longitude, as on a map, or the "
            "latitude, which comes first otherwise; name the two 'lon' and 'lat'"
        )
    return Frame(table, frame.names if len(frame.names) == table.shape[1] else ()), False
