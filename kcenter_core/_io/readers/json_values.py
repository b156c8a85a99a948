"""A column of JSON values. A number is one whatever the locale, and text stays text."""

import json
import math
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.text.content import naming_damage
from kcenter_core._io.text.numerals import Numerals, is_missing
from kcenter_core._io.text.well_known import geometry_in, is_geometry
from kcenter_core._problem.places import WGS84, Crs, Geometry, not_a_point
from kcenter_core._problem.roles import columns as roles
from kcenter_core._problem.tabular.contents import Field
from kcenter_core._tables.sizes import require_memory
from kcenter_core._types import Reals

DEEPEST = 32
TOO_DEEP = f"the JSON is nested more than {DEEPEST} deep"
_NUMBERS = frozenset({int, float})
_SHAPE = re.compile("(Multi)?(Point|LineString|Polygon)")


def fields_of_records(records: Iterable[Any]) -> list[Field]:
    """A column for each key. Those of an object within have its key and a dot before them."""
    columns: dict[str, dict[int, Any]] = {}

    def add(record: dict[str, Any], row: int, prefix: str, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(TOO_DEEP)
        for key, value in record.items():
            if isinstance(value, dict) and not _is_shape(value):
                add(value, row, f"{prefix}{key}.", depth + 1)
            else:
                columns.setdefault(prefix + key, {})[row] = value

    count = 0
    for row, record in enumerate(records):
        if not isinstance(record, dict):
            raise InputError(f"row {row} (from 0) is not an object, as the first is")
        add(record, row, "", 1)
        roles.require_width(len(columns))
        count += 1
    if not count:
        raise InputError("there are no rows")
    require_memory(count * len(columns), f"{count:,} rows of {len(columns):,} columns")
    return [field_of(name, values, count) for name, values in columns.items()]


def field_of(name: str, values: dict[int, Any], count: int) -> Field:
    """The values are by row; a row that is absent has none."""
    types = set(map(type, values.values())) - {type(None)}
    lists = (value for value in values.values() if isinstance(value, list) and value)
    element = type(next(lists, [""])[0])
    kind = None if types & _NUMBERS else roles.TEXT if types else roles.EMPTY
    kind = roles.BOOLEANS if types == {bool} else kind
    if has_vectors := element in (*_NUMBERS, bool, type(None)):
        kind = roles.BIT_VECTORS if element is bool else roles.VECTORS
    numbers = partial(_vectors if has_vectors else _numbers, name, values, count)
    field = Field(name, kind, numbers, lambda: [_text(values.get(row)) for row in range(count)])
    first = next(filter(None, values.values()), None)
    if isinstance(first, dict):
        shapes = list(map(values.get, range(count)))
        return field._replace(kind=roles.GEOMETRY, geometry=lambda: geometry_of(shapes, WGS84))
    if isinstance(first, str) and is_geometry(first):
        field = field._replace(kind=roles.GEOMETRY)
        return field._replace(geometry=lambda: geometry_in(field.texts(), name))
    return field


def geometry_of(shapes: list[Any], crs: Crs | None) -> Geometry:
    """Read geometries of GeoJSON. Points need no library."""
    if not any(isinstance(shape, dict) and "Line" in str(shape.get("type")) for shape in shapes):
        positions = [_position_of(shape, row)[:3] for row, shape in enumerate(shapes)]
        width = max(map(len, positions))
        padded = {row: [*shape, None][:width] for row, shape in enumerate(positions)}
        return Geometry(_vectors("geometry", padded, len(shapes)), crs)
    shapely = import_extra("shapely", "geo", "reading lines")
    texts = np.array([shape and json.dumps(shape) for shape in shapes], object)
    with naming_damage("layer of lines"):
        return Geometry(shapely.from_geojson(texts), crs)


def _position_of(geometry: Any, row: int) -> list[Any]:
    """The position of a point of GeoJSON, or blanks for a missing geometry."""
    if geometry is None:
        return [None, None]
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    position = geometry.get("coordinates") or [None, None] if kind else None
    if kind == "MultiPoint" and isinstance(position, list) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind != "Point":
        raise not_a_point(row, kind)
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"feature {row} (from 0) has no position of two numbers")
    return position


def _is_shape(value: dict[str, Any]) -> bool:
    """Geometry of GeoJSON within a record, as databases export it."""
    return "coordinates" in value and bool(_SHAPE.fullmatch(str(value.get("type"))))


def _numbers(name: str, values: dict[int, Any], count: int) -> Reals:
    numbers = np.full(count, np.nan)
    are_bits = all(isinstance(value, bool | None) for value in values.values())
    numbers[list(values)] = [
        value if are_bits else _number(value, name, row) for row, value in values.items()
    ]
    return numbers


def _vectors(name: str, values: dict[int, Any], count: int) -> Reals:
    width = next(len(value) for value in values.values() if isinstance(value, list) and value)
    roles.require_width(width)
    require_memory(count * width, f"{count:,} vectors of {width:,} numbers")
    vectors = np.full((count, width), np.nan)
    for row, vector in values.items():
        if vector is None:
            continue
        if not isinstance(vector, list) or len(vector) != width:
            raise InputError(f"row {row} (from 0) of {name} is not a list of {width:,} numbers")
        is_plain = set(map(type, vector)) in ({float}, {bool})
        vectors[row] = vector if is_plain else [_number(value, name, row) for value in vector]
    return vectors


def _number(value: Any, name: str, row: int) -> float:
    if type(value) in _NUMBERS:
        return float(value) if abs(value) < 2**1023 or type(value) is float else math.inf
    if value is None or (isinstance(value, str) and is_missing(value.strip())):
        return math.nan
    number = Numerals(".", is_certain=False).parse(_text(value).strip())
    if number is None:
        raise InputError(f"row {row} (from 0), column {name}: {_text(value)!r:.40} is not a number")
    return number


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON can hold half a character
    return "" if value is None else json.dumps(value)
