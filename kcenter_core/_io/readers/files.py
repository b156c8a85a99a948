"""Open a file, and hand it to the reader of its format."""

import contextlib
import io
import os
import pkgutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.detection import VECTOR_TYPES, detect_format, format_in_zip
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.roles.columns import ALL
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.tables import interpreted
from kcenter_core._tables.labels import as_sequence

_READERS = {  # each is imported when it is used
    "csv": "text:read_text",
    "npy": "npy:read_npy",
    **{kind: f"archives:read_{kind}" for kind in ("npz", "safetensors", "hdf5")},
    **dict.fromkeys(VECTOR_TYPES, "vectors:read_vectors"),
    "fps": "vectors:read_fps",
    "json": "json_files:read_json",
    **{kind: f"scans.clouds:read_{kind}" for kind in ("ply", "pcd", "obj")},
    **{kind: f"scans.meshes:read_{kind}" for kind in ("off", "stl")},
    "las": "scans.las:read_las",
    **dict.fromkeys(["gpkg", "shp", "fgb"], "places.gdal:read_layer"),
    **{kind: f"{kind}:read_{kind}" for kind in ("parquet", "xlsx", "tsplib", "graphml")},
    **{kind: f"networks:read_{kind}" for kind in ("orlib", "tntp", "dimacs", "mtx")},
}
FORMATS = (*_READERS, "wide", "long")
_OF_A_GRAPH = "cost", "nodes", "through_zones", "oneway", "reverse_cost"
_WITHOUT_COLUMNS = "tsplib", "orlib", "graphml", "tntp", "dimacs"
_TAKE_A_PATH = ("npy", "parquet", "gpkg", "shp", "fgb")
_NEED_SEEKING = (*_TAKE_A_PATH, "zip", "npz", "xlsx", "safetensors", "hdf5", "las")


def read_table(name: str, options: ReadOptions, role: str | None = None) -> Contents:
    """Read a file, or standard input if the name is `-`. Errors start with the name."""
    if options.format not in (None, *FORMATS):
        raise InputError(unknown("format", options.format, FORMATS))
    if options.metric == "graph" and (options.similarities or options.triangle):
        raise InputError("a graph has costs, and neither similarities nor a triangle")
    options.form._replace(symmetric=None).check(options.metric in (None, *OF_DISTANCES))
    if options.missing and options.drop_missing:
        raise InputError("give either --missing or --drop-missing")
    with naming_file(name, role):
        contents = read_as_it_is(name, options)
        for flag in "weights", "demand", "groups":
            found = contents.groups if flag == "groups" else contents.amounts.get(flag)
            if getattr(options, flag) is not None and found is None and contents.metric != "graph":
                raise InputError(f"--{flag} needs a table with columns, and this format has none")
        contents = interpreted(contents, options)
    if contents.metric != "graph" and any(getattr(options, name) for name in _OF_A_GRAPH):
        raise InputError("a cost, a direction and a file of nodes need --metric graph")
    return contents


@contextlib.contextmanager
def naming_file(name: str, role: str | None = None) -> Iterator[None]:
    """Put the file's name before an error. Samples and candidates have their own `--columns`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        flag = f"--{role[:-1]}-columns" if role in ("samples", "candidates") else "--columns"
        raise InputError(f"{name}: {str(error).replace('--columns', flag)}") from None


def read_as_it_is(name: str, options: ReadOptions) -> Contents:
    if name != "-" and Path(name).is_dir():
        contents = _reader("folder:read_folder")(Path(name), options)
    else:
        contents = _read_file(name, options)
    if len(contents.labels) == 1:
        contents.labels = [as_sequence(contents.labels[0])]
    return contents


def _read_file(name: str, options: ReadOptions) -> Contents:
    source = sys.stdin.fileno() if name == "-" else name
    with open(source, "rb", buffering=1 << 16, closefd=name != "-") as file:
        assert isinstance(file, io.BufferedReader)
        size = os.fstat(file.fileno()).st_size if file.seekable() else None
        kind = options.format or ""
        kind = kind if kind in _READERS else detect_format(file.peek(1), name, size)
        if kind in _WITHOUT_COLUMNS and options.columns not in (None, ALL):
            raise InputError(f"--columns does not apply to the format {kind}")
        stream: Any = file
        if kind in _NEED_SEEKING and not file.seekable():
            stream = io.BufferedReader(io.BytesIO(file.read()))
        kind = format_in_zip(stream) if kind == "zip" else kind
        has_path = kind in _TAKE_A_PATH and name != "-" and file.seekable()
        options = replace(options, format=kind) if kind in VECTOR_TYPES else options
        return _reader(_READERS[kind])(Path(name) if has_path else stream, options)


def _reader(name: str) -> Callable[[Any, ReadOptions], Contents]:
    return pkgutil.resolve_name(f"{__package__}.{name}")  # type: ignore[no-any-return]
