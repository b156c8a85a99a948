"""The columns of any table get their roles, are loaded, and are checked."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError
from kcenter_core._problem.places import NoPoints, Places, crs_of_columns, located
from kcenter_core._problem.roles import checks
from kcenter_core._problem.roles.columns import (
    GEOMETRY,
    Column,
    Roles,
    Stated,
    named,
    require_width,
)
from kcenter_core._problem.roles.features import roles_in
from kcenter_core._problem.roles.networks import axes_among, edge_roles
from kcenter_core._problem.tabular.contents import (
    Contents,
    Field,
    Loader,
    fields_of_columns,
    load_fields,
)
from kcenter_core._problem.tabular.distances import as_matrix
from kcenter_core._problem.tabular.edges import graph_of_edges
from kcenter_core._problem.tabular.places import geometry_among, settle_axes
from kcenter_core._tables.labels import as_list

_HOLDS = {"precomputed": "distances", "graph": "a graph"}


def contents_of(fields: Sequence[Field], stated: Stated, load: Loader | None = None) -> Contents:
    """Give the fields their roles, and load those that are used. `load` does so in one pass."""
    if not fields:
        raise InputError("there are no columns")
    columns, load = _columns_of(fields), load or partial(load_fields, fields)
    if stated.metric == "graph":
        of_edges = edge_roles(columns, stated)
        lines = fields[of_edges.lines[0].position].geometry() if of_edges.lines else None
        return graph_of_edges(of_edges, load, lines, stated)
    if not stated.sites and (shape := geometry_among(columns, stated)):
        places = fields[shape.position].geometry().places()
        return contents_of_places(places, fields, replace(stated, columns=None), False)
    roles, crs = roles_in(columns, stated), None
    if stated.sites and roles.features and roles.features[0].kind == GEOMETRY:
        points, crs = fields[roles.features[0].position].geometry().places()
        load = partial(load_fields, fields := [*fields, *fields_of_columns(points, "xy")])
        roles = roles._replace(features=_columns_of(fields)[-2:])
    contents = _loaded(roles, stated, load)
    is_guessed = stated.columns is None and not (stated.wants_distances or stated.like)
    is_plain = contents.columns == roles.features and (roles.metric or stated.metric) != "haversine"
    if stated.sites:
        contents.crs = crs or crs_of_columns(contents.names)
    elif is_guessed and is_plain and len(contents.values):
        texts = named((c for c in columns if c.kind and c not in roles.labels), "place")
        for column in texts if texts and not axes_among(roles.features) else ():
            checks.require_no_places(column, fields[column.position].texts()[:9], roles.features)
        first = contents.values[: checks.FIRST_ROWS]
        rows = contents.file_rows(np.arange(len(first)))
        checks.require_features(first, rows, roles.features, columns)
        if not stated.metric:
            checks.require_lengths(first, roles.features)
    return contents


def interpreted(contents: Contents, stated: Stated) -> Contents:
    """The contents with the metric that is to be used, and the values as that metric takes them."""
    asked = stated.metric or ("precomputed" if stated.wants_distances else None)
    holds = _HOLDS.get(contents.metric or "", "coordinates")
    if asked and contents.metric and holds != _HOLDS.get(asked, "coordinates"):
        raise InputError(f"it holds {holds}, so the metric cannot be {asked}")
    if contents.metric != "graph" and not contents.values.shape[0]:
        raise InputError("every row has a missing value")
    if (contents.metric or asked) == "precomputed":
        contents = as_matrix(contents, stated)
    elif holds == "coordinates" and not contents.crs:
        settle_axes(contents, stated)
    has_axes = contents.columns and contents.columns[0].has_role("x")
    if not (asked or contents.metric or has_axes) and isinstance(contents.values, np.ndarray):
        contents.notices += checks.require_no_other_metric(contents.values)
    contents.metric = stated.metric or contents.metric or "euclidean"
    return contents


def _columns_of(fields: Sequence[Field]) -> list[Column]:
    require_width(len(fields))
    return [Column(position, field.name, field.kind) for position, field in enumerate(fields)]


def _loaded(roles: Roles, stated: Stated, load: Loader) -> Contents:
    texts = list(dict.fromkeys(roles.texts))
    contents = load(roles.numbers, texts)
    if not len(contents.values) and not contents.dropped_rows:
        raise InputError("there are no rows")
    cells = dict(zip(texts, contents.labels, strict=True))
    contents.label_columns, contents.metric = roles.labels, roles.metric
    contents.labels = [cells[column] for column in roles.labels]
    contents.groups = list(as_list(cells[roles.groups])) if roles.groups else None
    contents.notices[:0] = roles.notices
    is_at_hand = isinstance(contents.values, np.ndarray)
    is_plain = roles.features and contents.columns == roles.numbers and len(roles.labels) < 2
    if is_at_hand and is_plain and stated.totals is not False:
        _drop_totals(contents, cells[roles.caption] if roles.caption else (), stated)
    if roles.amounts:  # they are held in memory, even if the rest is not
        contents.amount_columns = own = roles.numbers[len(roles.features) :]
        n_features = contents.values.shape[1] - len(own)
        for kind, column in roles.amounts.items():
            at = n_features + own.index(column)
            contents.amounts[kind] = contents.values.take([at], axis=1)[:][:, 0]
        contents.keep_columns(list(range(n_features)))
    # Among distances, a missing value may be one of a blank triangle.
    if is_at_hand and stated.drop_missing and not stated.wants_distances:
        contents.drop_missing()
    return contents


def _drop_totals(contents: Contents, captions: Sequence[object], stated: Stated) -> None:
    rows, is_sure = checks.rows_of_totals(contents.values, captions, bool(stated.totals))
    if not rows:
        return
    if stated.is_frame or not (is_sure or stated.totals):
        remedy = "remove it" if stated.is_frame else "use --totals to leave it out"
        raise Ambiguous(
            f"row {rows[0]} (from 0) looks like a total of the others; {remedy}, or use "
            "--no-totals if it is a sample"
        )
    contents.drop(np.isin(np.arange(len(contents.values)), rows))
    contents.notices.append(Caveat(f"left out {len(rows):,} row(s) of totals, as row {rows[0]}"))


def contents_of_layer(attributes: Sequence[Field], shapes: Field, stated: Stated) -> Contents:
    """Read a layer of a GIS format, where `--columns` counts the axes of the points first."""
    if not (stated.sites or stated.wants_distances):
        with contextlib.suppress(NoPoints):  # then its attributes may be what is asked for
            return contents_of_places(shapes.geometry().places(), attributes, stated)
    return contents_of([*attributes, shapes], stated)


def contents_of_places(
    places: Places, attributes: Sequence[Field], stated: Stated, are_axes_first: bool = True
) -> Contents:
    """The axes of the points become columns, which are the features unless others are listed."""
    (points, crs), metric, notices = located(places, stated.metric, stated.crs)
    kind, width = crs and crs.kind, points.shape[1]
    names = (("longitude", "latitude", "z") if kind == "degrees" else ("x", "y", "z"))[:width]
    axes = fields_of_columns(points, names)
    others = [field._replace(kind="a property") for field in attributes]
    fields = [*others, *axes]
    if are_axes_first:
        fields = [*axes[:2], *(field for field in others if field.name not in names), *axes[2:]]
    columns = _columns_of(fields)
    plain = [column for column in columns if column.kind is None]
    asked = stated.asked(columns) or plain[: width if kind == "space" else 2]
    has_axes = set(plain[:2]) <= set(asked) and (metric != "haversine" or len(asked) <= 3)
    metric = metric if has_axes else stated.metric or "euclidean"
    numbers = [str(column.position + 1) for column in asked]
    contents = contents_of(fields, replace(stated, metric=metric, columns=numbers, totals=False))
    contents.metric = metric
    if has_axes:
        contents.crs, contents.notices = crs, contents.notices + notices
        if width > 2 and kind != "space" and plain[2] not in asked:
            contents.notices.append("left out the heights (z)")
    return contents
