"""Tables of distances, which may come flat, as one triangle, with gaps, or as similarities."""

import math
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError, unknown
from kcenter_core._problem.graphs import checked_entries, listed_edges, scipy_sparse
from kcenter_core._problem.values import refuse_where
from kcenter_core._types import Reals

_NOISE = 1e-5  # as of 1 - Z @ Z.T in float32
_FULL_SIMILARITIES = 1, 100
_MOST_ROWS = 300  # that are looked at to tell similarities
_MOST_CORNERS = 30  # of the triangles that tell the order of a flat list
CANNOT_SERVE = "cannot-serve"
TRIANGLES = "upper", "lower"
AS_IT_IS: dict[str, Any] = {"similarities": False, "symmetric": False}  # for a checked matrix


class MatrixForm(NamedTuple):
    """What a caller says of a table of distances."""

    missing: str | None = None
    similarities: bool | None = None
    triangle: str | None = None
    symmetric: bool | None = None

    def check(self, is_matrix: bool) -> None:
        for name, choices in {"missing": [CANNOT_SERVE], "triangle": TRIANGLES}.items():
            if (value := getattr(self, name)) is not None and str(value) not in choices:
                raise InputError(unknown(f"value of {name}", value, choices))
        for name in "similarities", "symmetric":
            if not isinstance(value := getattr(self, name), bool | None):
                raise InputError(f"{name} must be True, False or None, not {value!r:.40}")
        for name in (name for name, value in self._asdict().items() if value and not is_matrix):
            raise InputError(f"{name} applies to a table of distances; use the metric precomputed")


class Matrix(NamedTuple):
    distances: Any
    full_similarity: float | None
    notices: list[str]


def side_of_condensed(length: int) -> int | None:
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) == 2 * length > 0 else None


def from_condensed(distances: Reals, form: MatrixForm) -> tuple[Reals, list[str]]:
    """The matrix of a flat list, with notices. It is the upper triangle unless stated."""
    side = side_of_condensed(len(distances))
    if side is None:
        raise InputError(
            f"{len(distances):,} distances are neither a matrix nor in condensed form, which has "
            "n(n - 1)/2 of them"
        )
    is_clear = form.triangle or side <= 3  # up to which the two orders agree
    notices = [] if is_clear else [_notice_of_order(distances, side, form)]
    return from_triangle(distances, side, form.triangle or "upper", False, form), notices


def from_triangle(
    values: Reals, side: int, half: str, has_diagonal: bool, form: MatrixForm
) -> Reals:
    """The symmetric matrix whose upper or lower half has these values, row by row."""
    matrix, start = np.zeros((side, side), values.dtype), 0
    for row in range(side):
        span = slice(row + has_diagonal) if half == "lower" else slice(row + 1 - has_diagonal, side)
        end = start + len(range(side)[span])
        matrix[row, span] = matrix[span, row] = values[start:end]
        start = end
    return _with_diagonal(matrix, form)


def _notice_of_order(distances: Reals, side: int, form: MatrixForm) -> str:
    """SciPy's order is assumed, but refused if the triangle inequality speaks for the other."""
    first, second = np.triu_indices(size := min(side, _MOST_CORNERS), 1)
    starts = first * (2 * side - first - 3) // 2 - 1 + second, second * (second - 1) // 2 + first
    detours = []
    for positions in starts:
        corner = np.zeros((size, size))
        corner[first, second] = corner[second, first] = distances[positions]
        with np.errstate(all="ignore"):
            is_longer = corner[:, None] > (corner[:, :, None] + corner) * (1 + _NOISE)
        detours.append(bool(is_longer.any()) and not form.similarities)
    if detours == [True, False]:
        raise Ambiguous(
            "these distances keep the triangle inequality only as the lower triangle, row by row; "
            "use --triangle lower for that order, as from RDKit, or --triangle upper for SciPy's"
        )
    notice = f"read the distances as the upper triangle of {side:,} rows, as SciPy condenses it"
    hint = "; for RDKit's order, give the triangle 'lower'"
    return notice if detours == [False, True] else Caveat(notice + hint)


def with_gaps_filled(matrix: Reals) -> Reals:
    """A missing distance cannot serve."""
    is_missing = np.isnan(matrix)
    return np.where(is_missing, np.inf, matrix) if is_missing.any() else matrix


def is_full_similarity(value: Any) -> bool:
    return any(abs(value - full) <= _NOISE * full for full in _FULL_SIMILARITIES)


def looks_like_similarities(matrix: Reals) -> bool:
    """Whether the diagonal stands above a roughly symmetric rest, as scores with oneself do.

    A constant far above the rest is a way to forbid a pair, unless it is 1 or 100.
    """
    if matrix.shape[0] != matrix.shape[1] or not matrix[0, 0] > 0:
        return False
    corner = np.nan_to_num(matrix[:_MOST_ROWS, :_MOST_ROWS].astype(float), posinf=np.inf, neginf=0)
    diagonal, rest = corner.diagonal(), corner[~np.eye(len(corner), dtype=bool)]
    if not len(rest) or not np.abs(corner).max() < 1e300:
        return False
    top, is_constant = diagonal.min(), np.ptp(diagonal) <= _NOISE * diagonal.max()
    if np.abs(corner - corner.T).mean() > 0.05 * top:
        return False
    if is_constant and is_full_similarity(top):
        is_graded = ((rest != 0) & (rest < top * (1 - _NOISE))).any()
        return bool(is_graded and rest.max() <= top * (1 + _NOISE))
    stands_above = (rest.reshape(len(corner), -1).max(axis=1) < diagonal).all()
    return bool(len(corner) > 3 and stands_above and (rest.max() > top / 2 or not is_constant))


def lists_similarities(diagonal: Reals, others: Reals) -> bool:
    """Whether the listed pairs of a sample with itself have the greatest value, as 1 or 100."""
    is_full = len(diagonal) and len(others) and all(map(is_full_similarity, np.unique(diagonal)))
    return bool(is_full and np.fmin.reduce(others) < diagonal[0] >= np.fmax.reduce(others))


def _full_similarity(similarities: Reals) -> float:
    """The similarity that stands for a distance of 0: 1, 100, or else the greatest one."""
    greatest = float(similarities.max(where=np.isfinite(similarities), initial=0))
    return next((full for full in _FULL_SIMILARITIES if greatest <= full * (1 + _NOISE)), greatest)


def from_similarities(similarities: Reals, full: float) -> Reals:
    refuse_where(similarities == np.inf, similarities, "a similarity must be finite")
    return np.maximum(np.subtract(full, similarities, dtype=np.float64), 0)


def without_noise(matrix: Reals) -> Reals:
    """A copy with 0 for what is negative only by rounding, if anything is."""
    least = matrix.min()
    if -_NOISE <= least < 0 and -least <= _NOISE * matrix.max():
        return np.maximum(matrix, 0)
    return matrix


def blank_half(matrix: Reals, blank: float) -> str | None:
    """Which triangle of a square matrix is all this value, or all NaN, while the other is not."""

    def is_blank(half: Reals) -> bool:
        parts = (half[row, row + 1 :] for row in range(len(half) - 1))
        return all((np.isnan(part) if math.isnan(blank) else part == blank).all() for part in parts)

    if matrix.shape[0] != matrix.shape[1]:
        return None
    upper, lower = is_blank(matrix), is_blank(matrix.T)
    return None if upper == lower else "upper" if upper else "lower"


def _mirrored(matrix: Reals, half: str, form: MatrixForm) -> Reals:
    """A copy in which this half is filled from the other."""
    whole = np.array(matrix if half == "upper" else matrix.T, order="C")
    for row in range(len(whole)):
        whole[row, row + 1 :] = whole[row + 1 :, row]
    return _with_diagonal(whole, form)


def _with_diagonal(matrix: Reals, form: MatrixForm) -> Reals:
    """A triangle may lack its diagonal, where each sample is at the distance 0 from itself."""
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal(), posinf=np.inf))
    if form.similarities:
        np.fill_diagonal(matrix, _full_similarity(matrix))
    return matrix


def dense_distances(matrix: Reals, form: MatrixForm, are_same_places: bool | None = None) -> Matrix:
    """Fill a blank triangle and the gaps, and turn similarities into distances.

    `are_same_places` says whether the rows and the columns have the same names, if that is known.
    """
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
        matrix = _mirrored(matrix, half, form)
        notices.append(f"filled the {half} triangle from the other")
    elif form.symmetric and matrix.shape[0] == matrix.shape[1]:
        matrix = np.where(np.isfinite(matrix) | np.isnan(matrix.T), matrix, matrix.T)
    is_in_doubt = form.similarities is None and looks_like_similarities(matrix)
    matrix, full, more = as_distances(matrix, form, is_in_doubt)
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
    """Whether a blank triangle is no accident, as it may be among a few small distances."""
    if len(matrix) < 3 or np.isnan(matrix).any():
        return len(matrix) > 2
    is_filled = 4 * np.count_nonzero(matrix) > len(matrix) * (len(matrix) - 1)
    return bool(is_filled and (matrix.diagonal() == matrix[0, 0]).all())


def as_distances(values: Reals, form: MatrixForm, is_in_doubt: bool) -> Matrix:
    """Turn similarities into distances if the caller says so, and ask if the values suggest it."""
    if is_in_doubt:
        raise Ambiguous(
            "these look like similarities, which are greatest between a sample and itself; use "
            "--similarities if they are, and --no-similarities if they are distances"
        )
    if not form.similarities:
        return Matrix(values, None, [])
    full = _full_similarity(values)
    notice = f"a distance is {full:g} minus the similarity"
    return Matrix(from_similarities(values, full), full, [notice])


def sparse_distances(table: Any, form: MatrixForm) -> Matrix:
    """As `dense_distances`, for a sparse table, in which an unlisted pair cannot serve."""
    if form.triangle or len(table.shape) != 2 or not all(table.shape):
        raise InputError(f"sparse distances are samples by candidates, not the shape {table.shape}")
    sparse, size, is_square = scipy_sparse(), table.shape[0], table.shape[0] == table.shape[1]
    name_of = "row {}, column {}".format
    if not getattr(table, "has_canonical_format", True):
        keys = np.sort(np.ravel_multi_index(sparse.coo_array(table).coords, table.shape))
        for key in keys[1:][np.diff(keys) == 0][:1]:
            raise InputError(
                f"{name_of(*divmod(key, table.shape[1]))} is listed twice; keep the distance that "
                "holds, or use .tocsr() to add them up, as SciPy does"
            )
    if is_changed := form.missing or form.similarities:
        table = sparse.coo_array(table, dtype=float, copy=True)
    diagonal = entries = np.zeros(0)
    if is_square:
        listed = table.tocoo()
        diagonal, entries = listed.data[listed.row == listed.col], listed.data
    is_in_doubt = form.similarities is None and lists_similarities(diagonal, entries)
    data, full, notices = as_distances(
        table.data[:, None] if is_changed else entries, form, is_in_doubt
    )
    if is_changed:
        table.data = with_gaps_filled(data[:, 0])
    pairs = checked_entries(table, name_of)
    if form.symmetric and not is_square:
        raise InputError(f"symmetric distances are square, not {table.shape}")
    if form.symmetric:
        listed, each = pairs.tocoo(), np.arange(size)
        ends = np.r_[listed.row, each], np.r_[listed.col, each]
        costs = np.r_[listed.data, np.zeros(size)]
        pairs = checked_entries(listed_edges(ends, costs, size, is_two_way=True), name_of)
    elif form.symmetric is None and is_square and size > 2 and pairs.nnz and not len(diagonal):
        raise Ambiguous(
            "the diagonal is not listed, as in a graph of neighbours; use --symmetric if rows and "
            "columns are the same places and each distance holds both ways, or --no-symmetric if "
            "just the listed pairs can serve"
        )
    return Matrix(pairs, full, notices)
