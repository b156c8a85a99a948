"""From a table of distances, wide, long or half, to a matrix of samples by candidates."""

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.fields import condensed_contents
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._problem.matrices import blank_half, mirrored, side_of_condensed
from kcenter_core._types import Reals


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
        return _from_long_form(contents, options.symmetric)
    if options.format != "wide" and _looks_like_pairs(contents.values):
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
            "say 'cannot serve', put inf there instead"
        )
    if any(column.name and not column.is_element for column in contents.columns):
        contents.candidate_names = [column.name for column in contents.columns]
    return contents


def _made_whole(contents: Contents, options: ReadOptions) -> Contents:
    """From one triangle, or from SciPy's condensed form in one row or column."""
    values = contents.values
    if min(values.shape) == 1 and side_of_condensed(values.size) and not contents.labels:
        if options.symmetric:
            return condensed_contents(values.ravel())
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
    if half:
        contents.values = mirrored(values, half)
        contents.notices.append(f"filled the {half} triangle from the other")
    return contents


def _looks_like_pairs(values: Reals) -> bool:
    ends = values[:, :2]
    if values.shape[1] != 3 or not np.isfinite(ends).all() or (ends % 1).any():
        return False
    counts = [len(np.unique(end)) for end in ends.T]
    is_mostly_full = min(counts) > 1 and len(ends) > max(3, counts[0] * counts[1] / 2, *counts)
    return is_mostly_full and len(np.unique(ends, axis=0)) == len(ends)


def _starts_with_labels(values: Reals) -> bool:
    """Whether the first column counts the rows, or stands before a square matrix."""
    rows, columns = values.shape
    is_square_without = columns == rows + 1 > 2 and not values[:, 1:].diagonal().any()
    first = values[:, 0]
    return is_square_without or (rows > 4 and bool((first[1:] == first[:-1] + 1).all()))


def _from_long_form(contents: Contents, symmetric: bool | None) -> Contents:
    """Samples and candidates are numbered in the order in which they first appear."""
    origins, destinations = contents.labels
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
    require_room(
        len(samples) * len(candidates), f"{len(samples):,} × {len(candidates):,} distances"
    )
    rows = np.array([samples[name] for name in origins])
    columns = np.array([candidates[name] for name in destinations])
    matrix = np.full((len(samples), len(candidates)), np.inf)
    matrix[rows, columns] = distances
    for faulty, complaint in (
        (~(distances >= 0), "is missing or negative"),
        (matrix[rows, columns] != distances, "is given twice, with different values"),
    ):
        if faulty.any():
            pair = faulty.argmax()
            raise InputError(
                f"the distance from {origins[pair]!r} to {destinations[pair]!r} {complaint}"
            )

    notices = contents.notices
    pairs = set(zip(origins, destinations, strict=True))
    if symmetric is None and len(pairs) < matrix.size and _lists_one_way(pairs):
        raise InputError(
            "each pair is listed in one direction only; use --symmetric if distances hold both "
            "ways, and --no-symmetric if not"
        )
    if candidates is samples:
        unlisted = [index for name, index in samples.items() if (name, name) not in pairs]
        if symmetric or len(unlisted) == len(samples):
            matrix[unlisted, unlisted] = 0
            pairs.update((name, name) for name in samples)
    if len(pairs) < matrix.size:
        notices.append(f"{matrix.size - len(pairs):,} pair(s) have no distance: they cannot serve")
    if contents.dropped_rows:
        notices.append(f"dropped {len(contents.dropped_rows):,} line(s) with a missing distance")
    return Contents(
        values=matrix,
        columns=contents.label_columns + contents.columns,
        label_columns=contents.label_columns[:1],
        labels=[list(samples)],
        candidate_names=list(candidates),
        metric="precomputed",
        is_long_form=True,
        weight_column=contents.weight_column,
        weights=None if contents.weights is None else _by_origin(contents, list(samples)),
        notices=notices,
    )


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


def _lists_one_way(pairs: set[tuple[str, str]]) -> bool:
    """Whether one set of places is at both ends, with no pair in both directions."""
    origins, destinations = map(set, zip(*pairs, strict=True))
    has_return = any((b, a) in pairs for a, b in pairs if a != b)
    return bool(origins & destinations) and not has_return
