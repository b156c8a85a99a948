"""Which format a file is in. It goes by content, and by the name only where that has no sign."""

import contextlib
import re
import zipfile
import zlib
from pathlib import PurePath
from typing import BinaryIO

from kcenter_core._errors import InputError
from kcenter_core._tables.encoding import text_of

VECTOR_TYPES = {"fvecs": "<f4", "ivecs": "<i4", "bvecs": "u1"}
_OF_GRAPHS = "sp|edges?|col|ds|tw|td|tww|vc|cep"  # only the arcs of `sp` have a direction
PROBLEM = rf"p[ \t]++(?:({_OF_GRAPHS})[ \t]++(\d{{1,18}})|aux sp co)[ \t]++(\d{{1,18}})"
_MAGIC = {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
    b"\x89HDF\r\n\x1a\n": "hdf5",
    b"SQLite format 3\0": "gpkg",
    b"\0\0\x27\x0a": "shp",
    b"fgb\x03": "fgb",
}
_SIGNS = {
    "ply": r"\Aply[ \t]*\n+(format|comment|obj_info)\b",
    "pcd": r"\A(#.*\n+)*+(VERSION .*\n+)?(FIELDS|COLUMNS) .*\n+(SIZE|TYPE|COUNT|WIDTH|POINTS) ",
    "off": r"\A\s*+(#.*\n\s*+)*+((ST)?C?N?4?n?OFF\s*+(#.*\n\s*+)*+(\d++\s++\d)|OFF BINARY)",
    "stl": r"(?i)\A\s*+solid\b.*\n\s*+(facet|endsolid)\b",
    "fps": r"\A#(FPS1|num_bits=)",
    # A CSV file's first name may be in brackets, but is not followed by what JSON has there.
    "json": r'\A[\s\x1e]*+(\{\s*+("([^"\\\n]|\\.)*+"\s*+:|\}\s*+(\{|\Z))'
    r'|\[\s*+([\[{"]|\]\s*+\Z|(-?[0-9][0-9.eE+-]*+|null|NaN)\s*+(,|\]\s*+(\[|\Z))))',
    "graphml": r"\A\s*+(<[?!](?s:.){0,4000}?)?<graphml\b",
    "tntp": r"(?im)^[ \t]*+(<NUMBER OF (ZONES|NODES|LINKS)>|~\s*+(init|tail|from)\w*+\b.*cap)",
    "mtx": r"(?i)\A%%?MatrixMarket",
    "dimacs": rf"\A\s*+(c(?![^ \t\n]).*\n\s*+)*+{PROBLEM}",
    "tsplib": r"(?im)^[ \t]*+(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*+:",
}
# Each has lines of numbers that would pass for a table.
_FOREIGN_SIGNS = {
    "XML, such as KML or GPX": r"\A\s*+<(\?xml|kml|gpx|!DOCTYPE|html)\b",
    "VTK": r"(?i)\A# vtk DataFile",
    "Gmsh": r"\A\$MeshFormat",
    "an Esri grid": r"(?i)\Ancols\s++\d++\s++nrows\b",
    "LIBSVM": r"\A[-+.,\d]++( qid:\d++)?( \d++:-?\d*+\.\d[-+\de]*+| \d++:-?\d(?!\d)){2,}+\s*\n",
    "a molfile": r"(?m)^[ \d]{30,}V[23]000\s*$",
}
_OBJ_LINE = re.compile(r"[ \t]*+(#|$|(v[tnp]?|[fgolps]|mtllib|usemtl)(\s|$))")
_OBJ_VERTEX = re.compile(r"(?m)^[ \t]*+v[ \t]++[-+.0-9]")


def detect_format(head: bytes, name: str, size: int | None) -> str:
    """`zip` stands for any of the formats that `format_in_zip` tells apart."""
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    suffix = PurePath(name.lower().removesuffix(".gz")).suffix[1:]
    if suffix in VECTOR_TYPES:
        return suffix
    if head[4:9] == b"\0\0\0\0{":  # the length of its header, and then that
        return "safetensors"
    if head.startswith(b"LASF") and b"\0" in head:
        return "las"
    if head[512:520] == b"\x89HDF\r\n\x1a\n":  # after a block of the user's
        return "hdf5"
    if is_binary_stl(head, size):
        return "stl"
    with contextlib.suppress(zlib.error):  # not compressed, or damaged, as its reader will say
        head = zlib.decompressobj(wbits=31).decompress(head, 1 << 16)
    text = text_of(head[: 1 << 14]).replace("\r", "\n")
    for kind in _SIGNS:
        if re.search(_SIGNS[kind], text):
            return kind
    for kind in _FOREIGN_SIGNS:
        if re.search(_FOREIGN_SIGNS[kind], text):
            raise InputError(f"this is {kind}, which is not read; convert it, or give --format csv")
    whole_lines = text.split("\n")[:-1] or [text]
    if _OBJ_VERTEX.search(text) and all(map(_OBJ_LINE.match, whole_lines)):
        return "obj"
    return suffix if suffix == "fps" or (suffix == "stl" and b"\0" in head) else "csv"


def is_binary_stl(head: bytes, size: int | None) -> bool:
    """Binary STL has no magic word, but a count of triangles that fits its size."""
    return len(head) >= 84 and size == 84 + 50 * int.from_bytes(head[80:84], "little")


def format_in_zip(file: BinaryIO) -> str:
    try:
        with zipfile.ZipFile(file) as archive:
            suffixes = {PurePath(name.lower()).suffix for name in archive.namelist()}
    except Exception:  # the reader of workbooks names the damage
        suffixes = set()
    if suffixes and suffixes.isdisjoint({".npy", ".shp", ".xml"}):
        raise InputError("this is a ZIP archive of other files; unpack the one that is meant")
    file.seek(0)
    return "npz" if ".npy" in suffixes else "shp" if ".shp" in suffixes else "xlsx"
