"""The samples and candidates that a Python caller gives, as checked tables.

They are coordinates, a matrix of distances, or a network. `Statement` adds what is asked of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from kcenter_core._errors import Ambiguous, InputError, prefixed
from kcenter_core._problem import matrices
from kcenter_core._problem.advice import for_a_frame
from kcenter_core._problem.fingerprints import as_bits
from kcenter_core._problem.functions import FunctionTable, as_items, from_scipy
from kcenter_core._problem.graphs import is_sparse, scipy_sparse
from kcenter_core._problem.metrics import METRICS, WITHOUT_COORDINATES, NamedMetric, metric_named
from kcenter_core._problem.network import Network, network_of_pairs
from kcenter_core._problem.places import Crs, is_geo_frame
from kcenter_core._problem.roles.columns import ALL, Column, Stated
from kcenter_core._problem.tabular.candidates import beside, match_columns
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.frames import contents_of_frame, features_in, ids_in, is_frame
from kcenter_core._tables.arrays import as_points, with_nan_for_gaps
from kcenter_core._tables.chunked import DaskTable
from kcenter_core._tables.frames import Frame, frame_of
from kcenter_core._tables.lazy import HalfTable, LazyTable, Table, is_mapped
from kcenter_core._tables.sizes import (
    MOST_FEATURES_FOR_A_TREE,
    fits,
    is_usable_in_place,
    require_memory,
)
from kcenter_core._tables.sparse import SparseTable
from kcenter_core._tables.workers import computed, is_dask_array
from kcenter_core._types import Reals

_PLAIN = "euclidean", "sqeuclidean", "manhattan", "chebyshev", "cosine"  # need no copy of the rows
_FEW_VALUES = 1 << 19


@dataclass(eq=False)  # never changed once made, but freezing it would slow a small solve
class ProblemData:
    """The tables hold the caller's values, with their columns in the metric's order."""

    samples: Table
    candidates: Table | None
    """None if the samples, or the columns of a matrix, are the candidates."""
    metric: NamedMetric
    is_longitude_first: bool = False
    """Whether the caller's table has its two columns in that order."""
    names: tuple[str, ...] = ()
    """The names of the columns, if they have any."""
    features: list[str] | None = None
    """The columns of the caller's frame that are used, unless all are."""
    full_similarity: float | None = None
    """If the caller gave similarities: the one that is a distance of 0."""
    crs: Crs | None = None
    row_labels: Any = None
    """The index of a GeoDataFrame."""
    candidate_ids: Any = None
    """Their names or ids, if a frame has those."""
    notices: tuple[str, ...] = ()

    @property
    def scale(self) -> float:
        """The engine's lengths of paths are so many times the true ones."""
        return self.network.scale if self.network else 1.0

    @property
    def tables(self) -> list[Table]:
        return [self.samples] if self.candidates is None else [self.samples, self.candidates]

    @property
    def arrays(self) -> list[Table]:
        """As `tables`, but with the items that a function measures in place of its table."""
        return [own.samples, own.candidates] if (own := self.function) else self.tables

    @property
    def is_matrix(self) -> bool:
        """Whether distances are given in place of features. A network counts as a matrix."""
        return self.metric.name in WITHOUT_COORDINATES

    @property
    def network(self) -> Network | None:
        """The network that takes the place of the samples, for a graph or a sparse table."""
        samples: object = self.samples
        return samples if isinstance(samples, Network) else None

    @property
    def function(self) -> FunctionTable | None:
        """The table that takes the place of the samples, if the metric is a function."""
        samples: object = self.samples
        return samples if isinstance(samples, FunctionTable) else None

    @property
    def is_in_memory(self) -> bool:
        are_samples = getattr(self.samples, "is_in_memory", True)
        return are_samples and getattr(self.candidates, "is_in_memory", True)

    @property
    def is_sparse(self) -> bool:
        """Whether the samples are sparse rows of features. Any candidates then are too."""
        return isinstance(self.samples, SparseTable)

    @property
    def is_at_hand(self) -> bool:
        """Whether a look at some distances costs next to nothing."""
        return not (self.function or any(isinstance(table, LazyTable) for table in self.tables))

    @property
    def n_features(self) -> int:
        """The number of coordinates that the engine sees."""
        if isinstance(self.metric.components, int):
            return self.metric.components
        return 3 if self.metric.name == "haversine" else self.samples.shape[1]

    @property
    def n_candidates(self) -> int | None:
        """None if the samples are the candidates."""
        if self.is_matrix:
            is_same = self.network.samples_are_candidates if self.network else self.metric.offers
            return None if is_same else int(self.samples.shape[1])
        return None if self.candidates is None else len(self.candidates)

    @property
    def n_choices(self) -> int:
        return self.n_candidates or len(self.samples)

    def reordered(self, points: Reals) -> Reals:
        """Turn the columns from the metric's order to the caller's, or back."""
        return np.ascontiguousarray(points[:, ::-1]) if self.is_longitude_first else points


def coordinates_of(X: Any, sites: Any, stated: Stated, memory_limit: int | None) -> ProblemData:
    """A Dask array stays where it is, and so does a memory map that exceeds the memory limit."""
    samples, candidates = _contents_of(X := _collected(X), stated, "X", memory_limit), None
    if sites is not None:
        # The samples' names choose the candidates' columns, or else all of them count.
        theirs = replace(beside(samples, stated), columns=ALL)
        try:
            candidates = _contents_of(_collected(sites), theirs, "candidates", memory_limit)
            match_columns(candidates, samples)
        except Ambiguous as error:
            advice = for_a_frame(str(error), "candidates")
            raise InputError(advice.replace("]]", "]].to_numpy()")) from None
        if (ours := samples.values.shape[1]) != (width := candidates.values.shape[1]):
            raise InputError(f"the samples have {ours} features, but the candidates have {width}")
        samples.notices += prefixed("candidates", candidates.notices)
    tables = [own.values for own in (samples, candidates) if own]
    metric = metric_named(samples.metric or "euclidean")
    if any(isinstance(table, SparseTable) for table in tables):
        tables, metric = list(map(as_sparse, tables)), replace(metric, offers=frozenset())
    return ProblemData(
        tables[0],
        tables[1] if candidates else None,
        metric,
        is_longitude_first=samples.is_longitude_first,
        names=tuple(samples.names) if all(samples.names) else (),
        features=features_in(samples, X),
        crs=samples.crs,
        row_labels=X.index if is_geo_frame(X) else None,
        candidate_ids=ids_in(X if sites is None else _collected(sites)),
        notices=tuple(samples.notices),
    )


def items_of(X: Any, sites: Any, metric: Any, stated: Stated) -> ProblemData:
    """For a function, or a metric of SciPy's."""
    named = metric_named(metric)
    if isinstance(X, FunctionTable):
        return ProblemData(cast(Table, X), None, named)
    if metric == "function":
        raise InputError("this metric is a function; give the function itself as metric=")
    if callable(metric) and not is_sparse(X):
        frame = frame_of(X)
        names = frame.without(stated.aside).names
        names = names if stated.columns is None or stated.columns == ALL else stated.columns
        rows = [_rows_of(own, names, name) for own, name in ((frame, "X"), (sites, "candidates"))]
        features = list(map(str, names)) if len(names) < len(frame.names) else None
        data = ProblemData(rows[0], rows[1], named, features=features)
    else:
        data = coordinates_of(X, sites, stated, None)
    items = [as_items(*own) for own in zip(data.tables, ("X", "candidates"), strict=False)]
    function = metric if callable(metric) else from_scipy(metric)
    table = cast(Table, FunctionTable(function, items[0], items[-1]))
    return replace(data, samples=table, candidates=None, metric=named)


def _rows_of(table: Any, names: Sequence[Any], name: str) -> Any:
    """Of a frame, a function gets all these columns, as it alone knows what they mean."""
    if not (frame := frame_of(table)).names:
        return frame.values
    own, wanted = list(map(str, frame.names)), list(map(str, names))
    if wanted and wanted != own:
        if len(set(own)) < len(own) or not set(wanted) <= set(own):
            raise InputError(f"{name} needs one each of the columns {', '.join(wanted):.200}")
        frame = frame.take(list(map(own.index, wanted)))
    columns = list(map(frame.column, range(len(frame.names))))
    if all(column.ndim == 1 and column.dtype.kind in "biuf" for column in columns):
        return np.column_stack(columns)
    return np.column_stack([np.fromiter(column, object) for column in columns])


def _collected(table: Any) -> Any:
    """A lazy frame is computed once."""
    return table if isinstance(table, Frame) and table.names else frame_of(table).values


def _contents_of(table: Any, stated: Stated, name: str, memory_limit: int | None) -> Contents:
    if is_frame(table):
        return contents_of_frame(table, stated, name)
    metric = metric_named(stated.metric or "euclidean")
    if is_sparse(table):
        table = _sparse_or_dense(SparseTable(table, name), metric)
    if metric.is_of_bits:
        table = as_bits(table, name)
    elif memory_limit is None:
        table = computed(table)
    elif getattr(table, "ndim", None) == 2:
        table = _lazy_if_large(table, metric, memory_limit)
    if stays_in_float16(table, metric):
        table = HalfTable(table)
    values = table if isinstance(table, LazyTable) or metric.is_of_bits else as_points(table, name)
    return Contents(values=values, columns=[Column(0)], metric=metric.full_name)


def stays_in_float16(table: Any, metric: NamedMetric) -> bool:
    """A copy of a small or narrow table costs little."""
    if type(table) not in (np.ndarray, np.memmap) or table.dtype != np.float16 or table.ndim != 2:
        return False
    is_large = table.shape[1] > MOST_FEATURES_FOR_A_TREE and table.size > _FEW_VALUES
    return is_large and table.flags.c_contiguous and table.flags.aligned and metric.name in _PLAIN


def as_sparse(table: Table) -> SparseTable:
    return (
        table if isinstance(table, SparseTable) else SparseTable(scipy_sparse().csr_array(table[:]))
    )


def _sparse_or_dense(table: SparseTable, metric: NamedMetric) -> Table:
    """Dense rows are quicker where they take little more memory, and some metrics need them."""
    n_values = table.shape[0] * table.shape[1]
    is_thin = table.shape[1] > MOST_FEATURES_FOR_A_TREE and table.csr.nnz < n_values // 4
    if metric.is_of_bits or (is_thin and metric.name in _PLAIN):
        return table
    require_memory(n_values, f"dense rows for the metric {metric.name}")
    return table[:]


def _lazy_if_large(array: Any, metric: NamedMetric, memory_limit: int) -> Any:
    if is_dask_array(array):
        is_sized = all(isinstance(size, int) for size in array.shape)
        array = array if is_sized else array[...].compute_chunk_sizes()
        return DaskTable(array) if array.size else array
    if not (is_mapped(array) and array.size):
        return array
    is_copied = needs_a_copy(array, metric)
    return array if fits(array.shape, memory_limit, is_copied=is_copied) else LazyTable([array])


def needs_a_copy(array: Any, metric: NamedMetric) -> bool:
    """The index for many features normalises float32 rows as it reads them."""
    is_wide = array.dtype == np.float32 and array.shape[1] > MOST_FEATURES_FOR_A_TREE
    is_as_stored = not metric.is_embedded or (is_wide and metric.name == "cosine")
    return not (stays_in_float16(array, metric) or (is_as_stored and is_usable_in_place(array)))


def distances_of(X: Any, stated: Stated) -> ProblemData:
    """A matrix of samples by candidates; or, if it is sparse, a network."""
    table, form, features, ids = frame_of(X).values, stated.form, None, None
    if isinstance(table, Network):
        found = matrices.Matrix(table, None, [])
    elif is_sparse(table):
        found = matrices.sparse_distances(table, form)
        found = found._replace(distances=network_of_pairs(found.distances))
    elif is_frame(X) and not form.triangle:
        contents = contents_of_frame(X, stated)
        found = matrices.Matrix(contents.values, contents.full_similarity, contents.notices)
        features, ids = features_in(contents, X), contents.candidate_names
    else:
        found = _matrix_of_array(computed(table), form)
    (distances, full, notices), metric = found, METRICS["precomputed"]
    if not isinstance(distances, Network):
        distances = matrices.without_noise(distances)
    return ProblemData(
        distances,
        None,
        metric,
        features=features,
        full_similarity=full,
        candidate_ids=ids,
        notices=tuple(notices),
    )


def _matrix_of_array(table: Any, form: matrices.MatrixForm) -> matrices.Matrix:
    table = with_nan_for_gaps(table) if form.missing else table
    notices: list[str] = []
    is_flat = isinstance(table, list | tuple) and all(map(np.isscalar, table[:1]))
    if (is_flat or getattr(table, "ndim", 2) == 1) and len(table):
        table, notices = matrices.from_condensed(as_points(np.reshape(table, (-1, 1)))[:, 0], form)
    elif form.triangle:
        raise InputError("triangle gives the order of a flat list of distances, and this is none")
    found = matrices.dense_distances(as_points(table), form)
    return found._replace(notices=notices + found.notices)
