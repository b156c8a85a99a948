"""From a table of distances, wide, long or flat, to a matrix of samples by candidates."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError
from kcenter_core._problem import matrices
from kcenter_core._problem.graphs import have_ways_back, scipy_sparse
from kcenter_core._problem.roles import checks
from kcenter_core._problem.roles.columns import Column, Stated
from kcenter_core._problem.tabular.contents import Contents, as_reals
from kcenter_core._tables.labels import as_list, factorised, renumbered
from kcenter_core._tables.sizes import require_memory
from kcenter_core._types import Reals, Rows

LONG_FORM = (
    "this frame looks like a list of origin, destination and distance; give its matrix, as from "
    "frame.pivot(index=ORIGIN, columns=DESTINATION, values=DISTANCE) with missing='cannot-serve', "
    "or frame.to_numpy() if its columns are the candidates"
)
_CELLS_PER_PAIR, _FEW_CELLS = 3, 1 << 22  # with more of both, a long table stays sparse


def matrix_contents(matrix: Any, names: list[str] | None = None, notices: Any = ()) -> Contents:
    """The contents of a square matrix whose format leaves no doubt of its rows and columns."""
    return Contents(
        values=matrix,
        columns=list(map(Column, range(matrix.shape[1]))),
        label_columns=[Column(0, "node")] * bool(names),
        labels=[names] if names else [],
        metric="precomputed",
        notices=list(notices),
    )


def condensed_contents(distances: Any, stated: Stated) -> Contents:
    require_memory(2 * len(distances), f"{len(distances):,} distances")
    matrix, notices = matrices.from_condensed(as_reals(distances), stated.form)
    return matrix_contents(matrix, notices=notices)


def as_matrix(contents: Contents, stated: Stated) -> Contents:
    """The full matrix, with distances for similarities, and infinity for what cannot serve."""
    if len(contents.label_columns) == 2:
        return _from_long_form(contents, stated)
    if contents.metric is None:
        contents = _from_wide_form(contents, stated)
    # A format that declares its matrix has no blank triangle to fill.
    form = stated.form._replace(symmetric=False) if contents.metric else stated.form
    names, ids = contents.candidate_names, contents.labels
    are_same = names == ids[0] if names and ids and not contents.metric else None
    values, full, notices = matrices.dense_distances(contents.values, form, are_same)
    contents.notices += notices
    return replace(contents, values=values, metric="precomputed", full_similarity=full)


def _from_wide_form(contents: Contents, stated: Stated) -> Contents:
    values, contents.labels = contents.values, list(map(as_list, contents.labels))
    is_flat = min(values.shape) == 1 and not (contents.labels or stated.is_frame)
    if is_flat and matrices.side_of_condensed(values.size):
        if stated.symmetric or stated.triangle:
            return condensed_contents(values.ravel(), stated)
        if stated.symmetric is None and values.size > 1 and not contents.columns[0].name:
            raise Ambiguous(
                "these may be one triangle of a matrix, as SciPy condenses it; use --symmetric if "
                "they are, and --no-symmetric if they are of one sample or one candidate"
            )
    if stated.format != "wide" and _looks_like_pairs(values):
        if stated.is_frame:
            raise InputError(LONG_FORM)
        raise Ambiguous(
            "these three columns may be origin, destination and distance, or the distances to "
            "three candidates; say which with --format long or --format wide"
        )
    if stated.columns is None and not contents.columns[0].is_element:
        checks.require_candidates(values, contents.columns)
        if values.shape[0] == values.shape[1] > 2 and contents.labels and not stated.similarities:
            checks.require_no_adjacency(values)
    if any(column.name and not column.is_element for column in contents.columns):
        contents.candidate_names = [column.name for column in contents.columns]
    ids, names = contents.labels[0] if contents.labels else None, contents.candidate_names
    if stated.transpose is None and ids and ids != names:
        checks.require_samples_in_rows(contents.label_columns[0].name)
    if stated.transpose:
        if contents.amounts or contents.dropped_rows:
            raise InputError("a matrix to transpose can have no weights, demand or row of totals")
        contents.values = np.ascontiguousarray(values.T)
        contents.candidate_names = list(ids) if ids else None
        contents.columns = list(map(Column, range(len(values)), ids or [""] * len(values)))
        contents.label_columns = [Column(0, "id")] if names else []
        contents.labels = [names] if names else []
    if stated.drop_missing and not matrices.blank_half(values, np.nan) and np.isnan(values).any():
        contents.drop_missing()
        if not len(contents.values):
            raise InputError("every row has a missing value")
        contents.notices.append(
            Caveat(
                "a whole sample was dropped for each missing distance, and needs no centre now; to "
                "say 'cannot serve', put inf there instead, or use --missing cannot-serve"
            )
        )
    return contents


def _looks_like_pairs(values: Reals) -> bool:
    """Whether the first two of three columns number the ends of a list of pairs."""
    ends = values[:, :2]
    if values.shape[1] != 3 or not np.isfinite(ends).all() or (ends % 1).any():
        return False
    counts = [len(np.unique(end)) for end in ends.T]
    is_mostly_full = min(counts) > 1 and len(ends) > max(3, counts[0] * counts[1] / 2, *counts)
    return is_mostly_full and len(np.unique(ends, axis=0)) == len(ends)


def _from_long_form(contents: Contents, stated: Stated) -> Contents:
    """Samples and candidates are numbered in the order in which they first appear."""
    if stated.drop_missing:
        contents.drop_missing()
    if not len(contents.values):
        raise InputError("every row has a missing value")
    found, (origins, destinations) = factorised(*contents.labels)
    names, is_own, symmetric = as_list(found), origins == destinations, stated.symmetric
    if "" in names:
        raise InputError("a distance has no origin or no destination")
    values, form = contents.values, stated.form
    is_in_doubt = form.similarities is None and (
        contents.columns[0].has_role("similarity")
        or matrices.lists_similarities(values[is_own, 0], values[~is_own, 0])
    )
    values, full, notices = matrices.as_distances(values, form, is_in_doubt)
    distances, notices = values[:, 0].astype(float), contents.notices + notices
    if symmetric:
        origins, destinations = np.r_[origins, destinations], np.r_[destinations, origins]
        distances = np.tile(distances, 2)
    (samples, rows), (candidates, columns) = renumbered(origins), renumbered(destinations)
    if are_same := len(samples) == len(candidates) == len(names):
        candidates, columns = samples, np.argsort(samples)[destinations]
        if stated.missing and np.isnan(distances[origins == destinations]).all():
            distances[origins == destinations] = 0
    distances = matrices.with_gaps_filled(distances) if stated.missing else distances
    shape = len(samples), len(candidates)
    cells, firsts, places = np.unique(rows * shape[1] + columns, True, True)
    hint = " (see --missing)" * bool(np.isnan(distances).any())
    for faulty, complaint in (
        (~(distances >= 0), "is missing or negative" + hint),
        (distances[firsts][places] != distances, "is given twice, with different values"),
    ):
        for pair in np.flatnonzero(faulty)[:1]:
            ends = names[origins[pair]], names[destinations[pair]]
            raise InputError("the distance from {!r} to {!r} {}".format(*ends, complaint))

    size, distances = shape[0] * shape[1], distances[firsts]
    may_be_half = symmetric is None and len(cells) < size and sum(shape) > len(names)
    if may_be_half and not have_ways_back(origins, destinations)[~is_own].any():
        raise Ambiguous(
            "each pair is listed in one direction only; use --symmetric if distances hold both "
            "ways, and --no-symmetric if not"
        )
    if are_same and (symmetric or not is_own.any()):
        unlisted = np.setdiff1d(np.arange(shape[0]) * (shape[0] + 1), cells)
        cells, distances = np.r_[cells, unlisted], np.r_[distances, np.zeros(len(unlisted))]
    if len(cells) < size:
        notices.append(f"{size - len(cells):,} pair(s) have no distance: they cannot serve")
    ids = [names[label] for label in samples.tolist()]
    return Contents(
        values=_matrix_of(cells, distances, shape),
        columns=contents.label_columns + contents.columns,
        label_columns=contents.label_columns[:1],
        labels=[ids],
        candidate_names=[names[label] for label in candidates.tolist()],
        metric="precomputed",
        is_long_form=True,
        full_similarity=full,
        amounts={kind: _by_sample(own, rows, ids, kind) for kind, own in contents.amounts.items()},
        notices=notices,
    )


def _matrix_of(cells: Rows, distances: Reals, shape: tuple[int, int]) -> Any:
    if shape[0] * shape[1] > max(_CELLS_PER_PAIR * len(cells), _FEW_CELLS):
        return scipy_sparse().coo_array((distances, np.divmod(cells, shape[1])), shape).tocsr()
    require_memory(shape[0] * shape[1], "{:,} × {:,} distances".format(*shape))
    matrix = np.full(shape, np.inf)
    matrix.ravel()[cells] = distances
    return matrix


def _by_sample(listed: Reals, rows: Rows, ids: list[str], kind: str) -> Reals:
    """The weight or demand of each sample, which every one of its lines repeats."""
    noun = kind.removesuffix("s")
    amounts, rows = np.full(len(ids), np.nan), rows[: len(listed)]
    amounts[rows] = listed
    for row in rows[~(listed >= 0)][:1]:
        raise InputError(f"a {noun} of {ids[row]!r} is missing or negative")
    for at in np.flatnonzero(amounts[rows] != listed)[:1]:
        raise InputError(
            f"{ids[rows[at]]!r} has two {noun}s, {listed[at]:g} and {amounts[rows[at]]:g}; if it "
            "is a site and no sample, name the samples' column first in --columns"
        )
    for row in np.flatnonzero(np.isnan(amounts))[:1]:
        raise InputError(f"{ids[row]!r} is the origin of no line, and so has no {noun}")
    return amounts
