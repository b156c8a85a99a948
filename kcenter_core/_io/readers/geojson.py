"""GeoJSON points. A position is longitude and then latitude, in degrees unless `crs` differs."""

import dataclasses
import re
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.readers.json_values import fields_of_records
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.fields import contents_of_fields

_DEGREES = re.compile(r"CRS:?8[34]|EPSG\W+(4326|4258|4269|4283|4979|7844)\b", re.IGNORECASE)
_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint", "GeometryCollection")


def is_geojson(values: list[Any]) -> bool:
    first = values[0] if values else None
    first = first[0] if isinstance(first, list) and first else first
    if not isinstance(first, dict) or first.get("type") not in _TYPES:
        return False
    return not first.keys().isdisjoint({"features", "geometry", "geometries", "coordinates"})


def read_geojson(values: list[Any], options: ReadOptions) -> Contents:
    features = [feature for value in values for feature in _features_in(value)]
    crs = values[0].get("crs") if isinstance(values[0], dict) else None
    is_in_degrees = not crs or bool(_DEGREES.search(str(crs)))
    if not is_in_degrees and options.metric is None:
        raise InputError(
            "its crs is not a known one of degrees; give --metric euclidean if it is a projection, "
            "and --metric haversine if it has degrees"
        )
    if options.columns is None:
        options = dataclasses.replace(options, metric=options.metric or "haversine")
    is_spherical = is_in_degrees or options.metric == "haversine"
    axes = ("longitude", "latitude") if is_spherical else ("x", "y")
    fields = fields_of_records(
        _record_of(feature, row, axes) for row, feature in enumerate(features)
    )
    fields = [f._replace(kind=None if f.name in axes else "a property") for f in fields]
    if options.columns is None:
        options = dataclasses.replace(options, columns=axes)
    contents = contents_of_fields(fields, options)
    names = sorted(column.name for column in contents.columns if column != contents.weight_column)
    if names == sorted(axes) and options.metric is None:
        return read_geojson(values, dataclasses.replace(options, metric="haversine"))
    contents.metric = options.metric if options.metric == "haversine" else "euclidean"
    return contents


def _features_in(value: Any) -> list[Any]:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind == "MultiPoint" and isinstance(value.get("coordinates"), list):
        return [{"type": "Point", "coordinates": position} for position in value["coordinates"]]
    if kind in ("FeatureCollection", "GeometryCollection"):
        value = value.get("features", value.get("geometries"))
    return value if isinstance(value, list) else [value]


def _record_of(feature: Any, row: int, axes: tuple[str, str]) -> dict[str, Any]:
    if not isinstance(feature, dict):
        raise InputError(f"feature {row} (from 0) is not an object")
    geometry = feature.get("geometry") if feature.get("type") == "Feature" else feature
    position = [None, None]
    if geometry is not None:
        kind = geometry.get("type") if isinstance(geometry, dict) else None
        if kind != "Point":
            raise InputError(f"feature {row} (from 0) is a {kind!s:.40}, and only points are read")
        position = geometry.get("coordinates") or position
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"feature {row} (from 0) has no position of two numbers")
    place, properties = dict(zip(axes, position, strict=False)), feature.get("properties")
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return place | own_id | (properties if isinstance(properties, dict) else {}) | place
