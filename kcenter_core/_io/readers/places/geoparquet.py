"""The geometry that a Parquet file declares: as GeoParquet, as GeoArrow, or as a logical type."""

import json
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.readers.arrow_values import extension_of, numbers_of, texts_of
from kcenter_core._io.text.content import naming_damage
from kcenter_core._io.text.well_known import geometry_in
from kcenter_core._problem.places import Geometry, crs_named, not_a_point

_DEFAULT_CRS = "OGC:CRS84"


class Encoding(NamedTuple):
    name: str
    crs: Any  # as it is declared, or None
    is_primary: bool = True


def declared_geometry(file: Any) -> dict[str, Encoding]:
    """The encoding of each column that is declared to be geometry."""
    schema, found = file.schema_arrow, {}
    with naming_damage("declaration of geometry"):
        for column in file.schema:
            if str(column.logical_type).startswith(("Geometry", "Geography")):
                crs = json.loads(column.logical_type.to_json()).get("crs") or _DEFAULT_CRS
                found[column.path] = Encoding("wkb", str(crs).replace("srid:", "EPSG:"))
        for field in schema:
            name, details = extension_of(field)
            if name.startswith(("geoarrow.", "ogc.wkb")):
                crs = json.loads(details or "{}").get("crs")
                found[field.name] = Encoding(name.partition(".")[2], crs)
        if text := (file.metadata.metadata or {}).get(b"geo"):
            geo = json.loads(text)
            for name, entry in geo["columns"].items():
                crs, primary = entry.get("crs", _DEFAULT_CRS), geo.get("primary_column", name)
                found[name] = Encoding(entry["encoding"].lower(), crs, primary == name)
    return {name: encoding for name, encoding in found.items() if name in schema.names}


def geometry_of_column(values: Any, name: str, encoding: Encoding | None) -> Geometry:
    """Without an encoding it is well-known text or binary, which may have its own SRID."""
    values = getattr(values, "storage", values)
    if encoding is None:
        return geometry_in(texts_of(values, name), name)
    crs, real = encoding.crs and crs_named(encoding.crs), np.dtype(float)
    if encoding.name == "wkt":
        return Geometry(geometry_in(texts_of(values, name), name).shapes, crs)
    if encoding.name == "wkb":
        shapely = import_extra("shapely", "geo", "reading GeoParquet")
        with naming_damage(f"geometry in column {name}"):
            return Geometry(shapely.from_wkb(values.to_numpy(zero_copy_only=False)), crs)
    if encoding.name != "point":
        raise not_a_point(0, encoding.name)
    if pa.types.is_struct(values.type):
        axes = dict(zip((field.name for field in values.type), values.flatten(), strict=True))
        columns = [numbers_of(axes[axis], name, None, real) for axis in "xyz" if axis in axes]
        return Geometry(np.column_stack(columns), crs)
    has_heights = values.type.value_field.name.startswith("xyz")
    width = getattr(values.type, "list_size", 2 + has_heights)
    return Geometry(numbers_of(values, name, width, real)[:, : 2 + has_heights], crs)


def joined(pieces: list[Geometry]) -> Geometry:
    """The pieces as one column, in the CRS of the first."""
    crs = pieces[0].crs
    if all(piece.crs == crs and piece.shapes.dtype == object for piece in pieces):
        return Geometry(np.concatenate([piece.shapes for piece in pieces]), crs)
    if any(bool(piece.crs) != bool(crs) for piece in pieces):
        raise InputError("some parts declare a CRS, and others none")
    points = [(piece.places().to(crs) if crs else piece.places()).points for piece in pieces]
    width = min(part.shape[1] for part in points)
    return Geometry(np.vstack([part[:, :width] for part in points]), crs)
