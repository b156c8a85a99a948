"""A caller's samples and candidates as checked tables, with their columns in the metric's order."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, InputError, prefixed
from kcenter_core._problem.advice import for_a_frame
from kcenter_core._problem.fingerprints import as_bits
from kcenter_core._problem.metrics import NamedMetric, Norm, metric_named
from kcenter_core._problem.places import Crs, is_geo_frame
from kcenter_core._problem.roles.columns import ALL, Column, Stated
from kcenter_core._problem.tabular.candidates import beside, match_columns
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.frames import contents_of_frame, features_in, is_frame
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.chunked import DaskTable
from kcenter_core._tables.frames import Frame, frame_of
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
    features: list[str] | None = None


def plain_coordinates(X: Any, metric: str) -> Coordinates | None:
    """Of an array that needs no more. The rest would show in a small solve."""
    if type(X) is np.ndarray and metric in _AS_THEY_ARE and not is_mapped(X):
        return Coordinates(as_points(X), None, metric_named(metric))
    return None


def coordinates_of(X: Any, sites: Any, stated: Stated, memory_limit: int | None) -> Coordinates:
    samples, candidates = _contents_of(X := _collected(X), stated, "X", memory_limit), None
    if sites is not None:
        # They are told by the samples' names, or else all their columns count.
        theirs = replace(beside(samples, stated), columns=ALL)
        try:
            candidates = _contents_of(_collected(sites), theirs, "candidates", memory_limit)
            match_columns(candidates, samples)
        except Ambiguous as error:
            advice = for_a_frame(str(error), "candidates")
            raise InputError(advice.replace("]]", "]].to_numpy()")) from None
        if (ours := samples.values.shape[1]) != (width := candidates.values.shape[1]):
            raise InputError(f"the samples have {ours} features, but the candidates have {width}")
        samples.notices += prefixed("candidates", filter(_is_of_places, candidates.notices))
    return Coordinates(
        samples.values,
        candidates.values if candidates else None,
        metric_named(samples.metric or "euclidean"),
        samples.is_turned,
        tuple(samples.names) if all(samples.names) else (),
        samples.crs,
        X.index if is_geo_frame(X) else None,
        tuple(samples.notices),
        features_in(samples, X),
    )


def _collected(table: Any) -> Any:
    """A lazy frame is computed once."""
    return table if isinstance(table, Frame) and table.names else frame_of(table).values


def _is_of_places(notice: str) -> bool:
    return not notice.startswith("left out column")


def _contents_of(table: Any, stated: Stated, name: str, memory_limit: int | None) -> Contents:
    if is_frame(table):
        return contents_of_frame(table, stated, name)
    values = _table_of(table, metric_named(stated.metric or "euclidean"), name, memory_limit)
    return Contents(values=values, columns=[Column(0)], metric=stated.metric or "euclidean")


def _table_of(given: Any, metric: NamedMetric, name: str, memory_limit: int | None) -> Table:
    table = as_bits(given, name) if metric.is_of_bits else given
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
    return table if isinstance(table, LazyTable) or metric.is_of_bits else as_points(table, name)
