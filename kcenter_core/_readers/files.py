"""Open a file, and hand it to the reader of its format."""

import sys
from pathlib import Path

from kcenter_core._errors import InputError
from kcenter_core._readers import npy
from kcenter_core._readers.table import ReadOptions, Table
from kcenter_core._readers.text import read_text


def read_table(name: str, options: ReadOptions) -> Table:
    """Read a file, or standard input if the name is `-`. Errors start with the name."""
    try:
        table = _read(name, options)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if table.dropped_rows:
        if not len(table.values):
            raise InputError(f"{name}: every row has a missing value")
        table.notices.append(f"dropped {len(table.dropped_rows):,} row(s) with a missing value")
    return table


def _read(name: str, options: ReadOptions) -> Table:
    with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
        if name != "-" and file.peek(len(npy.MAGIC)).startswith(npy.MAGIC):
            return npy.read_npy(Path(name), options)
        return read_text(file, options)
