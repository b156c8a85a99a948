"""Which columns of a table to read as numbers, and which as text."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.columns import select_column, select_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.graph_columns import edge_columns, site_columns
from kcenter_core._io.tabular.sizes import require_width
from kcenter_core._problem.matrices import DESTINATION_NAME, DISTANCE_NAME, ORIGIN_NAME
from kcenter_core._problem.sphere import latitude_and_longitude

# Kinds of column that are left out, but have a part to play.
VECTORS, INDEX, GEOMETRY = "vectors", "an index", "geometry"
BOOLEANS, BIT_VECTORS = "true or false", "vectors of true or false"
EMPTY, PADDING = "empty", "padding"  # the latter as after a trailing delimiter

_MOST_NOTICES = 12


class ChosenColumns(NamedTuple):
    numbers: list[Column]
    labels: list[Column]  # one for an id; two for the ends of a distance in long form
    notices: list[str]
    weights: Column | None = None  # the last of `numbers`

    def contents(self, values: Any, labels: Iterable[Sequence[str]]) -> Contents:
        return Contents(
            values=values,
            columns=self.numbers,
            label_columns=self.labels,
            labels=list(labels),
            weight_column=self.weights,
            notices=list(self.notices),
        )


def choose_columns(
    columns: list[Column], left_out: Mapping[Column, str], options: ReadOptions
) -> ChosenColumns:
    """`left_out` says what each column is that holds no feature."""
    if options.groups is None:
        return _numbers(columns, columns, left_out, options)
    groups = select_column(options.groups, columns)
    others = [column for column in columns if column != groups]
    kinds = {column: kind for column, kind in left_out.items() if column != groups}
    chosen = _numbers(columns, others, kinds, options)
    return chosen._replace(labels=[*chosen.labels, groups])


def _numbers(
    every: list[Column], columns: list[Column], left_out: Mapping[Column, str], options: ReadOptions
) -> ChosenColumns:
    require_width(len(every))
    asked = None if options.columns is None else select_columns(options.columns, every)
    left_out = _with_booleans_as_bits(columns, asked, left_out, options)
    if options.missing:  # a candidate that can serve nobody is still one
        left_out = {column: kind for column, kind in left_out.items() if kind != EMPTY}
    if options.weights is None:
        return _features(every, columns, asked, left_out, options)
    weights = select_column(options.weights, every)
    if left_out.get(weights) == VECTORS:
        raise InputError(f"--weights takes a number for each row, but {weights.label} has vectors")
    others = [column for column in columns if column != weights]
    asked = asked and [column for column in asked if column != weights]
    if not others or asked == []:
        raise InputError(f"there is no column beside the weights in {weights.label}")
    kinds = {column: kind for column, kind in left_out.items() if column != weights}
    chosen = _features(every, others, asked, kinds, options)
    return chosen._replace(numbers=[*chosen.numbers, weights], weights=weights)


def _with_booleans_as_bits(
    columns: list[Column],
    asked: list[Column] | None,
    left_out: Mapping[Column, str],
    options: ReadOptions,
) -> Mapping[Column, str]:
    """They are features for jaccard, if they are asked for, or if there are no numbers."""
    has_numbers = len(left_out) < len(columns) or VECTORS in left_out.values()
    if has_numbers and not asked and options.metric != "jaccard":
        return left_out
    kinds = {column: VECTORS if kind == BIT_VECTORS else kind for column, kind in left_out.items()}
    return {column: kind for column, kind in kinds.items() if kind != BOOLEANS}


def _features(
    every: list[Column],
    columns: list[Column],
    asked: list[Column] | None,
    left_out: Mapping[Column, str],
    options: ReadOptions,
) -> ChosenColumns:
    """`every` column has the weights and the groups too, as flags count it."""
    if options.metric == "graph":
        if [left_out.get(column) for column in asked or columns] == [VECTORS]:
            return ChosenColumns(asked or columns, [], [])
        *ends, cost = edge_columns(columns, asked, left_out, options)
        return ChosenColumns([cost], ends, [])
    if options.sites:
        return ChosenColumns(*site_columns(every, columns, asked, left_out, options), [])
    notices = []
    if not asked and (vectors := _lone_vectors(columns, left_out, options)):
        asked, notices = (
            [vectors],
            [f"used the vectors in {vectors.label} alone"] * (len(columns) > 1),
        )
    has_vectors = any(left_out.get(column) == VECTORS for column in asked or ())
    if not has_vectors and _is_long_form(asked or columns, left_out, options):
        return _long_form(asked, columns, left_out)

    labels = []
    if options.id_column is not None:
        with contextlib.suppress(*[InputError] * options.id_is_optional):
            labels = [select_column(options.id_column, every)]
    if options.wants_distances and not labels and not has_vectors:
        indexes = [column for column in columns if left_out.get(column) == INDEX]
        labels = indexes[:1] or columns[: columns[0] in left_out]
    numbers = asked or [c for c in columns if c not in left_out and c not in labels]
    if options.metric == "haversine" and not has_vectors:
        if axes := _axes(numbers, asked) or (not asked and _axes(columns, None)):
            return ChosenColumns(axes, labels, [])
        if numbers and len(numbers) != 2:
            raise InputError("haversine needs two columns; give --columns LATITUDE,LONGITUDE")
    if not numbers:
        raise InputError("no column holds numbers; text in --columns is read as numbers")
    notices += [
        f"left out column {column.label} ({kind})"
        for column, kind in left_out.items()
        if not asked and column not in labels and (column.name or kind not in (EMPTY, PADDING))
    ]
    if len(notices) > _MOST_NOTICES:
        notices[_MOST_NOTICES - 1 :] = [
            f"left out {len(notices) - _MOST_NOTICES + 1:,} more columns"
        ]
    return ChosenColumns(numbers, labels, notices)


def _lone_vectors(
    columns: list[Column], left_out: Mapping[Column, str], options: ReadOptions
) -> Column | None:
    vectors = [column for column, kind in left_out.items() if kind == VECTORS]
    if not vectors or (options.metric == "haversine" and _axes(columns, None)):
        return None
    if len(vectors) > 1:
        names = ", ".join(column.label for column in vectors[:_MOST_NOTICES])
        raise InputError(f"several arrays could be meant ({names}); choose one with --columns")
    return vectors[0]


def _axes(columns: list[Column], asked: list[Column] | None) -> list[Column] | None:
    """Latitude and longitude, if their names tell them."""
    positions = latitude_and_longitude([column.name for column in columns])
    if positions and (not asked or len(asked) == 2):
        return [columns[position] for position in positions]
    return None


def _is_long_form(
    columns: list[Column], left_out: Mapping[Column, str], options: ReadOptions
) -> bool:
    if options.format in ("long", "wide") or not options.wants_distances:
        return options.format == "long"
    n_text = sum(left_out.get(column) == "text" for column in columns)
    return n_text >= 2 or any(DISTANCE_NAME.fullmatch(column.name) for column in columns)


def _long_form(
    asked: list[Column] | None, columns: list[Column], left_out: Mapping[Column, str]
) -> ChosenColumns:
    chosen = asked or [
        column for column in columns if left_out.get(column, "text") in ("text", INDEX)
    ]
    names = ORIGIN_NAME, DESTINATION_NAME, DISTANCE_NAME
    by_name = [[column for column in chosen if name.fullmatch(column.name)] for name in names]
    if not asked and all(len(matches) == 1 for matches in by_name):
        chosen = [matches[0] for matches in by_name]
    if len(chosen) != 3:
        raise InputError(
            f"a distance table in long form has three columns, not {len(chosen)}; give --columns "
            "SAMPLE,CANDIDATE,DISTANCE (or --format wide, if it has a column for each candidate)"
        )
    if not asked:
        numeric = [column for column in chosen if column not in left_out] or chosen
        last = next((c for c in numeric if DISTANCE_NAME.fullmatch(c.name)), numeric[-1])
        chosen.sort(key=lambda c: (c == last, bool(DESTINATION_NAME.fullmatch(c.name))))
    sample, candidate, distance = chosen
    notice = f"the samples are in column {sample.label}, and the candidates in {candidate.label}"
    return ChosenColumns([distance], [sample, candidate], [] if asked else [notice])
