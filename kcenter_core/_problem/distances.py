"""What a table of distances means: whole, without similarities, and infinite where none serves."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.graphs import checked_entries, listed_edges, scipy_sparse
from kcenter_core._problem.matrices import (
    MatrixForm,
    blank_half,
    from_similarities,
    full_similarity,
    lists_similarities,
    looks_like_similarities,
    mirrored,
    with_gaps_filled,
)
from kcenter_core._types import Reals

_SIMILARITIES = (
    "these look like similarities, which are greatest between a sample and itself; use "
    "--similarities if they are, and --no-similarities if they are distances"
)


class Matrix(NamedTuple):
    distances: Any
    full_similarity: float | None
    notices: list[str]


def settled(matrix: Reals, form: MatrixForm, are_same_places: bool | None = None) -> Matrix:
    """Whole, and as distances. `are_same_places` is what the names of rows and columns say."""
    notices = []
    half = None if form.symmetric is False else blank_half(matrix, np.nan) or blank_half(matrix, 0)
    if form.symmetric is None and half and not _is_plainly_half(matrix):
        half = None
    is_zero = half is not None and not np.isnan(matrix[(0, -1) if half == "upper" else (-1, 0)])
    if half and form.symmetric is None and (is_zero or form.missing):
        state = "all 0" if is_zero else "empty"
        meaning = "distances are 0" if is_zero else "pairs cannot serve"
        raise Ambiguous(
            f"the {half} triangle is {state}; use --symmetric if the other holds both ways, and "
            f"--no-symmetric if these {meaning}"
        )
    if half:
        matrix = mirrored(matrix, half, form)
        notices.append(f"filled the {half} triangle from the other")
    elif form.symmetric and matrix.shape[0] == matrix.shape[1]:
        matrix = np.where(np.isfinite(matrix) | np.isnan(matrix.T), matrix, matrix.T)
    matrix, full, more = as_distances(matrix, form, looks_like_similarities)
    is_square = matrix.shape[0] == matrix.shape[1] > (1 if are_same_places else 2)
    may_be_own = form.missing and is_square and are_same_places is not False
    if may_be_own and np.isnan(matrix.diagonal()).all():
        matrix = np.where(np.eye(len(matrix), dtype=bool), 0, matrix)
        notices.append("the diagonal is empty, and each place is at 0 from itself")
    if form.missing and (count := np.count_nonzero(np.isnan(matrix))):
        matrix = with_gaps_filled(matrix)
        notices.append(f"{count:,} missing distance(s) cannot serve")
    return Matrix(matrix, full, notices + more)


def _is_plainly_half(matrix: Reals) -> bool:
    """A few small distances may have a triangle of zeros by chance."""
    if len(matrix) < 3 or np.isnan(matrix).any():
        return len(matrix) > 2
    is_filled = 4 * np.count_nonzero(matrix) > len(matrix) * (len(matrix) - 1)
    return bool(is_filled and (matrix.diagonal() == matrix[0, 0]).all())


def as_distances(
    values: Reals, form: MatrixForm, may_be_similarities: Callable[[Reals], bool]
) -> Matrix:
    if form.similarities is None and may_be_similarities(values):
        raise Ambiguous(_SIMILARITIES)
    if not form.similarities:
        return Matrix(values, None, [])
    full = full_similarity(values)
    notice = f"a distance is {full:g} minus the similarity"
    return Matrix(from_similarities(values, full), full, [notice])


def settled_pairs(table: Any, form: MatrixForm) -> Matrix:
    """As `settled`, for a sparse table."""
    if form.triangle or len(table.shape) != 2 or not all(table.shape):
        raise InputError(f"sparse distances are samples by candidates, not the shape {table.shape}")
    sparse, is_square = scipy_sparse(), table.shape[0] == table.shape[1]
    if not getattr(table, "has_canonical_format", True):
        keys = np.sort(np.ravel_multi_index(sparse.coo_array(table).coords, table.shape))
        for key in keys[1:][np.diff(keys) == 0][:1]:
            raise InputError(
                "row {}, column {} is listed twice; keep the distance that holds, or use "
                ".tocsr() to add them up, as SciPy does".format(*divmod(key, table.shape[1]))
            )
    if form.missing or form.similarities:
        table = sparse.coo_array(table, dtype=float, copy=True)
    own = np.zeros(0)
    if is_square:
        listed = table.tocoo()
        own = listed.data[listed.row == listed.col]
    data = table.data[:, None] if form.similarities else table.tocoo().data if len(own) else own
    data, full, notices = as_distances(data, form, partial(lists_similarities, own))
    if form.missing or form.similarities:
        table.data = with_gaps_filled(data[:, 0] if form.similarities else table.data)
    pairs = checked_entries(table, "row {}, column {}".format)
    if form.symmetric and not is_square:
        raise InputError(f"symmetric distances are square, not {table.shape}")
    if form.symmetric:
        listed, each = pairs.tocoo(), np.arange(table.shape[0])
        ends = np.r_[listed.row, each], np.r_[listed.col, each]
        costs = np.r_[listed.data, np.zeros(len(each))]
        pairs = checked_entries(listed_edges(ends, costs, len(each), is_two_way=True), str)
    elif form.symmetric is None and is_square and table.shape[0] > 2 and pairs.nnz and not len(own):
        raise Ambiguous(
            "the diagonal is not listed, as in a graph of neighbours; use --symmetric if rows and "
            "columns are the same places and each distance holds both ways, or --no-symmetric if "
            "just the listed pairs can serve"
        )
    return Matrix(pairs, full, notices)
