"""Which format a file is in. It goes by content, as names mislead."""

import contextlib
import re
import zlib

from kcenter_core._io.encoding import detect_encoding

_MAGIC = {b"\x93NUMPY": "npy", b"PAR1": "parquet", b"PK\x03\x04": "xlsx"}  # or npz
_SIGNS = {
    "ply": r"\Aply[ \t]*\n+(format|comment|obj_info)\b",
    "pcd": r"\A(#.*\n+)*+(VERSION .*\n+)?(FIELDS|COLUMNS) .*\n+(SIZE|TYPE|COUNT|WIDTH|POINTS) ",
    # A CSV file's first name may be in brackets, but is not followed by what JSON has there.
    "json": r'\A[\s\x1e]*+(\{\s*+("([^"\\\n]|\\.)*+"\s*+:|\}\s*+(\{|\Z))'
    r'|\[\s*+([\[{"]|\]\s*+\Z|(-?[0-9][0-9.eE+-]*+|null|NaN)\s*+(,|\]\s*+(\[|\Z))))',
    "tsplib": r"(?im)^[ \t]*+(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*+:",
}
_OBJ_LINE = re.compile(r"[ \t]*+(#|$|(v[tnp]?|[fgolps]|mtllib|usemtl)(\s|$))")
_OBJ_VERTEX = re.compile(r"(?m)^[ \t]*+v[ \t]++[-+.0-9]")


def detect_format(head: bytes) -> str:
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    if head[4:9] == b"\0\0\0\0{":  # the length of its header, and then that
        return "safetensors"
    with contextlib.suppress(zlib.error):  # not compressed, or damaged, as its reader will say
        head = zlib.decompressobj(wbits=31).decompress(head, 1 << 16)
    for kind in ("ply", "pcd"):  # the zeros of binary points would pass for UTF-16
        if re.search(_SIGNS[kind], head.decode("latin-1").replace("\r", "\n").removeprefix("ï»¿")):
            return kind
    text = head.decode(detect_encoding(head), errors="replace").replace("\r", "\n")
    for kind in _SIGNS:
        if re.search(_SIGNS[kind], text):
            return kind
    whole_lines = text.split("\n")[:-1] or [text]
    return "obj" if _OBJ_VERTEX.search(text) and all(map(_OBJ_LINE.match, whole_lines)) else "csv"
