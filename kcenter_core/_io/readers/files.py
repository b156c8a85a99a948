"""Open a file, and hand it to the reader of its format."""

import contextlib
import io
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

from kcenter_core._errors import InputError
from kcenter_core._io.encoding import detect_encoding
from kcenter_core._io.readers.folder import read_folder
from kcenter_core._io.readers.npy import read_npy
from kcenter_core._io.readers.orlib import read_orlib
from kcenter_core._io.readers.parquet import read_parquet
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.readers.tsplib import read_tsplib
from kcenter_core._io.readers.xlsx import read_xlsx
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.distances import as_matrix

_READERS: dict[str, Callable[[io.BufferedReader, ReadOptions], Contents]] = {
    "csv": read_text,
    "npy": read_npy,
    "parquet": read_parquet,
    "xlsx": read_xlsx,
    "tsplib": read_tsplib,
    "orlib": read_orlib,
}
FORMATS = (*_READERS, "wide", "long")
_MAGIC = {b"\x93NUMPY": "npy", b"PAR1": "parquet", b"PK\x03\x04": "xlsx"}
_TSPLIB_KEYWORD = re.compile(r"^\s*(DIMENSION|EDGE_WEIGHT_TYPE)\s*:", re.MULTILINE | re.IGNORECASE)


def read_table(name: str, options: ReadOptions) -> Contents:
    """Read a file, or standard input if the name is `-`. Errors start with the name."""
    try:
        contents = _read(name, options)
        if not len(contents.values):
            raise InputError("every row has a missing value")
        if options.wants_distances and contents.metric is None:
            contents = as_matrix(contents, options)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if contents.dropped_rows:
        contents.notices.append(
            f"dropped {len(contents.dropped_rows):,} row(s) with a missing value"
        )
    return contents


def _read(name: str, options: ReadOptions) -> Contents:
    if name != "-" and Path(name).is_dir():
        return read_folder(Path(name), options)
    source = sys.stdin.fileno() if name == "-" else name
    with open(source, "rb", buffering=1 << 16, closefd=name != "-") as file:
        assert isinstance(file, io.BufferedReader)
        kind = options.format if options.format in _READERS else _detect(file.peek(1))
        if kind in ("tsplib", "orlib") and options.columns is not None:
            raise InputError(f"--columns does not apply to the format {kind}")
        if kind in ("npy", "parquet") and name != "-" and file.seekable():
            return (read_npy if kind == "npy" else read_parquet)(Path(name), options)
        if kind in _MAGIC.values() and not file.seekable():
            return _READERS[kind](io.BufferedReader(io.BytesIO(file.read())), options)
        return _READERS[kind](file, options)


def _detect(head: bytes) -> str:
    """By content, as names mislead."""
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    with contextlib.suppress(zlib.error):  # not compressed, or damaged, as its reader will say
        head = zlib.decompressobj(wbits=31).decompress(head, 1 << 16)
    text = head.decode(detect_encoding(head), errors="replace").replace("\r", "\n")
    return "tsplib" if _TSPLIB_KEYWORD.search(text) else "csv"
