"""The one description of a problem, which every entry point makes here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.arguments import as_rows, non_negative, whole_number
from kcenter_core._problem.demands import Outliers, as_weights, outlier_count
from kcenter_core._problem.fingerprints import as_bits
from kcenter_core._problem.matching import positions_by_name
from kcenter_core._problem.matrices import from_condensed, without_noise
from kcenter_core._problem.metrics import METRICS, NamedMetric, Norm, metric_named
from kcenter_core._problem.sphere import latitude_and_longitude
from kcenter_core._problem.whitening import Whitening, whitening_of
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.chunked import DaskTable
from kcenter_core._tables.frames import Frame, frame_of
from kcenter_core._tables.lazy import LazyTable, Table, is_mapped
from kcenter_core._tables.sizes import fits, is_usable_in_place
from kcenter_core._tables.workers import is_dask_array
from kcenter_core._types import Reals

PROBLEMS = ("weights", "outliers", "cover")
_AS_IT_IS = replace(METRICS["precomputed"], from_engine=lambda radius, exponent: radius)


@dataclass(frozen=True, eq=False)
class Statement:
    """The tables hold the caller's values, with their columns in the metric's order."""

    samples: Table
    candidates: Table | None
    """None if the samples, or the columns of a matrix, are the candidates."""
    metric: NamedMetric
    k: int = 1
    fixed: tuple[int, ...] = ()
    is_longitude_first: bool = False
    """In the caller's table."""
    names: tuple[str, ...] = ()
    """Of the columns, if they have any."""
    weights: Reals | None = None
    outliers: int = 0
    within: float | None = None
    """The radius of a cover, in which `k` means nothing."""

    @property
    def problems(self) -> frozenset[str]:
        """What a strategy has to declare."""
        return problems_with(self.weights is not None, self.outliers > 0, self.within is not None)

    @property
    def unit(self) -> NamedMetric:
        """What reads the engine's radii. With weights, they are in the metric's unit already."""
        return self.metric if self.weights is None else _AS_IT_IS

    @property
    def tables(self) -> list[Table]:
        return [self.samples] if self.candidates is None else [self.samples, self.candidates]

    @property
    def is_matrix(self) -> bool:
        return self.metric.name == "precomputed"

    @property
    def is_in_memory(self) -> bool:
        return not (isinstance(self.samples, LazyTable) or isinstance(self.candidates, LazyTable))

    @property
    def n_features(self) -> int:
        """Of the engine's coordinates."""
        return 3 if self.metric.name == "haversine" else self.samples.shape[1]

    @property
    def n_candidates(self) -> int | None:
        """None if the samples are the candidates."""
        if self.is_matrix:
            return int(self.samples.shape[1])
        return None if self.candidates is None else len(self.candidates)

    @property
    def n_choices(self) -> int:
        return self.n_candidates or len(self.samples)

    def reordered(self, points: Reals) -> Reals:
        """From the metric's order of columns to the caller's, or back."""
        return np.ascontiguousarray(points[:, ::-1]) if self.is_longitude_first else points


def statement_of(
    X: Any,
    k: int = 1,
    *,
    metric: str,
    candidates: Any = None,
    fixed: Iterable[Any] | None = None,
    weights: Any = None,
    outliers: Outliers | None = None,
    within: float | None = None,
    whitening: Whitening | None = None,
    memory_limit: int | None = None,
) -> Statement:
    """A Dask array stays where it is, and so does a memory map that exceeds the memory limit.

    Without a limit, every table is loaded. The `whitening` of mahalanobis is X's, unless given.
    """
    named, k, frame = metric_named(metric), whole_number("k", k, 1), frame_of(X)
    if named.name == "precomputed":
        if candidates is not None:
            raise InputError(
                "with precomputed distances, the candidates are the columns of the matrix"
            )
        frame = Frame(_matrix_of(frame.values))
    (samples, names), is_longitude_first = _table_of(frame, named, "X", memory_limit)
    if candidates is not None:
        sites = frame_of(candidates)
        if named.name != "haversine" or len(frame.names) == 2:
            positions = positions_by_name(frame.names, sites.names)
            sites = sites.take(positions) if positions else sites
        if is_longitude_first and not latitude_and_longitude(sites.names):
            raise InputError(
                "the samples have longitude first, and the candidates do not name their columns; "
                "give them as a frame with the same names"
            )
        (candidates, _), _ = _table_of(sites, named, "candidates", memory_limit)
        if (ours := samples.shape[1]) != (theirs := candidates.shape[1]):
            raise InputError(f"the samples have {ours} features, but the candidates have {theirs}")
    if named.name == "mahalanobis":
        named = replace(named, embed=whitening or whitening_of(samples))
    plain = Statement(
        samples,
        candidates,
        named,
        k,
        is_longitude_first=is_longitude_first,
        names=tuple(map(str, names)),
        weights=None if weights is None else as_weights(weights, len(samples)),
        outliers=outlier_count(outliers, len(samples)),
        within=None if within is None else _finite_radius(within),
    )
    if k > plain.n_choices:
        kind = "candidates" if plain.n_candidates else "rows"
        raise InputError(f"k must be at most the number of {kind}, {plain.n_choices}, not {k}")
    if fixed is None:
        return plain
    rows = tuple(as_rows("fixed", fixed, plain.n_choices))
    if len(rows) > k and within is None:
        raise InputError(f"k counts the {len(rows)} fixed centres too, so it cannot be {k}")
    return replace(plain, fixed=rows)


@cache
def problems_with(has_weights: bool, has_outliers: bool, is_cover: bool) -> frozenset[str]:
    return frozenset(compress(PROBLEMS, (has_weights, has_outliers, is_cover)))


def _finite_radius(radius: object) -> float:
    if (value := non_negative("radius", radius)) == np.inf:
        raise InputError("radius must be finite")
    return value


def _matrix_of(distances: Any) -> Reals:
    """It is always loaded."""
    distances = distances.compute() if is_dask_array(distances) else distances
    is_flat = isinstance(distances, list | tuple) and all(map(np.isscalar, distances[:1]))
    if (is_flat or getattr(distances, "ndim", 2) == 1) and len(distances):
        distances = from_condensed(as_points(np.reshape(distances, (-1, 1)))[:, 0])
    return without_noise(as_points(distances))


def _table_of(
    frame: Frame, metric: NamedMetric, name: str, memory_limit: int | None
) -> tuple[Frame, bool]:
    """The checked table, and whether the caller's has longitude first."""
    if metric.name == "haversine" and (positions := latitude_and_longitude(frame.names)):
        values, names = frame.take(positions)
        return Frame(as_points(values, name), names), positions[0] > positions[1]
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
    return Frame(table, frame.names if len(frame.names) == table.shape[1] else ()), False
