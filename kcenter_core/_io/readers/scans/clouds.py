"""Point clouds: PLY, PCD and OBJ. Only x, y and z are features, unless others are asked for."""

import io
import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.cells import TextTable
from kcenter_core._io.text.content import bytes_of, naming_damage, text_in, utf8_of
from kcenter_core._problem.roles.columns import VECTORS, Column, require_width
from kcenter_core._problem.tabular.contents import Contents, array_field
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.sizes import require_memory

_PLY_TYPES = {
    "char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4",
    "float": "f4", "double": "f8", "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2",
    "int32": "i4", "uint32": "u4", "float32": "f4", "float64": "f8",
    "int64": "i8", "uint64": "u8", "float16": "f2",
}  # fmt: skip
_OBJ_NAMES = {2: "x y", 4: "x y z w", 6: "x y z red green blue", 7: "x y z red green blue alpha"}
_PLY_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_PCD_TYPES = {"f4", "f8", *(kind + size for kind in "iu" for size in "1248")}
_LZF_GROWTH = 88  # three bytes stand for at most 264
_Columns = Iterator[NDArray[Any]]


class _Property(NamedTuple):
    name: str
    kind: str  # as NumPy names it
    length: int = 1


def read_ply(file: io.BufferedReader, options: ReadOptions) -> Contents:
    header, body = _split(file, rb"end_header")
    elements: list[tuple[str, int, list[_Property | None]]] = []
    order = None
    for words in header:
        match words:
            case ["format", name, _] if name in _PLY_ORDERS:
                order = _PLY_ORDERS[name]
            case ["element", name, size]:
                elements.append((name, _count(size, f"element {name}"), []))
            case ["property", "list", _, _, _] if elements:
                elements[-1][2].append(None)
            case ["property", kind, name] if elements and kind in _PLY_TYPES:
                elements[-1][2].append(_Property(name, _PLY_TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"the header cannot have the line {' '.join(words)!r:.80}")
    if order is None:
        raise InputError("the header has no format")
    lines = None if order else _lines_of(body)
    for name, count, listed in elements:
        properties = [known for known in listed if known]
        if properties != listed and count and (order or name == "vertex"):
            raise InputError(f"the element {name} has a list, and so the vertices cannot be found")
        if name == "vertex":
            if lines is None:
                return _contents(properties, _binary(body, properties, count, order), options)
            lines = lines[: None if listed is elements[-1][2] else count]
            return _contents(properties, _text(lines, properties, count), options)
        if lines is None:
            body = body[count * sum(int(known.kind[1]) for known in properties) :]
        else:
            lines = lines[count:]
    raise InputError("there is no element vertex")


def read_pcd(file: io.BufferedReader, options: ReadOptions) -> Contents:
    lines, body = _split(file, rb"DATA[ \t]+\w+")
    header = {words[0].upper(): words[1:] for words in lines}
    names = header.get("FIELDS") or header.get("COLUMNS") or []
    defaults = {"TYPE": "F", "SIZE": "4", "COUNT": "1"}
    kinds, sizes, lengths = (header.get(key, [one] * len(names)) for key, one in defaults.items())
    if not len(names) == len(kinds) == len(sizes) == len(lengths) > 0:
        raise InputError("FIELDS, SIZE, TYPE and COUNT must each have an entry for every field")
    properties = [
        _Property(name, kind.lower() + size, _count(length, "COUNT"))
        for name, kind, size, length in zip(names, kinds, sizes, lengths, strict=True)
    ]
    if not all(known.kind in _PCD_TYPES and known.length for known in properties):
        raise InputError("a field has a TYPE, SIZE or COUNT that PCD does not know")
    keys = ["POINTS"] if "POINTS" in header else ["WIDTH", "HEIGHT"]
    count = math.prod(_count(" ".join(header.get(key, [])), key) for key in keys)
    match header["DATA"][0].lower():
        case "ascii":
            columns = _text(_lines_of(body), properties, count)
        case "binary":
            columns = _binary(body, properties, count, "<")
        case "binary_compressed":
            columns = _compressed(body, properties, count)
        case other:
            raise InputError(f"DATA is {other!r:.40}, and not ascii, binary or binary_compressed")
    return _contents(properties, columns, options)


def read_obj(file: io.BufferedReader, options: ReadOptions) -> Contents:
    lines = re.findall(rb"(?m)^[ \t]*v[ \t]([^#\n]*)", text_in(file))
    widths = {len(line.split()) for line in lines}
    if len(widths) > 1:  # only some have a weight or a colour
        lines = [b" ".join(line.split()[:3]) for line in lines]
    names = _OBJ_NAMES.get(len(lines[0].split()) if lines else 0, "x y z")
    properties = [_Property(name, "f8") for name in names.split()]
    return _contents(properties, _text(lines, properties, len(lines)), options)


def _split(file: io.BufferedReader, last_line: bytes) -> tuple[list[list[str]], memoryview]:
    """The words on each line of the header, and what follows it."""
    content = bytes_of(file)
    content = content if content[:2].isascii() else utf8_of(content)  # with a byte-order mark
    end = re.search(rb"(?i)[\r\n]%b[ \t]*(\r\n|\r|\n|\Z)" % last_line, content)
    if not end:
        raise InputError("the header has no end")
    # Binary data may start with the byte of a line feed, after a bare carriage return.
    is_overrun = end[1] == b"\r\n" and end[0].startswith(b"\r")
    lines = content[: end.end()].decode("latin-1").splitlines()
    return list(filter(None, map(str.split, lines))), memoryview(content)[end.end() - is_overrun :]


def _count(text: str, what: str) -> int:
    if not re.fullmatch("[0-9]{1,15}", text):
        raise InputError(f"{what:.40} must have a whole number, not {text!r:.40}")
    return int(text)


def _lines_of(body: memoryview) -> list[bytes]:
    lines = bytes(body).decode("latin-1").encode().splitlines()
    return [line for line in lines if line.strip(b" \t\0\x1a")]


def _text(lines: list[bytes], properties: list[_Property], count: int) -> _Columns:
    width = sum(known.length for known in properties)
    _require_size(count, width)
    if len(lines) != count:
        raise InputError(f"the header promises {count:,} points, but there are {len(lines):,}")
    # Any number passes here, so that only a column that is used is judged.
    table = TextTable(b"\n".join(lines), width, allows_gaps=True, has_distances=True)
    try:
        values = table.load(list(map(Column, range(width))))[0]
    except InputError as error:
        raise InputError(f"among the points, {error}") from None
    ends = np.cumsum([known.length for known in properties])
    return iter(np.split(values, ends[:-1], axis=1))


def _binary(body: memoryview, properties: list[_Property], count: int, order: str) -> _Columns:
    _require_size(count, sum(known.length for known in properties))
    layout = np.dtype([(str(i), order + p.kind, (p.length,)) for i, p in enumerate(properties)])
    if len(body) < count * layout.itemsize:
        present = len(body) // layout.itemsize
        raise InputError(f"the header promises {count:,} points, but there are {present:,}")
    records = np.frombuffer(body, layout, count)
    return (records[str(position)] for position in range(len(properties)))


def _compressed(body: memoryview, properties: list[_Property], count: int) -> _Columns:
    """Two sizes, and then all of each field in turn, under LZF."""
    lzf = import_extra("lzf", "files", "reading compressed PCD")
    _require_size(count, sum(known.length for known in properties))
    sizes = [count * known.length * int(known.kind[1]) for known in properties]
    packed, unpacked = struct.unpack_from("<II", body) if len(body) >= 8 else (0, 0)
    is_sound = unpacked == sum(sizes) <= _LZF_GROWTH * packed and packed <= len(body) - 8
    with naming_damage("compressed PCD file"):
        content = is_sound and lzf.decompress(bytes(body[8 : 8 + packed]), unpacked)
    if not content or len(content) != unpacked:
        raise InputError("the compressed points are damaged")
    for known, start in zip(properties, np.cumsum([0, *sizes]).tolist(), strict=False):
        values = np.frombuffer(content, f"<{known.kind}", count * known.length, start)
        yield values.reshape(count, -1)


def _require_size(count: int, width: int) -> None:
    if not count or not width:
        raise InputError("there are no points")
    require_width(width)
    require_memory(count * width, f"{count:,} points")


def _contents(properties: list[_Property], columns: _Columns, options: ReadOptions) -> Contents:
    axes = {known.name.casefold() for known in properties} & {"x", "y", "z"}
    fields = []
    for known, values in zip(properties, columns, strict=True):
        kind, array = (None, values[:, 0]) if known.length == 1 else (VECTORS, values)
        if len(axes) > 1 and known.name.casefold() not in axes:
            kind = "not a coordinate"
        if known.name != "_":  # PCD's padding
            fields.append(array_field(known.name, kind, array.copy))
    return contents_of(fields, replace(options, totals=False))
