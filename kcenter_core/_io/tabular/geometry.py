"""Tables with geometry. Their points are the features, and their CRS chooses the metric."""

import dataclasses
import re
from collections.abc import Mapping, Sequence

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.tabular.choice import GEOMETRY
from kcenter_core._io.tabular.columns import select_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.fields import Field, array_field, contents_of_fields
from kcenter_core._problem.places import (
    WGS84,
    WITHOUT_HEIGHTS,
    Places,
    crs_named,
    located,
    points_of,
)
from kcenter_core._problem.sphere import (
    are_both_axes_named,
    latitude_and_longitude,
    may_start_with_longitude,
)

_SRID = re.compile(r"^SRID=(\d{1,9});", re.IGNORECASE)
_WELL_KNOWN = re.compile(
    r"(SRID=\d+;)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?M?\s*"
    r"(EMPTY|(\(\s*|[A-Z]+\s*)++[-+.\d][-+.\deE]*\s+[-+.\d].*\))"
    r"|01(0[1-7]00|[EB][9A-F]0[3B])00[028A]0(?=.*[2-9A-F])[0-9A-F]{32,}",
    re.IGNORECASE | re.DOTALL,
)


def is_geometry(text: str) -> bool:
    """Well-known text, or well-known binary in hexadecimal."""
    return bool(_WELL_KNOWN.fullmatch(text))


def places_in(texts: Sequence[str], name: str) -> Places:
    """From well-known text or binary, either of which may have an SRID. Empty text is missing."""
    shapely = import_extra("shapely", "geo", f"reading the geometry in column {name}")
    shapes = np.full(len(texts), None)
    encoded = np.array([" ".join(_SRID.sub("", text).split()) or None for text in texts], object)
    is_binary = np.array([text[:1] == "0" for text in texts], bool)
    shapes[is_binary] = shapely.from_wkb(encoded[is_binary], on_invalid="ignore")
    shapes[~is_binary] = shapely.from_wkt(encoded[~is_binary], on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes) & encoded.astype(bool))[:1]:
        raise InputError(f"row {row} (from 0), column {name}: {texts[row]!r:.40} is no geometry")
    codes = {int(found[1]) for text in texts if (found := _SRID.match(text))}
    codes = (codes | set(shapely.get_srid(shapes).tolist())) - {0, -1}
    if len(codes) > 1:
        raise InputError(f"column {name} has several SRIDs, such as {min(codes)} and {max(codes)}")
    return Places(points_of(shapes), crs_named(f"EPSG:{codes.pop()}") if codes else None)


def geometry_among(
    columns: list[Column], left_out: Mapping[Column, str], options: ReadOptions
) -> Column | None:
    """The column whose points are the features, unless the caller has asked for others."""
    shapes = [column for column, kind in left_out.items() if kind == GEOMETRY]
    if not shapes or options.wants_distances:
        return None
    if options.columns is not None:
        asked = select_columns(options.columns, columns)
        return asked[0] if len(asked) == 1 and asked[0] in shapes else None
    names = [column.name for column in columns if column not in shapes]
    if options.metric == "haversine" and are_both_axes_named(names):
        return None
    if len(shapes) > 1:
        listed = ", ".join(column.label for column in shapes)
        raise InputError(
            f"several columns have geometry ({listed:.200}); choose one with --columns"
        )
    return shapes[0]


def contents_of_table(fields: Sequence[Field], options: ReadOptions) -> Contents:
    """As `contents_of_fields`, for fields among which there may be geometry."""
    columns = [Column(position, field.name) for position, field in enumerate(fields)]
    left_out = {column: kind for column in columns if (kind := fields[column.position].kind)}
    chosen = geometry_among(columns, left_out, options)
    places = chosen and fields[chosen.position].places
    if not places:
        return contents_of_fields(fields, options)
    return contents_of_places(places(), fields, dataclasses.replace(options, columns=None), False)


def contents_of_places(
    places: Places, attributes: Sequence[Field], options: ReadOptions, are_axes_first: bool = True
) -> Contents:
    """`--columns` counts the axes first, unless the file has its own order of columns."""
    found = located(places, options.metric, options.crs)
    axes = [
        array_field(name, None, found.places.points[:, i].copy)
        for i, name in enumerate(found.names)
    ]
    others = [field._replace(kind="a property") for field in attributes]
    if are_axes_first:
        fields = [*axes[:2], *(f for f in others if f.name not in found.names), *axes[2:]]
    else:
        fields = [*others, *axes]
    positions = [i for i, field in enumerate(fields) if field.kind is None]
    if options.columns is None:
        numbers = [str(position + 1) for position in positions[: found.n_features]]
        options = dataclasses.replace(options, columns=numbers)
    columns = [Column(position, field.name) for position, field in enumerate(fields)]
    asked = {column.position for column in select_columns(options.columns or (), columns)}
    has_axes = asked >= set(positions[:2]) and (found.metric != "haversine" or len(asked) <= 3)
    metric = found.metric if has_axes else options.metric
    contents = contents_of_fields(fields, dataclasses.replace(options, metric=metric))
    contents.metric = metric if metric and metric != "precomputed" else "euclidean"
    if has_axes:
        contents.crs = found.places.crs
        has_heights = len(positions) > 2 and positions[2] in asked
        contents.notices += [n for n in found.notices if not (has_heights and n == WITHOUT_HEIGHTS)]
    return contents


def settle_axes(contents: Contents, options: ReadOptions) -> None:
    """For a table that has no geometry, but whose columns' names speak of places."""
    names = [column.name for column in contents.columns]
    if options.crs and options.crs.kind != "degrees" and are_both_axes_named(names):
        contents.keep_columns((latitude_and_longitude(names) or [])[::-1])
        contents.values = Places(contents.values[:], WGS84).to(options.crs).points
        contents.columns = [
            Column(c.position, n) for c, n in zip(contents.columns, "xy", strict=True)
        ]
        contents.crs = options.crs
        contents.notices.append(f"reprojected from latitude and longitude to {options.crs.name}")
    is_on_earth = options.metric == "haversine" and len(names) == 2
    if is_on_earth and may_start_with_longitude(names, degrees := contents.values[: 1 << 20]):
        as_on_a_map = f"on a map is --columns {names[1]},{names[0]}"
        if options.columns is not None:
            contents.notices.append(f"took {names[0]} for the latitude; the order {as_on_a_map}")
            return
        if not (np.abs(degrees[:, 0]) > 90).any():
            raise InputError(
                f"{names[0]} may be the longitude, as on a map, or the latitude; give --columns "
                f"LATITUDE,LONGITUDE, which {as_on_a_map}"
            )
        contents.keep_columns([1, 0])
        contents.notices.append(f"{names[0]} is the longitude, as it goes beyond ±90")
