"""The `--columns` flag: names, numbers from 1, and ranges of numbers."""

import re
from collections.abc import Sequence

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.tabular.contents import Column


def select_column(request: str, columns: Sequence[Column]) -> Column:
    chosen = _matching(request.strip(), columns)
    if len(chosen) > 1:
        raise InputError(f"{request!r} must name one column")
    return chosen[0]


def select_columns(request: str, columns: Sequence[Column]) -> list[Column]:
    chosen = [column for part in request.split(",") for column in _matching(part.strip(), columns)]
    seen = set()
    for column in chosen:
        if column in seen:
            raise InputError(f"--columns names column {column.label} twice")
        seen.add(column)
    return chosen


def _matching(part: str, columns: Sequence[Column]) -> Sequence[Column]:
    span = re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", part)
    if span:
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(columns):
            return columns[first - 1 : last]
    named = [column for column in columns if part and column.name == part] or [
        column for column in columns if part and column.name.casefold() == part.casefold()
    ]
    if len(named) == 1:
        return named
    if named:
        raise InputError(f"{len(named)} columns are named {part!r}; give the number of one")
    names = [column.name for column in columns if column.name]
    if span or not names:
        raise InputError(
            f"there is no column {part!r}; the file's are numbered from 1 to {len(columns)}"
        )
    raise InputError(unknown("column", part, names))
