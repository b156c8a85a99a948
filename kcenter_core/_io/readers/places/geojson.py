"""GeoJSON and Esri JSON points. A position is x and then y: in degrees, longitude comes first."""

import re
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.json_values import field_of, fields_of_records, position_of
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.geometry import contents_of_places
from kcenter_core._problem.places import WGS84, Crs, Places, crs_named, not_a_point

_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint", "GeometryCollection")
_ESRI_SHAPES = {"rings": "polygon", "paths": "line", "points": "multipoint", "xmin": "box"}
_FIRST_ESRI_CODE = 32768  # those below are EPSG's


def is_geojson(values: list[Any]) -> bool:
    first = values[0] if values else None
    first = first[0] if isinstance(first, list) and first else first
    if not isinstance(first, dict):
        return False
    if first.get("type") == "Topology":
        raise InputError("this is TopoJSON; convert its points to GeoJSON, as with ogr2ogr")
    keys = {"features", "geometry", "geometries", "coordinates"}
    return first.get("type") in _TYPES and not first.keys().isdisjoint(keys)


def read_geojson(values: list[Any], options: ReadOptions) -> Contents:
    positions, records = [], []
    for row, feature in enumerate(f for value in values for f in _features_in(value)):
        _require_object(feature, row)
        is_wrapped = feature.get("type") == "Feature"
        positions.append(position_of(feature.get("geometry") if is_wrapped else feature, row))
        own_id = {"id": feature["id"]} if "id" in feature else {}
        records.append(own_id | _object_in(feature, "properties"))
    declared = values[0].get("crs") if isinstance(values[0], dict) else None
    return _contents(positions, records, _crs_of(declared) if declared else WGS84, options)


def is_esri_json(values: list[Any]) -> bool:
    page = _as_page(values[0]) if values else {}
    features = page.get("features")
    first = features[0] if isinstance(features, list) and features else None
    if not isinstance(first, dict):
        return False
    is_declared = not page.keys().isdisjoint({"geometryType", "spatialReference"})
    return is_declared or all(
        isinstance(first.get(key), dict) for key in ("attributes", "geometry")
    )


def _as_page(value: Any) -> dict[str, Any]:
    """A set of features, also from a list of them or from one."""
    if isinstance(value, dict) and "features" in value:
        return value
    return {"features": value if isinstance(value, list) else [value]}


def read_esri_json(values: list[Any], options: ReadOptions) -> Contents:
    records: list[dict[str, Any]] = []
    positions, references = [], []
    for number, page in enumerate(map(_as_page, values)):
        if not isinstance(page["features"], list):
            raise InputError(f"value {number} (from 0) is no set of features, as the first is")
        for feature in page["features"]:
            _require_object(feature, len(records))
            point = _object_in(feature, "geometry")
            for key in point.keys() & _ESRI_SHAPES:
                raise not_a_point(len(records), _ESRI_SHAPES[key])
            positions.append([point.get(axis) for axis in "xyz"[: 2 + ("z" in point)]])
            records.append(_object_in(feature, "attributes"))
            own = _object_in(point, "spatialReference") or _object_in(page, "spatialReference")
            references += [own] * (bool(own) and own not in references)
    if len(references) > 1:
        raise InputError("the features have different spatial references")
    contents = _contents(
        positions, records, _esri_crs(references[0]) if references else None, options
    )
    if _as_page(values[-1]).get("exceededTransferLimit"):
        contents.notices.append("the server had more features than it sent (exceededTransferLimit)")
    return contents


def _contents(
    positions: list[list[Any]], records: list[dict[str, Any]], crs: Crs | None, options: ReadOptions
) -> Contents:
    attributes, count = fields_of_records(records), len(records)
    axes = (
        field_of(name, {row: own[i] for row, own in enumerate(positions) if len(own) > i}, count)
        for i, name in enumerate("xyz"[: max(map(len, positions))])
    )
    points = [axis.numbers() for axis in axes]
    if any(axis.ndim > 1 for axis in points):
        raise InputError("a point's position is not a list of numbers")
    return contents_of_places(Places(np.column_stack(points), crs), attributes, options)


def _features_in(value: Any) -> list[Any]:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind == "MultiPoint" and isinstance(value.get("coordinates"), list):
        return [{"type": "Point", "coordinates": position} for position in value["coordinates"]]
    if kind in ("FeatureCollection", "GeometryCollection"):
        value = value.get("features", value.get("geometries"))
    return value if isinstance(value, list) else [value]


def _require_object(feature: Any, row: int) -> None:
    if not isinstance(feature, dict):
        raise InputError(f"feature {row} (from 0) is not an object")


def _object_in(owner: Any, key: Any) -> dict[str, Any]:
    value = owner.get(key) if isinstance(owner, dict) else None
    return value if isinstance(value, dict) else {}


def _crs_of(declared: Any) -> Crs:
    """As the GeoJSON of 2008 gives it."""
    own = _object_in(declared, "properties") or (declared if isinstance(declared, dict) else {})
    return crs_named(f"EPSG:{own['code']}" if "code" in own else str(own.get("name", declared)))


def _esri_crs(reference: dict[str, Any]) -> Crs:
    code = str(reference.get("latestWkid") or reference.get("wkid")).removesuffix(".0")
    if not re.fullmatch("[0-9]{1,9}", code):
        return crs_named(str(reference.get("wkt", reference)))
    return crs_named(f"{'EPSG' if int(code) < _FIRST_ESRI_CODE else 'ESRI'}:{code}")
