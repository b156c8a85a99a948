"""JSON and JSON Lines: records, rows or columns, and GeoJSON."""

import io
import json
import re
from typing import Any

from kcenter_core._errors import Ambiguous, InputError, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.json_values import TOO_DEEP, field_of, fields_of_records
from kcenter_core._io.readers.places import geojson
from kcenter_core._io.text.content import text_in
from kcenter_core._problem.roles.columns import INDEX, require_width
from kcenter_core._problem.roles.names import pair_of
from kcenter_core._problem.sphere import are_both_axes_named
from kcenter_core._problem.tabular.contents import Contents, Field
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.sizes import require_memory

_GAP = re.compile(r"[ \t\r\n\x1e\x1a]*")  # with the separator of JSON text sequences


def read_json(file: io.BufferedReader, options: ReadOptions) -> Contents:
    require_memory(len(content := text_in(file)), "the JSON")  # as objects, several times its size
    try:
        values = _values_in(content.decode())
        if geojson.is_geojson(values):
            return geojson.read_geojson(values, options)
        if geojson.is_esri_json(values):
            return geojson.read_esri_json(values, options)
        notices: list[str] = []
        is_one = len(values) == 1
        fields = _fields_of(values[0], options, notices) if is_one else _fields_of_rows(values)
        contents = contents_of(fields, options)
        contents.notices[:0] = notices
        return contents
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


def _fields_of(document: Any, options: ReadOptions, notices: list[str]) -> list[Field]:
    if not isinstance(document, dict):
        return _fields_of_rows(document if isinstance(document, list) else [])
    tables = [key for key, value in document.items() if _is_list_of(value, dict)]
    if tables and options.wants_distances:  # as beside the places of a routing engine's answer
        tables += [key for key, value in document.items() if _is_list_of(value, list)]
    if options.sheet is not None:
        if options.sheet not in document:
            raise InputError(unknown("key", options.sheet, document))
        return _fields_of_rows(document[options.sheet])
    if len(tables) > 1:
        raise Ambiguous(f"it has several lists ({', '.join(tables):.200}); choose one with --sheet")
    if _is_list_of(document.get("data"), list) and _is_list_of(document.get("columns"), object):
        return _fields_of_rows(document["data"], document["columns"])  # pandas's "split"
    if tables:
        return _without_index(fields_of_records(document[tables[0]]), document.get("schema"))
    if document and all(isinstance(value, dict) for value in document.values()):
        return _fields_of_objects(document, options.orient or _orient_of(document, notices))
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


def _fields_of_objects(document: dict[str, dict[str, Any]], orient: str) -> list[Field]:
    """An object of objects. As in pandas, its keys name the rows ("index") or the "columns"."""
    if orient == "columns":
        inner = _inner_keys(document)
        require_memory(len(document) * len(inner), "the table")
        document = {key: {name: row.get(key) for name, row in document.items()} for key in inner}
        if all(map(str.isdigit, inner)):
            return fields_of_records(document.values())
    return fields_of_records({"key": key} | record for key, record in document.items())


def _inner_keys(document: dict[str, dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for row in document.values() for key in row))


def _orient_of(document: dict[str, dict[str, Any]], notices: list[str]) -> str:
    """Numbers may count rows or the elements of vectors, and words may name either."""
    keys = {"index": list(document), "columns": _inner_keys(document)}  # of the rows
    names = {"index": keys["columns"], "columns": keys["index"]}
    records: dict[str, Any] = {
        "index": [row.values() for row in document.values()],
        "columns": [[row.get(key) for row in document.values()] for key in keys["columns"][:100]],
    }
    numbered = [orient for orient in keys if all(map(str.isdigit, keys[orient]))]
    has_axes = {o: are_both_axes_named(names[o]) or pair_of("x", "y", names[o]) for o in keys}
    signs = (
        [o for o in keys if has_axes[o]],
        [o for o in numbered if keys[o] != list(map(str, range(len(keys[o]))))],
        [o for o in keys if any({str, float} <= set(map(type, row)) for row in records[o])],
    )
    for sign in signs:
        if len(sign) == 1:
            return sign[0]
    if len(numbered) == 1 and len(keys[numbered[0]]) > len(names[numbered[0]]):
        other = "columns" if numbered[0] == "index" else "index"
        notices.append(f"the numbered keys are the rows; if they are columns, use --orient {other}")
        return numbered[0]
    raise Ambiguous(
        "the keys of this object may name rows or columns; use --orient index if the outer ones "
        "name rows, and --orient columns if not, or save it as a list of records"
    )


def _without_index(fields: list[Field], schema: Any) -> list[Field]:
    """pandas's "table" declares its index as a key."""
    keys = schema.get("primaryKey") if isinstance(schema, dict) else None
    keys = keys if isinstance(keys, list) else [keys]
    return [field._replace(kind=INDEX) if field.name in keys else field for field in fields]


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)
