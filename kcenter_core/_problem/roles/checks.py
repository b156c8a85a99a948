"""Tests of whether a table's values fit the roles that its names have given.

Each raises `Ambiguous`, with the flag for each reading. None runs on what the user has stated.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat
from kcenter_core._problem.matrices import looks_like_similarities
from kcenter_core._problem.places import may_be_degrees
from kcenter_core._problem.roles.columns import Column, as_flag, listed, named
from kcenter_core._problem.roles.names import AXES, roles_of, table_of_names, words_of
from kcenter_core._problem.roles.networks import named_ends
from kcenter_core._types import Reals, Rows

FIRST_ROWS = 1000  # which are enough to tell what a column is
_LEAST_COUNTED = 5  # fewer rows count up by chance
_LEAST_TERMS = 3  # and with fewer, one is the sum of the others by chance
_ROUNDING = 1e-3  # of a total that is shown with few digits
_SUMS = "total", "summary"
_ENDS = "from", "to", "sample", "facility", "site"
_UNIX_TIMES = 6e8, 2.2e9  # from 1989 to 2039
_PAIR = re.compile(r"-?\d\.\d+['\"]?\s*[,; ][^\d.]{0,12}\d+\.\d|POINT|\bcoordinates\W+\[")
_LEAST_CODE, _CODES = 1000, "goes up with each row, as ids and times do"
_LAST_ROWS, _CORNER, _LEAST_BITS = 6, 200, 64


def require_features(first: Reals, rows: Rows, features: list[Column], every: list[Column]) -> None:
    """Refuse features that look like the ends of edges, or ids. `first` has these rows' values."""
    ends = named_ends(every)
    places = [at for at, column in enumerate(features) if column in ends]
    if ends and (first[:, places] == np.floor(first[:, places])).all():
        raise Ambiguous(
            f"{listed(ends)} look like the two ends of a pair; use --metric graph for a list of "
            "edges, --metric precomputed for distances, or --columns all if they are features"
        )
    ends = [c for c in named(every, "id", "name", *_ENDS) if c.kind or not c.has_role("amount")]
    costs = [column for column in features if column not in ends and not column.has_role("amount")]
    if len(ends) > 1 and named(ends, *_ENDS) and costs and named(costs, "distance") == costs:
        raise Ambiguous(
            f"{listed(costs)} may be the distance between {listed(ends)}; use --metric precomputed "
            "if so, or --columns all if the numbers are features"
        )
    if len(first) < _LEAST_COUNTED or len(features) < 2:
        return
    for are_ids, sign in (counts_rows(first, rows), "counts the rows"), (_are_codes(first), _CODES):
        ids = [features[at] for at in np.flatnonzero(are_ids) if not features[at].has_role(*AXES)]
        if 0 < len(ids) < len(features):
            others = [column for column in features if column not in ids]
            raise Ambiguous(
                f"column {listed(ids)} {sign}; use --columns {as_flag(others)} to leave it out, or "
                "--columns all if it is a feature"
            )


def require_lengths(first: Reals, features: list[Column]) -> None:
    """Refuse X and Y that may be degrees, as a GIS exports them, where no metric is given."""
    if [column.name for column in features] != ["X", "Y"] or not may_be_degrees(first):
        return
    if (first % 1).any() and 4 * np.ptp(first, axis=0).max() < np.abs(first).max():
        raise Ambiguous(
            "X and Y may be longitude and latitude; use --metric haversine with --columns Y,X if "
            "they are, or --metric euclidean if they are lengths"
        )


def require_no_places(column: Column, texts: Sequence[object], features: list[Column]) -> None:
    """Refuse to leave out a column of text that seems to hold the coordinates."""
    if any(_PAIR.search(str(text)[:200]) for text in texts):
        raise Ambiguous(
            f"column {column.label} seems to hold coordinates; split it into columns lat and lon, "
            f"or use --columns {as_flag(features)} if they do not matter"
        )


def require_no_times(costs: Reals, column: Column) -> None:
    """Refuse an unnamed column of costs that looks like timestamps."""
    if _UNIX_TIMES[0] < costs.min() <= costs.max() < _UNIX_TIMES[1] and not (costs % 1).any():
        raise Ambiguous(
            f"column {column.label} looks like Unix times; use --cost hops to count each edge as "
            f"1, or --cost {as_flag([column])} if they are costs"
        )


def require_no_adjacency(values: Reals) -> None:
    """Refuse a square whose zeros may mean no edge. Places at the distance 0 have equal rows."""
    corner = values[:_CORNER, :_CORNER]
    is_free = (corner == 0) & ~np.eye(len(corner), dtype=bool)
    pairs = np.argwhere(is_free & is_free.T)[:_CORNER].T
    if 4 * is_free.sum() >= is_free.size and (corner[pairs[0]] != corner[pairs[1]]).any():
        raise Ambiguous(
            "a 0 in this matrix may mean 'no edge'; give such a network as a list of edges with "
            "--metric graph, or use --columns all if these are distances"
        )


def _are_codes(first: Reals) -> Any:
    """For each column, whether it has long whole numbers in ascending order."""
    with np.errstate(invalid="ignore"):
        are_long = (first[0] >= _LEAST_CODE) & (len(first) >= 2 * _LEAST_COUNTED)
        return (
            are_long & (first[1:] > first[:-1]).all(axis=0) & (first == first.round()).all(axis=0)
        )


def counts_rows(first: Reals, rows: Any) -> Any:
    """For each column, whether it has whole numbers that go up as the rows do."""
    with np.errstate(invalid="ignore"):
        return (first - first[0] == (rows - rows[0])[:, None]).all(axis=0) & (first[0] % 1 == 0)


def require_ends(labels: list[Any], ends: list[Rows], costs: Reals, columns: list[Column]) -> None:
    """Refuse columns that only their order makes tail, head and cost, if the values disagree."""
    tails, heads = ([str(labels[node]) for node in end[:FIRST_ROWS].tolist()] for end in ends)
    is_size = tails[0].isdecimal() and len(labels) - 2 <= float(tails[0]) <= len(labels) + 2
    if len(tails) > 4 and is_size and heads[0] == str(len(costs) - 1) and not columns[0].name:
        raise Ambiguous(
            "the first line may be an edge, or the numbers of nodes and edges; use --format orlib "
            f"or --skip-lines 1 for the latter, or --columns {as_flag(columns)} if it is an edge"
        )
    thirds = {f"{cost:g}" for cost in costs[:FIRST_ROWS].tolist()}
    if 2 * len(thirds.intersection(heads)) < max(len(thirds), len(set(heads)), _LEAST_TERMS):
        return
    numbers = np.array([[int(end) if end.isdecimal() else -1] for end in tails], float)
    is_counter = len(tails) >= _LEAST_COUNTED and counts_rows(numbers, np.arange(len(tails)))[0]
    is_chain = tails[1:] == heads[:-1]
    if (len(set(tails)) == 1 and not tails[0].isdecimal()) or (is_counter and not is_chain):
        raise Ambiguous(
            f"column {columns[0].label} may be an end of the edges, or only mark them; use "
            f"--columns {as_flag(columns[:3])} for two ends and a cost, or --columns "
            f"{as_flag(columns[1:3])} --cost hops for two ends alone"
        )


def require_no_other_metric(values: Reals) -> list[str]:
    """Refuse features that look like distances, and return a notice if they look like bits."""
    is_square, corner = values.shape[0] == values.shape[1] > 2, values[:_CORNER, :_CORNER]
    is_hollow = is_square and np.abs(values.diagonal()).max() < 1e-6 and not (corner < -1e-6).any()
    if is_hollow and np.count_nonzero(corner > 1e-6) >= len(corner):
        kind, flag = "distances, with zeros on its diagonal", "--metric precomputed"
    elif is_square and looks_like_similarities(values):
        kind, flag = "similarities", "--metric precomputed --similarities"
    elif values.shape[1] >= _LEAST_BITS and np.isin(corner, (0, 1)).all():
        return [Caveat("these look like fingerprints, whose usual metric is jaccard")]
    else:
        return []
    raise Ambiguous(
        f"this looks like a square table of {kind}; use {flag} if it is, or --metric euclidean if "
        "its columns are features"
    )


def require_candidates(values: Reals, columns: list[Column]) -> None:
    """Refuse a matrix whose first column may hold ids, or whose last sums up the others."""
    (n_rows, n_columns), first = values.shape, values[:FIRST_ROWS]
    is_square_without = n_columns == n_rows + 1 > 2 and not values[:, 1:].diagonal().any()
    is_counter = n_rows >= _LEAST_COUNTED and counts_rows(first[:, :1], np.arange(len(first)))[0]
    is_square = n_columns == n_rows and not np.nan_to_num(values.diagonal()).any()
    if n_columns > 1 and not is_square and (is_square_without or is_counter):
        raise Ambiguous(
            f"column {columns[0].label} may hold the rows' names, or distances; use --columns "
            f"{as_flag(columns[1:])} to leave it out, or --columns all if it is a candidate"
        )
    if n_rows <= _LEAST_TERMS or n_columns < _LEAST_TERMS or not np.isfinite(first).all():
        return
    others, last = first[:, :-1], first[:, -1:]
    if (others != last).any(axis=0).all() and not is_square:
        summaries = {"least": others.min(1), "sum": others.sum(1), "mean": others.mean(1)}
        for name, summary in summaries.items():
            if np.allclose(summary, last[:, 0], _ROUNDING / n_columns, 0):
                raise Ambiguous(
                    f"column {columns[-1].label} is the {name} of the others in each row; use "
                    f"--columns {as_flag(columns[:-1])} to leave it out, or --columns all if it "
                    "is a candidate"
                )


def require_samples_in_rows(name: object) -> None:
    """Refuse a matrix whose column of ids is named for facilities."""
    if "facility" in roles_of(name):
        raise Ambiguous(
            f"the rows are of {name!r}, but a matrix has a row for each sample; use --transpose "
            "if they are the candidates, or --no-transpose if they are the samples"
        )


def rows_of_totals(
    values: Reals, captions: Sequence[Any], is_stated: bool
) -> tuple[list[int], bool]:
    """The rows that may sum up the others, and whether both their captions and numbers say so."""
    if len(values) < 3:
        return [], False
    ends = [0, *range(max(len(values) - _LAST_ROWS, 1), len(values))]
    if len(captions) and any(_kind_of_caption(captions[r]) in _SUMS for r in ends):
        named = {row: kind for row, text in enumerate(captions) if (kind := _kind_of_caption(text))}
        last = next((row for row in range(len(values))[::-1] if row not in named), 0)
        footer = min((row for row in named if row > last and named[row] in _SUMS), default=np.inf)
        kinds = {row: kind for row, kind in named.items() if kind in _SUMS or row > footer}
        others = np.delete(values, list(kinds), axis=0)
        shown = [row for row in kinds if len(others) > 1 and _sums_up(values[row], others)]
        shown = [row for row in kinds if row in shown or row > footer in shown]
        if rows := [row for row, kind in kinds.items() if kind == "total" or row in shown]:
            return rows, rows == shown
    found = _sum_of_the_others(values, ends)
    return found or [len(values) - 1] * is_stated, False


def _kind_of_caption(caption: object) -> str | None:
    text, cells = " ".join(words_of(str(caption)[:100])), table_of_names()["cells"]
    return next((kind for kind in (*_SUMS, "spread") if re.fullmatch(cells[kind], text)), None)


def _sums_up(row: Reals, others: Reals) -> bool:
    with np.errstate(all="ignore"):
        summaries = [f(np.nan_to_num(others), axis=0) for f in (np.sum, np.mean, np.min, np.max)]
        fits = np.isclose(summaries, row, _ROUNDING, 0) | np.isnan(row)
    return bool(fits[:2].any(axis=0).mean() >= 0.5 or fits.all(axis=1).any())


def _sum_of_the_others(values: Reals, rows: list[int]) -> list[int]:
    """The row among these that is the sum of all others, in half the columns and at least two."""
    with np.errstate(all="ignore"):
        outer = [0, -1]  # a look at two columns spares a pass over the others
        sums = [values[:, at].sum(where=np.isfinite(values[:, at])) for at in outer]
        may_be = np.isclose(2 * values[rows][:, outer], sums, _ROUNDING, 0) & np.not_equal(sums, 0)
        for row in np.compress(may_be.any(axis=1), rows).tolist():
            is_sum = np.isclose(2 * values[row], np.nansum(values, axis=0), _ROUNDING, 0)
            is_sum &= np.count_nonzero(values, axis=0) > _LEAST_TERMS
            n_distinct = len(np.unique(values[:FIRST_ROWS, is_sum], axis=1).T)
            if n_distinct > 1 and is_sum.mean() >= 0.5:
                return [row]
    return []
