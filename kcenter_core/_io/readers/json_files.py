"""JSON and JSON Lines: records, rows or columns, and GeoJSON."""

import io
import json
import re
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.encoding import decode_leniently
from kcenter_core._io.readers.geojson import is_geojson, read_geojson
from kcenter_core._io.readers.json_values import TOO_DEEP, field_of, fields_of_records
from kcenter_core._io.tabular.choice import INDEX
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.fields import Field, contents_of_fields
from kcenter_core._io.tabular.sizes import require_room, require_width
from kcenter_core._io.text.chunks import text_blocks
from kcenter_core._problem.sphere import latitude_and_longitude

_GAP = re.compile(r"[ \t\r\n\x1e\x1a]*")  # with the separator of JSON text sequences


def read_json(file: io.BufferedReader, options: ReadOptions) -> Contents:
    content = bytearray()
    for block in text_blocks(file):
        content += block
        require_room(len(content), "the JSON")  # as objects, several times its size
    try:
        values = _values_in(decode_leniently(bytes(content)))
        if is_geojson(values):
            return read_geojson(values, options)
        fields = _fields_of(values[0], options) if len(values) == 1 else _fields_of_rows(values)
        return contents_of_fields(fields, options)
    except RecursionError:
        raise InputError(TOO_DEEP) from None


def _values_in(text: str) -> list[Any]:
    # A call for each object lets Ctrl-C through.
    decoder = json.JSONDecoder(object_hook=lambda parsed: parsed, strict=False)
    values, position = [], 0
    while (position := _GAP.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, position = decoder.raw_decode(text, position)
        except ValueError as error:
            raise InputError(f"this is not valid JSON: {error}") from None
        values.append(value)
    return values


def _fields_of(document: Any, options: ReadOptions) -> list[Field]:
    if not isinstance(document, dict):
        return _fields_of_rows(document if isinstance(document, list) else [])
    tables = [key for key, value in document.items() if _is_list_of(value, dict)]
    if options.sheet is not None:
        if options.sheet not in document:
            raise InputError(unknown("key", options.sheet, document))
        return _fields_of_rows(document[options.sheet])
    if len(tables) > 1:
        raise InputError(
            f"several lists could be meant ({', '.join(tables):.200}); choose one with --sheet"
        )
    if _is_list_of(document.get("data"), list) and _is_list_of(document.get("columns"), object):
        return _fields_of_rows(document["data"], document["columns"])  # pandas's "split"
    if tables:
        return _without_index(fields_of_records(document[tables[0]]), document.get("schema"))
    if document and all(isinstance(value, dict) for value in document.values()):
        return _fields_of_objects(document)
    columns = {key: value for key, value in document.items() if isinstance(value, list)}
    is_one_record = all(_is_list_of(value, int | float) for value in columns.values())
    if is_one_record and len(columns) < min(2, len(document)):
        return fields_of_records([document])
    return [field_of(key, dict(enumerate(value)), len(value)) for key, value in columns.items()]


def _fields_of_rows(rows: Any, names: list[Any] | None = None) -> list[Field]:
    if not _is_list_of(rows, object):
        raise InputError("there are no rows")
    if isinstance(rows[0], dict):
        return fields_of_records(rows)
    if not isinstance(rows[0], list):
        return [field_of("", dict(enumerate(rows)), len(rows))]
    if names is None and len(rows) > 1 and all(isinstance(name, str) for name in rows[0]):
        names, rows = rows[0], rows[1:]
    labels = [""] * len(rows[0]) if names is None else list(map(str, names))
    require_width(len(labels))
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(labels):
            raise InputError(f"row {index} (from 0) is not a list of {len(labels):,} values")
    columns = zip(labels, zip(*rows, strict=True), strict=True)
    return [field_of(name, dict(enumerate(values)), len(rows)) for name, values in columns]


def _fields_of_objects(document: dict[str, dict[str, Any]]) -> list[Field]:
    """An object of objects: its keys name either the rows or the columns."""
    outer, inner = list(document), list(dict.fromkeys(key for v in document.values() for key in v))
    are_rows = [all(map(str.isdigit, keys)) for keys in (outer, inner)]
    if are_rows[0] == are_rows[1]:
        are_rows = [latitude_and_longitude(keys) is not None for keys in (inner, outer)]
    if are_rows[0] == are_rows[1]:
        raise InputError(
            "the keys of this object may name rows or columns; save it as a list of records"
        )
    if are_rows[0]:
        return fields_of_records({"key": key} | record for key, record in document.items())
    require_room(len(outer) * len(inner), "the table")
    return fields_of_records({name: document[name].get(key) for name in outer} for key in inner)


def _without_index(fields: list[Field], schema: Any) -> list[Field]:
    """pandas's "table" declares its index as a key."""
    keys = schema.get("primaryKey") if isinstance(schema, dict) else None
    keys = keys if isinstance(keys, list) else [keys]
    return [field._replace(kind=INDEX) if field.name in keys else field for field in fields]


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)
