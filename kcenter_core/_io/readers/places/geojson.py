"""GeoJSON and Esri JSON. A position is x and then y: in degrees, longitude comes first."""

import re
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.json_values import fields_of_records, geometry_of
from kcenter_core._problem.places import WGS84, Crs, crs_named
from kcenter_core._problem.tabular.contents import Contents, geometry_field
from kcenter_core._problem.tabular.tables import contents_of_layer

_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint", "GeometryCollection")
_SHAPES = {"rings": "Polygon", "paths": "MultiLineString", "points": "MultiPoint", "xmin": "box"}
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
    shapes, records = [], []
    for feature in (item for value in values for item in _features_in(value)):
        shapes.append(feature.get("geometry") if feature.get("type") == "Feature" else feature)
        own_id = {"id": feature["id"]} if "id" in feature else {}
        records.append(own_id | _object_in(feature, "properties"))
    declared = values[0].get("crs") if isinstance(values[0], dict) else None
    crs = _crs_of(declared) if declared else WGS84
    geometry = geometry_field(lambda: geometry_of(shapes, crs))
    return contents_of_layer(fields_of_records(records), geometry, options)


def is_esri_json(values: list[Any]) -> bool:
    page = _as_page(values[0]) if values else {}
    features = page.get("features")
    first = features[0] if isinstance(features, list) and features else None
    if not isinstance(first, dict):
        return False
    has_both = all(isinstance(first.get(key), dict) for key in ("attributes", "geometry"))
    return has_both or not page.keys().isdisjoint({"geometryType", "spatialReference"})


def _as_page(value: Any) -> dict[str, Any]:
    """A set of features, also from a list of them or from one."""
    if isinstance(value, dict) and "features" in value:
        return value
    return {"features": value if isinstance(value, list) else [value]}


def read_esri_json(values: list[Any], options: ReadOptions) -> Contents:
    records: list[dict[str, Any]] = []
    shapes, references = [], []
    for number, page in enumerate(map(_as_page, values)):
        if not isinstance(page["features"], list):
            raise InputError(f"value {number} (from 0) is no set of features, as the first is")
        for feature in _features_in(page["features"]):
            point = _object_in(feature, "geometry")
            position = [point.get(axis) for axis in "xyz"[: 2 + ("z" in point)]]
            kinds = ((kind, point[key]) for key, kind in _SHAPES.items() if key in point)
            kind, coordinates = next(kinds, ("Point", position))
            shapes.append({"type": kind, "coordinates": coordinates})
            records.append(_object_in(feature, "attributes"))
            found = _object_in(point, "spatialReference") or _object_in(page, "spatialReference")
            references += [found] * (bool(found) and found not in references)
    if len(references) > 1:
        raise InputError("the features have different spatial references")
    if _as_page(values[-1]).get("exceededTransferLimit"):
        raise InputError(
            "the server had more features than it sent; append the other pages, or remove the key "
            "exceededTransferLimit to use only these"
        )
    crs = _esri_crs(references[0]) if references else None
    geometry = geometry_field(lambda: geometry_of(shapes, crs))
    return contents_of_layer(fields_of_records(records), geometry, options)


def _features_in(value: Any) -> list[Any]:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind == "MultiPoint" and isinstance(value.get("coordinates"), list):
        return [{"type": "Point", "coordinates": position} for position in value["coordinates"]]
    if kind in ("FeatureCollection", "GeometryCollection"):
        value = value.get("features", value.get("geometries"))
    features = value if isinstance(value, list) else [value]
    for row in (row for row, item in enumerate(features) if not isinstance(item, dict)):
        raise InputError(f"feature {row} (from 0) is not an object")
    return features


def _object_in(owner: Any, key: Any) -> dict[str, Any]:
    value = owner.get(key) if isinstance(owner, dict) else None
    return value if isinstance(value, dict) else {}


def _crs_of(declared: Any) -> Crs:
    """The CRS as the GeoJSON of 2008 declares it."""
    crs = _object_in(declared, "properties") or (declared if isinstance(declared, dict) else {})
    return crs_named(f"EPSG:{crs['code']}" if "code" in crs else str(crs.get("name", declared)))


def _esri_crs(reference: dict[str, Any]) -> Crs:
    code = str(reference.get("latestWkid") or reference.get("wkid")).removesuffix(".0")
    if not re.fullmatch("[0-9]{1,9}", code):
        return crs_named(str(reference.get("wkt", reference)))
    return crs_named(f"{'EPSG' if int(code) < _FIRST_ESRI_CODE else 'ESRI'}:{code}")
