"""Places in a table: as its geometry, or as columns that are named for axes."""

import re

import numpy as np

from kcenter_core._errors import Ambiguous
from kcenter_core._problem.places import WGS84, Places
from kcenter_core._problem.roles.columns import GEOMETRY, Column, Stated, as_flag, listed
from kcenter_core._problem.roles.names import words_of
from kcenter_core._problem.sphere import are_both_axes_named, latitude_and_longitude
from kcenter_core._problem.tabular.contents import Contents

_MAP_WORDS = ({"x", "xcoord", "e", "east", "easting"}, {"y", "ycoord", "n", "north", "northing"})


def geometry_among(columns: list[Column], stated: Stated) -> Column | None:
    """The column whose points are the features, unless the caller has asked for others."""
    shapes = [column for column in columns if column.kind == GEOMETRY]
    if not shapes or stated.wants_distances:
        return None
    if asked := stated.asked(columns):
        return asked[0] if len(asked) == 1 and asked[0] in shapes else None
    names = [column.name for column in columns if column not in shapes]
    if stated.metric == "haversine" and are_both_axes_named(names):
        return None
    if len(shapes) > 1:
        raise Ambiguous(
            f"several columns have geometry ({listed(shapes)}); choose one with --columns"
        )
    return shapes[0]


def settle_axes(contents: Contents, stated: Stated) -> None:
    """Reproject or reorder two columns whose names speak of places, in a table without geometry."""
    columns, names = contents.columns, [column.name for column in contents.columns]
    is_flat = stated.crs and stated.crs.kind != "degrees" and stated.metric != "haversine"
    if stated.crs and is_flat and len(names) == 2 and are_both_axes_named(names):
        contents.keep_columns((latitude_and_longitude(names) or [])[::-1])
        contents.values = Places(contents.values[:], WGS84).to(stated.crs).points
        contents.columns = [
            c._replace(name=name) for c, name in zip(contents.columns, "xy", strict=True)
        ]
        contents.crs, contents.metric = stated.crs, None
        contents.notices.append(f"reprojected from latitude and longitude to {stated.crs.name}")
    is_on_earth = stated.metric == "haversine" and len(names) == 2
    if not is_on_earth or re.fullmatch("[-0-9, ]+", "".join(stated.columns or "")):
        return
    # A map has x, the longitude, first.
    is_as_a_map = all(words & set(words_of(n)) for n, words in zip(names, _MAP_WORDS, strict=True))
    if not is_as_a_map or latitude_and_longitude(names):
        return
    is_first_beyond, is_second_beyond = (np.abs(contents.values[: 1 << 20]) > 90).any(axis=0)
    if is_second_beyond:
        return
    if not is_first_beyond:
        numbers = ",".join(str(column.position + 1) for column in columns)
        raise Ambiguous(
            f"{names[0]} may be the longitude, as on a map, or the latitude; use --columns "
            f"{as_flag(columns[::-1])} for the former, or --columns {numbers} for the latter"
        )
    contents.keep_columns([1, 0])
    contents.notices.append(f"{names[0]} is the longitude, as it goes beyond ±90")
