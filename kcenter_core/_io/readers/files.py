"""Open a file, and hand it to the reader of its format."""

import contextlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.archives import read_npz, read_safetensors
from kcenter_core._io.readers.detection import detect_format, format_in_zip
from kcenter_core._io.readers.folder import read_folder
from kcenter_core._io.readers.hdf5 import read_hdf5
from kcenter_core._io.readers.json_files import read_json
from kcenter_core._io.readers.networks.dimacs import read_dimacs
from kcenter_core._io.readers.networks.graphml import read_graphml
from kcenter_core._io.readers.networks.market import read_market
from kcenter_core._io.readers.networks.orlib import read_orlib
from kcenter_core._io.readers.networks.tntp import read_tntp
from kcenter_core._io.readers.npy import read_npy
from kcenter_core._io.readers.places.gdal import read_layer
from kcenter_core._io.readers.scans.clouds import read_obj, read_pcd, read_ply
from kcenter_core._io.readers.scans.las import read_las
from kcenter_core._io.readers.scans.meshes import read_off, read_stl
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.readers.tsplib import read_tsplib
from kcenter_core._io.readers.vectors import VECTOR_TYPES, read_fps, read_vectors
from kcenter_core._io.readers.xlsx import read_xlsx
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.roles.columns import ALL
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.tables import interpreted
from kcenter_core._tables.labels import as_list
from kcenter_core._tables.lazy import LazyTable


def _read_parquet(source: Any, options: ReadOptions) -> Contents:
    from kcenter_core._io.readers.parquet import ParquetFile, parquet_contents  # a slow import

    return parquet_contents([ParquetFile(source)], options)


_READERS: dict[str, Callable[[Any, ReadOptions], Contents]] = {
    "csv": read_text,
    "npy": read_npy,
    "npz": read_npz,
    "safetensors": read_safetensors,
    "hdf5": read_hdf5,
    **{kind: partial(read_vectors, kind) for kind in VECTOR_TYPES},
    "fps": read_fps,
    "json": read_json,
    "ply": read_ply,
    "pcd": read_pcd,
    "obj": read_obj,
    "off": read_off,
    "stl": read_stl,
    "las": read_las,
    **dict.fromkeys(["gpkg", "shp", "fgb"], read_layer),
    "parquet": _read_parquet,
    "xlsx": read_xlsx,
    "tsplib": read_tsplib,
    "orlib": read_orlib,
    "graphml": read_graphml,
    "tntp": read_tntp,
    "dimacs": read_dimacs,
    "mtx": read_market,
}
FORMATS = (*_READERS, "wide", "long")
_OF_A_GRAPH = "cost", "nodes", "through_zones", "oneway", "reverse_cost"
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
        for flag, found in {"weights": contents.weights, "groups": contents.groups}.items():
            if getattr(options, flag) is not None and found is None and contents.metric != "graph":
                raise InputError(f"--{flag} needs a table with columns, and this format has none")
        contents = interpreted(contents, options)
    if contents.metric != "graph" and any(getattr(options, name) for name in _OF_A_GRAPH):
        raise InputError("a cost, a direction and a file of nodes need --metric graph")
    return contents


@contextlib.contextmanager
def naming_file(name: str, role: str | None = None) -> Iterator[None]:
    """The samples of a graph, and the candidates, have their own flag for their columns."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        own = f"--{role[:-1]}-columns" if role in ("samples", "candidates") else "--columns"
        raise InputError(f"{name}: {str(error).replace('--columns', own)}") from None


def read_as_it_is(name: str, options: ReadOptions) -> Contents:
    contents = (
        read_folder(Path(name), options)
        if name != "-" and Path(name).is_dir()
        else _read_file(name, options)
    )
    if len(contents.labels) == 1 and not isinstance(contents.values, LazyTable):
        contents.labels = [list(as_list(contents.labels[0]))]
    return contents


def _read_file(name: str, options: ReadOptions) -> Contents:
    source = sys.stdin.fileno() if name == "-" else name
    with open(source, "rb", buffering=1 << 16, closefd=name != "-") as file:
        assert isinstance(file, io.BufferedReader)
        size = os.fstat(file.fileno()).st_size if file.seekable() else None
        kind = options.format or ""
        kind = kind if kind in _READERS else detect_format(file.peek(1), name, size)
        if kind in ("tsplib", "orlib", "graphml", "tntp", "dimacs") and options.columns not in (
            None,
            ALL,
        ):
            raise InputError(f"--columns does not apply to the format {kind}")
        stream: Any = file
        if kind in _NEED_SEEKING and not file.seekable():
            stream = io.BufferedReader(io.BytesIO(file.read()))
        kind = format_in_zip(stream) if kind == "zip" else kind
        has_path = kind in _TAKE_A_PATH and name != "-" and file.seekable()
        return _READERS[kind](Path(name) if has_path else stream, options)
