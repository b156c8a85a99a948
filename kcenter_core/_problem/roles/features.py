"""The roles in any table but a list of edges; and which columns of samples are their features."""

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._problem.roles.columns import (
    BIT_VECTORS,
    BOOLEANS,
    INDEX,
    NO_FEATURES,
    PARTITION,
    TEXT,
    VECTORS,
    Column,
    Roles,
    Stated,
    as_flag,
    find_column,
    listed,
    named,
    named_pair,
    notices_of_the_rest,
    select_column,
)
from kcenter_core._problem.roles.distances import distance_roles
from kcenter_core._problem.roles.names import positions_by_name
from kcenter_core._problem.roles.networks import BESIDE_PLACES, axes_among, site_roles
from kcenter_core._problem.sphere import latitude_and_longitude


def roles_in(every: list[Column], stated: Stated) -> Roles:
    requests = {"weights": stated.weights, "demand": stated.demand, "groups": stated.groups}
    amounts = {kind: select_column(own, every) for kind, own in requests.items() if own is not None}
    groups = amounts.pop("groups", None)
    ids, asked = _id_column(every, stated), stated.asked(every)
    asked = asked and [column for column in asked if column not in amounts.values()]
    free = [c for c in every if c not in (groups, *amounts.values()) and c.name not in stated.aside]
    for kind, column in amounts.items():
        if column.kind == VECTORS:
            raise InputError(
                f"--{kind} takes a number for each row, but {column.label} has vectors"
            )
        if not free or asked == []:
            raise InputError(f"there is no column beside the {kind} in {column.label}")
    if stated.sites:
        roles = site_roles(free, asked, ids, stated)
    else:
        free = _with_bits([column for column in free if column not in ids], stated)
        roles = _sample_roles(free, asked, ids, stated)
    captions = (
        c for c in every if c.kind in (TEXT, INDEX) or c in roles.labels or c.has_role("id")
    )
    caption = None if stated.totals is False or len(roles.labels) > 1 else next(captions, None)
    return roles._replace(amounts=amounts, groups=groups, caption=caption)


def _id_column(columns: list[Column], stated: Stated) -> list[Column]:
    """An optional id may be absent, as samples and candidates may each name theirs differently."""
    if stated.id_column is None:
        return []
    if not stated.id_is_optional or find_column(stated.id_column, columns):
        return [select_column(stated.id_column, columns)]
    texts = [column for column in columns if column.kind in (TEXT, INDEX)]
    return (named(texts, "id", "name") or named(columns, "id") or texts)[:1]


def _with_bits(columns: list[Column], stated: Stated) -> list[Column]:
    """True and false are features for jaccard, or if there are no numbers."""
    has_numbers = any(c.kind in (None, VECTORS) and not c.has_role("id") for c in columns)
    if has_numbers and stated.metric != "jaccard":
        return columns
    kinds: dict[str | None, str | None] = {BOOLEANS: None, BIT_VECTORS: VECTORS}
    return [column._replace(kind=kinds.get(column.kind, column.kind)) for column in columns]


def _sample_roles(
    columns: list[Column], asked: list[Column] | None, ids: list[Column], stated: Stated
) -> Roles:
    kinds = (VECTORS, BIT_VECTORS) if asked else (VECTORS,)
    vectors = [column for column in asked or columns if column.kind in kinds]
    if stated.wants_distances and not vectors:
        return distance_roles(columns, asked, ids, stated)
    degrees = named_pair(asked or columns, "latitude", "longitude")
    signs = named([column for column in columns if column.kind == TEXT], "hemisphere")
    if signs and not stated.columns and degrees:
        raise Ambiguous(
            f"column {listed(signs)} may have the hemispheres; make south and west negative, and "
            f"use --columns {as_flag(degrees)}"
        )
    if stated.metric == "haversine" and (not asked or len(asked) == 2):
        numbers = asked or [column for column in columns if column.kind is None]
        at = latitude_and_longitude([column.name for column in numbers]) or ()
        if degrees := degrees or [numbers[position] for position in at]:
            return Roles(degrees, ids, [])
    if asked:
        features = asked
    elif like := positions_by_name(stated.like, [column.name for column in columns]):
        features = [columns[position] for position in like]
    elif len(vectors) > 1:
        raise Ambiguous(
            f"several arrays could be meant ({listed(vectors)}); choose one with --columns"
        )
    elif vectors:
        notices = [f"used the vectors in {vectors[0].label} alone"] * (len(columns) > 1)
        return Roles(vectors, ids, notices)
    else:
        features = [column for column in columns if column.kind in (None, PARTITION)]
        features = features if stated.columns else _features_among(features, columns, stated)
    if not features:
        raise InputError("no column holds numbers; text in --columns is read as numbers")
    if stated.metric == "haversine" and len(features) != 2 and not vectors:
        raise Ambiguous("haversine needs two columns; give --columns LATITUDE,LONGITUDE")
    notices = [] if asked else notices_of_the_rest(columns, features, stated)
    degrees = named_pair(features, "latitude", "longitude")
    if degrees and len(features) == 2 and stated.metric is None:
        return Roles(degrees, ids, notices, "haversine")
    return Roles(features, ids, notices)


def _features_among(numbers: list[Column], columns: list[Column], stated: Stated) -> list[Column]:
    """The features of a table for which the user has listed none."""
    if axes := axes_among(columns, prefers_degrees=stated.metric is None):
        in_degrees = axes[0].has_role("longitude")
        known = (*BESIDE_PLACES, "height", "x", "y", "z") if in_degrees else BESIDE_PLACES
        axes.sort()
        if unknown := [c for c in numbers if c not in axes and not c.has_role(*known)]:
            alone = "--metric haversine" if in_degrees and not stated.metric else None
            raise Ambiguous(
                f"{listed(axes)} are coordinates, and it is not clear what column "
                f"{', '.join(repr(column.label) for column in unknown[:8])} is for; use "
                f"{alone or f'--columns {as_flag(axes)}'} for the places alone, or --columns all "
                "to make every number a feature"
            )
        return axes
    if stated.metric is None and named(numbers, "latitude") and named(numbers, "longitude"):
        first = [named(numbers, axis)[0] for axis in ("latitude", "longitude")]
        raise Ambiguous(
            f"several columns may be latitude and longitude; choose two, as with --columns "
            f"{as_flag(first)}, or use --columns all to make every number a feature"
        )
    features = [column for column in numbers if not column.has_role(*NO_FEATURES)]
    keys = [c for c in features if c.kind == PARTITION and not c.has_role("x", "y", "z")]
    doubtful = [column for column in features if column.has_role("period") or column in keys]
    if doubtful or (numbers and not features):
        others = [column for column in features if column not in doubtful]
        raise Ambiguous(
            f"column {listed(doubtful or numbers)} may be a feature, or only label the rows; use "
            f"{f'--columns {as_flag(others)} to leave it out, or ' * bool(others)}--columns all "
            "to make every number a feature"
        )
    return features
