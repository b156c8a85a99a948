"""From a table of distances, wide, long or half, to a matrix of samples by candidates."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.fields import condensed_contents
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._problem.graphs import scipy_sparse
from kcenter_core._problem.matrices import (
    blank_half,
    from_similarities,
    full_similarity,
    lists_similarities,
    looks_like_pairs,
    looks_like_similarities,
    mirrored,
    names_similarities,
    side_of_condensed,
    with_gaps_filled,
)
from kcenter_core._types import Reals, Rows

_GAP_HINT = " (see --missing)"
_CELLS_PER_PAIR, _FEW_CELLS = 3, 1 << 22  # with more of both, a long table stays sparse


def as_matrix(contents: Contents, options: ReadOptions) -> Contents:
    contents.metric = "precomputed"
    is_long_form = len(contents.label_columns) == 2
    if not is_long_form:
        contents = _made_whole(contents, options)
    if options.drop_missing and not contents.dropped_rows:
        contents.drop_missing()
    if not len(contents.values):
        raise InputError("every row has a missing value")
    if is_long_form:
        return _from_long_form(contents, options)
    if options.format != "wide" and looks_like_pairs(contents.values):
        raise InputError(
            "these three columns may be origin, destination and distance, or the distances to "
            "three candidates; say which with --format long or --format wide"
        )
    if options.columns is None and not contents.labels and _starts_with_labels(contents.values):
        raise InputError(
            f"column {contents.columns[0].label} may hold the rows' names, or distances; "
            f"say which with --id-column 1 or --columns 1-{len(contents.columns)}"
        )
    if contents.dropped_rows:
        contents.notices.append(
            "a whole sample was dropped for each missing distance, and needs no centre now; to "
            "say 'cannot serve', put inf there instead, or use --missing cannot-serve"
        )
    if any(column.name and not column.is_element for column in contents.columns):
        contents.candidate_names = [column.name for column in contents.columns]
    return contents


def settle_meaning(contents: Contents, options: ReadOptions) -> None:
    """Turn similarities and gaps into distances. Long form has done so, line by line."""
    if not contents.is_long_form:
        _take_as_distances(contents, options, looks_like_similarities(contents.values))


def _take_as_distances(contents: Contents, options: ReadOptions, may_be_similarities: bool) -> None:
    if may_be_similarities and options.similarities is None:
        raise InputError(
            "these look like similarities, which are greatest between a sample and itself; use "
            "--similarities if they are, and --no-similarities if they are distances"
        )
    if options.similarities:
        contents.full_similarity = full = full_similarity(contents.values)
        contents.values = from_similarities(contents.values, full)
        contents.notices.append(f"a distance is {full:g} minus the similarity")
    if options.missing and (count := np.count_nonzero(np.isnan(contents.values))):
        contents.values = with_gaps_filled(contents.values)
        contents.notices.append(f"{count:,} missing distance(s) cannot serve")


def _made_whole(contents: Contents, options: ReadOptions) -> Contents:
    """From one triangle, or from SciPy's condensed form in one row or column."""
    values = contents.values
    if min(values.shape) == 1 and side_of_condensed(values.size) and not contents.labels:
        if options.symmetric or options.triangle:
            return condensed_contents(values.ravel(), options)
        if options.symmetric is None and values.size > 1:
            contents.notices.append("if these are condensed distances, use --symmetric")
    if options.symmetric is False or contents.dropped_rows:
        return contents
    if half := blank_half(values, 0):
        if options.symmetric is None:
            raise InputError(
                f"the {half} triangle is all 0; use --symmetric if the other holds both ways, and "
                "--no-symmetric if these distances are 0"
            )
    else:
        half = (
            blank_half(values, np.nan) or (options.symmetric and blank_half(values, np.inf)) or None
        )
    if half and options.missing and options.symmetric is None:
        raise InputError(
            f"the {half} triangle is empty; use --symmetric if the other holds both ways, and "
            "--no-symmetric if these pairs cannot serve"
        )
    if half:
        contents.values = mirrored(values, half, options.form)
        contents.notices.append(f"filled the {half} triangle from the other")
    return contents


def _starts_with_labels(values: Reals) -> bool:
    """Whether the first column counts the rows, or stands before a square matrix."""
    rows, columns = values.shape
    is_square_without = columns == rows + 1 > 2 and not values[:, 1:].diagonal().any()
    first = values[:, 0]
    return is_square_without or (rows > 4 and bool((first[1:] == first[:-1] + 1).all()))


def _from_long_form(contents: Contents, options: ReadOptions) -> Contents:
    """Samples and candidates are numbered in the order in which they first appear."""
    (origins, destinations), symmetric = contents.labels, options.symmetric
    _take_as_distances(contents, options, _lists_similarities(contents))
    distances = contents.values[:, 0]
    if "" in origins or "" in destinations:
        raise InputError("a distance has no origin or no destination")
    if symmetric:
        origins, destinations = [*origins, *destinations], [*destinations, *origins]
        distances = np.tile(distances, 2)
    samples = {name: index for index, name in enumerate(dict.fromkeys(origins))}
    candidates = {name: index for index, name in enumerate(dict.fromkeys(destinations))}
    if samples.keys() == candidates.keys():
        candidates = samples
    shape, notices = (len(samples), len(candidates)), contents.notices
    rows = np.array([samples[name] for name in origins])
    columns = np.array([candidates[name] for name in destinations])
    cells, firsts, places = np.unique(rows * shape[1] + columns, True, True)
    for faulty, complaint in (
        (~(distances >= 0), "is missing or negative" + _GAP_HINT * bool(np.isnan(distances).any())),
        (distances[firsts][places] != distances, "is given twice, with different values"),
    ):
        if faulty.any():
            pair = faulty.argmax()
            raise InputError(
                f"the distance from {origins[pair]!r} to {destinations[pair]!r} {complaint}"
            )

    size, distances = shape[0] * shape[1], distances[firsts]
    if symmetric is None and len(cells) < size and _lists_one_way(origins, destinations):
        raise InputError(
            "each pair is listed in one direction only; use --symmetric if distances hold both "
            "ways, and --no-symmetric if not"
        )
    if candidates is samples:
        unlisted = np.setdiff1d(np.arange(shape[0]) * (shape[0] + 1), cells)
        if symmetric or len(unlisted) == len(samples):
            cells, distances = np.r_[cells, unlisted], np.r_[distances, np.zeros(len(unlisted))]
    if len(cells) < size:
        notices.append(f"{size - len(cells):,} pair(s) have no distance: they cannot serve")
    if contents.dropped_rows:
        notices.append(f"dropped {len(contents.dropped_rows):,} line(s) with a missing distance")
    return Contents(
        values=_matrix_of(cells, distances, shape),
        columns=contents.label_columns + contents.columns,
        label_columns=contents.label_columns[:1],
        labels=[list(samples)],
        candidate_names=list(candidates),
        metric="precomputed",
        is_long_form=True,
        full_similarity=contents.full_similarity,
        weight_column=contents.weight_column,
        weights=None if contents.weights is None else _by_origin(contents, list(samples)),
        notices=notices,
    )


def _matrix_of(cells: Rows, distances: Reals, shape: tuple[int, int]) -> Any:
    if shape[0] * shape[1] > max(_CELLS_PER_PAIR * len(cells), _FEW_CELLS):
        return scipy_sparse().coo_array((distances, np.divmod(cells, shape[1])), shape).tocsr()
    require_room(shape[0] * shape[1], "{:,} × {:,} distances".format(*shape))
    matrix = np.full(shape, np.inf)
    matrix.ravel()[cells] = distances
    return matrix


def _lists_similarities(contents: Contents) -> bool:
    """By the column's name, or since every pair of a sample with itself has the greatest value."""
    values, is_own = contents.values[:, 0], np.fromiter(map(operator.eq, *contents.labels), bool)
    is_greatest = lists_similarities(values[is_own], values[~is_own])
    return is_greatest or names_similarities(contents.columns[0].name)


def _by_origin(contents: Contents, samples: list[str]) -> Reals:
    """In long form, each of a sample's lines has its weight."""
    weights: dict[str, float] = {}
    for origin, weight in zip(contents.labels[0], contents.weights.tolist(), strict=True):
        if not weight >= 0:
            raise InputError(f"a weight of {origin!r} is missing or negative")
        if weights.setdefault(origin, weight) != weight:
            raise InputError(f"{origin!r} has two weights, {weights[origin]:g} and {weight:g}")
    if unweighted := [name for name in samples if name not in weights]:
        raise InputError(f"{unweighted[0]!r} is the origin of no line, and so has no weight")
    return np.array([weights[name] for name in samples])


def _lists_one_way(origins: Sequence[str], destinations: Sequence[str]) -> bool:
    """Whether one set of places is at both ends, with no pair in both directions."""
    if set(origins).isdisjoint(destinations):
        return False
    pairs = set(zip(origins, destinations, strict=True))
    return not any((b, a) in pairs for a, b in pairs if a != b)
