"""The runs in the CSV file of a comparison, which a spreadsheet may have saved since."""

import csv
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from kcenter_core._api.comparison.trials import Trial
from kcenter_core._errors import InputError
from kcenter_core._io.text.numerals import parse_with_either_mark
from kcenter_core._tables.encoding import text_of
from kcenter_core._types import Status

_FIRST_COLUMNS = 11  # which every release has written
_STATUSES = (*get_args(Status), "error", "wrong")
_COUNTS = ("k", "seed", "centers", "nodes")
_REALS = ("radius", "lower_bound", "gap", "seconds")


def read_trials(path: str, columns: Sequence[str]) -> list[Trial]:
    try:
        header, *rows = _lines_of(path) or [list(columns)]
        header = [name.lower() for name in header]
        _check_header(header, columns)
        return [_trial_of(cells, header, columns, row) for row, cells in enumerate(rows, 1)]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"cannot resume from {path}: {error}") from None


def _lines_of(path: str) -> list[list[str]]:
    text = text_of(Path(path).read_bytes())
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return [cells for line in lines if any(cells := [cell.strip() for cell in line])]


def _check_header(header: list[str], columns: Sequence[str]) -> None:
    for name in columns[:_FIRST_COLUMNS]:
        if name not in header:
            raise ValueError(f"the columns on its first line do not include {name!r}")
    for name in filter(None, header):
        if name not in columns or header.count(name) > 1:
            raise ValueError(f"it has an extra column {name!r}, which saving would lose")


def _trial_of(cells: list[str], header: list[str], columns: Sequence[str], row: int) -> Trial:
    pairs = list(itertools.zip_longest(header, cells))
    if any(cell is None if name else cell for name, cell in pairs):
        raise ValueError(f"row {row} is damaged: its cells do not match the columns")
    named = dict(pairs)
    named["status"] = named["status"].lower()
    values: list[Any] = []
    for position, name in enumerate(columns):
        cell = named.get(name, "")
        value = _value_of(name, cell)
        is_figure = position > columns.index("status")
        if value is None and (cell or not is_figure or named["status"] != "error"):
            raise ValueError(f"row {row} is damaged: its {name} is {cell!r}")
        values.append(value)
    return Trial(*values)


def _value_of(name: str, cell: str) -> Any:
    """None if the column cannot have this."""
    if name not in _COUNTS + _REALS:
        return None if name == "status" and cell not in _STATUSES else cell
    number = int(cell) if cell.isdecimal() else parse_with_either_mark(cell)
    if number is None or name in _REALS:
        return number
    return int(number) if number % 1 == 0 else None
