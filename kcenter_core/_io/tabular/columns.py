"""The `--columns` flag: names, numbers from 1, and ranges of numbers."""

import re
from collections.abc import Sequence

from kcenter_core._errors import InputError, unknown
from kcenter_core._io.tabular.contents import Column


def select_column(request: str, columns: Sequence[Column]) -> Column:
    chosen = _matching(request.strip(), columns, _by_name(columns))
    if len(chosen) > 1:
        raise InputError(f"{request!r} must name one column")
    return chosen[0]


def select_columns(request: str | Sequence[str], columns: Sequence[Column]) -> list[Column]:
    chosen: dict[Column, None] = {}
    by_name = _by_name(columns)
    for part in request.split(",") if isinstance(request, str) else request:
        for column in _matching(part.strip(), columns, by_name):
            if column in chosen:
                raise InputError(f"--columns names column {column.label} twice")
            chosen[column] = None
    return list(chosen)


def _by_name(columns: Sequence[Column]) -> dict[str, list[Column]]:
    by_name: dict[str, list[Column]] = {}
    for column in columns:
        by_name.setdefault(column.name.casefold(), []).append(column)
    return by_name


def _matching(
    part: str, columns: Sequence[Column], by_name: dict[str, list[Column]]
) -> Sequence[Column]:
    span = re.fullmatch(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?", part)
    if span:
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(columns):
            return columns[first - 1 : last]
    alike = by_name.get(part.casefold(), []) if part else []
    named = [column for column in alike if column.name == part] or alike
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
