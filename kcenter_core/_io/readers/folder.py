"""A folder of `.npy` or Parquet parts, whose rows follow in the order of their names."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from kcenter_core._errors import Caveat, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.files import naming_file
from kcenter_core._io.readers.npy import NpyFile, npy_contents
from kcenter_core._io.readers.parquet import ParquetFile, parquet_contents
from kcenter_core._io.readers.places.gdal import read_layer
from kcenter_core._problem.tabular.contents import Contents

_KINDS = {".npy": "npy", ".parquet": "parquet", ".parq": "parquet", ".pq": "parquet"}
# Such tables keep files whose rows have been removed.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_folder(folder: Path, options: ReadOptions) -> Contents:
    names = [path.relative_to(folder) for path in _files_in(folder, set())]
    kinds = {name: kind for name in names if (kind := _kind_of(folder / name))}
    parts = sorted(kinds, key=_natural_order)
    if not kinds and any(name.suffix.lower() == ".shp" for name in names):
        return read_layer(folder, options)
    if len(set(kinds.values())) != 1:
        raise InputError("a folder must hold either .npy or .parquet parts, or a shapefile")

    is_npy = kinds[parts[0]] == "npy"
    files: list[Any] = []
    for name in parts:
        with naming_file(str(name)):
            path = folder / name
            files.append(NpyFile(path) if is_npy else ParquetFile(path, _partition_of(name)))
        if files[-1].columns != files[0].columns:
            raise InputError(f"{name} does not have the columns of {parts[0]}")
    contents = (npy_contents if is_npy else parquet_contents)(files, options)
    contents.notices.append(f"read {len(parts):,} part(s), from {parts[0]} to {parts[-1]}")
    if others := sorted(set(names) - set(parts)):
        contents.notices += [Caveat(f"left out {len(others):,} other file(s), such as {others[0]}")]
    return contents


def _files_in(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """The files below the folder. Links are followed, but each folder is visited once."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    for pattern, kind in _LOGS.items():
        if any(folder.glob(pattern)):
            raise InputError(
                f"this is a {kind} table, whose log ({pattern.partition('/')[0]}) says which rows "
                "are current; export it to plain Parquet"
            )
    # Spark and others keep their bookkeeping under names that start with a dot or an underscore.
    for path in sorted(folder.iterdir(), key=lambda path: (path.is_symlink(), path)):
        if path.name[0] not in "._":
            yield from _files_in(path, seen) if path.is_dir() else [path]


def _kind_of(path: Path) -> str | None:
    if path.suffix.lower() in _KINDS or not path.is_file():
        return _KINDS.get(path.suffix.lower())
    if path.suffix.lower() in (".bak", ".tmp", ".old") or path.name.endswith("~"):
        return None
    with path.open("rb") as file:
        return "parquet" if file.read(4) == b"PAR1" else None


def _partition_of(name: Path) -> dict[str, str | None]:
    pairs = (step.split("=", 1) for step in name.parts[:-1] if "=" in step)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, value in pairs}


def _natural_order(name: Path) -> list[Any]:
    """part-2 comes before part-10."""
    pieces = re.split("([0-9]+)", name.as_posix())
    return [(int(piece), piece) if index % 2 else piece for index, piece in enumerate(pieces)]
