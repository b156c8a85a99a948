"""A folder of `.npy` or Parquet parts, whose rows follow in the order of their names."""

import re
from pathlib import Path
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.readers.npy import NpyFile, npy_contents
from kcenter_core._io.readers.parquet import ParquetFile, parquet_contents
from kcenter_core._io.tabular.contents import Contents, ReadOptions

_KINDS = {".npy": "npy", ".parquet": "parquet", ".parq": "parquet", ".pq": "parquet"}


def read_folder(folder: Path, options: ReadOptions) -> Contents:
    # Spark and others keep their bookkeeping under names that start with a dot or an underscore.
    names = [path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir()]
    names = [name for name in names if not any(step[0] in "._" for step in name.parts)]
    parts = sorted((name for name in names if name.suffix.lower() in _KINDS), key=_natural_order)
    kinds = {_KINDS[name.suffix.lower()] for name in parts}
    if len(kinds) != 1:
        raise InputError("a folder must hold either .npy or .parquet parts")

    files: list[Any] = []
    for name in parts:
        try:
            files.append((NpyFile if kinds == {"npy"} else ParquetFile)(folder / name))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if files[-1].columns != files[0].columns:
            raise InputError(f"{name} does not have the columns of {parts[0]}")
    contents = (
        npy_contents(files, options) if kinds == {"npy"} else parquet_contents(files, options)
    )
    contents.notices.append(f"read {len(parts):,} part(s), from {parts[0]} to {parts[-1]}")
    if others := sorted(set(names) - set(parts)):
        contents.notices.append(f"left out {len(others):,} other file(s), such as {others[0]}")
    return contents


def _natural_order(name: Path) -> list[Any]:
    """part-2 comes before part-10."""
    pieces = re.split("([0-9]+)", name.as_posix())
    return [(int(piece), piece) if index % 2 else piece for index, piece in enumerate(pieces)]
