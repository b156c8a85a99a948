"""Open a file, and hand it to the reader of its format."""

import dataclasses
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.readers.archives import is_npz, read_npz, read_safetensors
from kcenter_core._io.readers.clouds import read_obj, read_pcd, read_ply
from kcenter_core._io.readers.detection import detect_format
from kcenter_core._io.readers.folder import read_folder
from kcenter_core._io.readers.json_files import read_json
from kcenter_core._io.readers.npy import read_npy
from kcenter_core._io.readers.orlib import read_orlib
from kcenter_core._io.readers.parquet import read_parquet
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.readers.tsplib import read_tsplib
from kcenter_core._io.readers.xlsx import read_xlsx
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.distances import as_matrix
from kcenter_core._io.tabular.hints import metric_hints
from kcenter_core._problem.metrics import metric_named

_READERS: dict[str, Callable[[io.BufferedReader, ReadOptions], Contents]] = {
    "csv": read_text,
    "npy": read_npy,
    "npz": read_npz,
    "safetensors": read_safetensors,
    "json": read_json,
    "ply": read_ply,
    "pcd": read_pcd,
    "obj": read_obj,
    "parquet": read_parquet,
    "xlsx": read_xlsx,
    "tsplib": read_tsplib,
    "orlib": read_orlib,
}
FORMATS = (*_READERS, "wide", "long")
_NEED_SEEKING = ("npy", "npz", "safetensors", "parquet", "xlsx")


def read_table(name: str, options: ReadOptions) -> Contents:
    """Read a file, or standard input if the name is `-`. Errors start with the name."""
    if options.metric is not None:
        options = dataclasses.replace(options, metric=metric_named(options.metric).name)
    try:
        contents = _read(name, options)
        if not len(contents.values):
            raise InputError("every row has a missing value")
        if options.weights is not None:
            contents.take_weights()
        if options.wants_distances and contents.metric is None:
            contents = as_matrix(contents, options)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if options.metric and contents.metric:
        if (options.metric == "precomputed") != (contents.metric == "precomputed"):
            holds = "distances" if contents.metric == "precomputed" else "coordinates"
            raise InputError(f"{name} holds {holds}, so the metric cannot be {options.metric}")
    elif not options.metric and not contents.metric:
        contents.notices += metric_hints(contents)
    contents.metric = options.metric or contents.metric or "euclidean"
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
        kind = options.format if options.format in _READERS else detect_format(file.peek(1))
        if kind in ("tsplib", "orlib") and options.columns is not None:
            raise InputError(f"--columns does not apply to the format {kind}")
        if kind in ("npy", "parquet") and name != "-" and file.seekable():
            return (read_npy if kind == "npy" else read_parquet)(Path(name), options)
        stream: Any = file
        if kind in _NEED_SEEKING and not file.seekable():
            stream = io.BufferedReader(io.BytesIO(file.read()))
        if kind == "xlsx" and options.format != kind and is_npz(stream):
            kind = "npz"
        return _READERS[kind](stream, options)
