"""The caller's coordinates as checked tables, and each row's nearest centre."""

from typing import Any

from kcenter_core._arguments import as_points
from kcenter_core._data.labels import nearest_centers
from kcenter_core._errors import InputError
from kcenter_core._metrics import Metric
from kcenter_core._sphere import latitude_and_longitude
from kcenter_core._stores.cluster import is_dask_array
from kcenter_core._stores.parts import Parts, is_mapped
from kcenter_core._stores.sizes import fits, is_usable_in_place
from kcenter_core._types import Reals, Rows


def nearest(samples: Reals, centers: Reals, own_rows: Rows, metric: Metric) -> tuple[Rows, Reals]:
    """For embedded points: each sample's nearest centre, and its distance in the metric's unit.

    If the centres are samples, `own_rows` has their rows, counted from the first of `samples`.
    """
    labels, distances, exponent = nearest_centers(samples, centers, metric.norm)
    for cluster, row in enumerate(own_rows.tolist()):
        if 0 <= row < len(samples):
            labels[row] = cluster  # even where two centres are equal rows
    return labels, metric.from_engine(distances, exponent)


def tables_of(samples: Any, candidates: Any, metric: Metric, memory_limit: int | None) -> list[Any]:
    """The samples and any candidates, with their columns in the metric's order.

    Each is an array, or else `Parts` or a Dask array if it is to stay where it is. Without a
    memory limit, none stays.
    """
    tables = [_as_table(samples, metric, "X", memory_limit)]
    if candidates is not None:
        candidates = _in_order_of(samples, candidates)
        tables.append(_as_table(candidates, metric, "candidates", memory_limit))
        ours, theirs = (table.shape[1] for table in tables)
        if ours != theirs:
            raise InputError(f"the samples have {ours} features, but the candidates have {theirs}")
    return tables


def _as_table(table: Any, metric: Metric, name: str, memory_limit: int | None) -> Any:
    if isinstance(table, Parts):
        return table
    is_table = getattr(table, "ndim", None) == 2
    if memory_limit is not None and metric.name != "precomputed" and is_table:
        if is_dask_array(table):
            is_sized = all(isinstance(size, int) for size in table.shape)
            table = table if is_sized else table[...].compute_chunk_sizes()
            if table.size:
                return table
        elif is_mapped(table):
            is_copied = bool(metric.embed) or not is_usable_in_place(table)
            if table.size and not fits(table.shape, memory_limit, is_copied=is_copied):
                return Parts([table])
    if metric.name == "haversine" and hasattr(table, "columns"):
        names = list(table.columns)
        if positions := latitude_and_longitude(names):
            table = table[[names[position] for position in positions]]
    return as_points(table, name)


def _in_order_of(samples: Any, candidates: Any) -> Any:
    """Two data frames with the same columns need not have them in the same order."""
    if hasattr(samples, "columns") and hasattr(candidates, "columns"):
        names = list(samples.columns)
        if set(names) == set(candidates.columns) and len(set(names)) == len(names):
            return candidates[names]
    return candidates
