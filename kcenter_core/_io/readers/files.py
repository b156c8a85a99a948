"""Open a file, and hand it to the reader of its format."""

import contextlib
import dataclasses
import io
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.readers.archives import read_npz, read_safetensors
from kcenter_core._io.readers.detection import detect_format, format_in_zip
from kcenter_core._io.readers.folder import read_folder
from kcenter_core._io.readers.hdf5 import read_hdf5
from kcenter_core._io.readers.json_files import read_json
from kcenter_core._io.readers.networks.dimacs import read_dimacs
from kcenter_core._io.readers.networks.graphml import read_graphml
from kcenter_core._io.readers.networks.orlib import read_orlib
from kcenter_core._io.readers.networks.tntp import read_tntp
from kcenter_core._io.readers.npy import read_npy
from kcenter_core._io.readers.parquet import read_parquet
from kcenter_core._io.readers.places.gdal import read_layer
from kcenter_core._io.readers.scans.clouds import read_obj, read_pcd, read_ply
from kcenter_core._io.readers.scans.las import read_las
from kcenter_core._io.readers.scans.meshes import read_off, read_stl
from kcenter_core._io.readers.text import read_text
from kcenter_core._io.readers.tsplib import read_tsplib
from kcenter_core._io.readers.vectors import VECTOR_TYPES, read_fps, read_vectors
from kcenter_core._io.readers.xlsx import read_xlsx
from kcenter_core._io.tabular.contents import Contents, ReadOptions
from kcenter_core._io.tabular.distances import as_matrix, settle_meaning
from kcenter_core._io.tabular.edges import as_graph
from kcenter_core._io.tabular.geometry import settle_axes
from kcenter_core._io.tabular.hints import metric_hints
from kcenter_core._problem.matrices import CANNOT_SERVE
from kcenter_core._problem.metrics import OF_DISTANCES, metric_named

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
    "parquet": read_parquet,
    "xlsx": read_xlsx,
    "tsplib": read_tsplib,
    "orlib": read_orlib,
    "graphml": read_graphml,
    "tntp": read_tntp,
    "dimacs": read_dimacs,
}
FORMATS = (*_READERS, "wide", "long")
_HOLDS = {"precomputed": "distances", "graph": "a graph"}
_TAKE_A_PATH = ("npy", "parquet", "gpkg", "shp", "fgb")
_NEED_SEEKING = (*_TAKE_A_PATH, "zip", "npz", "xlsx", "safetensors", "hdf5", "las")


def read_table(name: str, options: ReadOptions) -> Contents:
    """Read a file, or standard input if the name is `-`. Errors start with the name."""
    if options.metric is not None:
        options = dataclasses.replace(options, metric=metric_named(options.metric).full_name)
    if options.metric == "graph" and (options.similarities or options.triangle):
        raise InputError("a graph has costs, and neither similarities nor a triangle")
    options.form.check(options.metric in (None, *OF_DISTANCES))
    if options.missing and options.drop_missing:
        raise InputError("give either --missing or --drop-missing")
    with naming_file(name):
        contents = _read_graph(name, options) if options.metric == "graph" else None
        contents = contents or read_as_it_is(name, options)
        if not len(contents.values):
            raise InputError("every row has a missing value")
        if options.weights is not None and contents.metric != "graph":
            contents.take_weights()
        if options.groups is not None and contents.metric != "graph":
            contents.take_groups(options.groups)
        if options.wants_distances and contents.metric is None:
            contents = as_matrix(contents, options)
        if contents.metric == "precomputed":
            settle_meaning(contents, options)
        elif contents.metric is None:
            settle_axes(contents, options)
    if contents.metric != "graph" and (options.cost or options.nodes or options.through_zones):
        raise InputError("--cost, --nodes and --through-zones apply to a graph; use --metric graph")
    asked = options.metric or ("precomputed" if options.wants_distances else None)
    if asked and contents.metric:
        if (holds := _HOLDS.get(contents.metric, "coordinates")) != _HOLDS.get(
            asked, "coordinates"
        ):
            raise InputError(f"{name} holds {holds}, so the metric cannot be {asked}")
    elif not contents.metric and not asked:
        contents.notices += metric_hints(contents)
    contents.metric = options.metric or contents.metric or "euclidean"
    if contents.dropped_rows:
        contents.notices.append(
            f"dropped {len(contents.dropped_rows):,} row(s) with a missing value"
        )
    return contents


@contextlib.contextmanager
def naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read_graph(name: str, options: ReadOptions) -> Contents:
    """A table's gaps are read, so that an error can name the edge."""
    is_lenient = bool(options.missing or options.drop_missing)
    changes: dict[str, Any] = {"missing": CANNOT_SERVE, "drop_missing": False}
    changes |= {"weights": None, "groups": None}
    contents = read_as_it_is(name, dataclasses.replace(options, **changes))
    return contents if contents.metric else as_graph(contents, options, is_lenient)


def read_as_it_is(name: str, options: ReadOptions) -> Contents:
    if name != "-" and Path(name).is_dir():
        return read_folder(Path(name), options)
    source = sys.stdin.fileno() if name == "-" else name
    with open(source, "rb", buffering=1 << 16, closefd=name != "-") as file:
        assert isinstance(file, io.BufferedReader)
        size = os.fstat(file.fileno()).st_size if file.seekable() else None
        kind = (
            options.format
            if options.format in _READERS
            else detect_format(file.peek(1), name, size)
        )
        if kind in ("tsplib", "orlib", "graphml", "tntp", "dimacs") and options.columns is not None:
            raise InputError(f"--columns does not apply to the format {kind}")
        stream: Any = file
        if kind in _NEED_SEEKING and not file.seekable():
            stream = io.BufferedReader(io.BytesIO(file.read()))
        kind = format_in_zip(stream) if kind == "zip" else kind
        has_path = kind in _TAKE_A_PATH and name != "-" and file.seekable()
        return _READERS[kind](Path(name) if has_path else stream, options)
