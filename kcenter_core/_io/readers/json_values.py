"""A column of JSON values. A number is one whatever the locale, and text stays text."""

import json
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.choice import VECTORS
from kcenter_core._io.tabular.fields import Field
from kcenter_core._io.tabular.sizes import require_room, require_width
from kcenter_core._io.text.numerals import Numerals, is_missing
from kcenter_core._types import Reals

DEEPEST = 32
TOO_DEEP = f"the JSON is nested more than {DEEPEST} deep"
_NUMBERS = frozenset({int, float})


def fields_of_records(records: Iterable[Any]) -> list[Field]:
    """A column for each key. Those of an object within have its key and a dot before them."""
    columns: dict[str, dict[int, Any]] = {}

    def add(record: dict[str, Any], row: int, prefix: str, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(TOO_DEEP)
        for key, value in record.items():
            if isinstance(value, dict):
                add(value, row, f"{prefix}{key}.", depth + 1)
            else:
                columns.setdefault(prefix + key, {})[row] = value

    count = 0
    for row, record in enumerate(records):
        if not isinstance(record, dict):
            raise InputError(f"row {row} (from 0) is not an object, as the first is")
        add(record, row, "", 1)
        require_width(len(columns))
        count += 1
    if not count:
        raise InputError("there are no rows")
    require_room(count * len(columns), f"{count:,} rows of {len(columns):,} columns")
    return [field_of(name, values, count) for name, values in columns.items()]


def field_of(name: str, values: dict[int, Any], count: int) -> Field:
    """The values are by row; a row that is absent has none."""
    types = set(map(type, values.values())) - {type(None)}
    lists = (value for value in values.values() if isinstance(value, list) and value)
    has_vectors = type(next(lists, [""])[0]) in (*_NUMBERS, type(None))
    kind = VECTORS if has_vectors else None if types & _NUMBERS else "text" if types else "empty"
    numbers = partial(_vectors if has_vectors else _numbers, name, values, count)
    return Field(name, kind, numbers, lambda: [_text(values.get(row)) for row in range(count)])


def _numbers(name: str, values: dict[int, Any], count: int) -> Reals:
    numbers = np.full(count, np.nan)
    numbers[list(values)] = [_number(value, name, row) for row, value in values.items()]
    return numbers


def _vectors(name: str, values: dict[int, Any], count: int) -> Reals:
    width = next(len(value) for value in values.values() if isinstance(value, list) and value)
    require_width(width)
    require_room(count * width, f"{count:,} vectors of {width:,} numbers")
    vectors = np.full((count, width), np.nan)
    for row, vector in values.items():
        if vector is None:
            continue
        if not isinstance(vector, list) or len(vector) != width:
            raise InputError(f"row {row} (from 0) of {name} is not a list of {width:,} numbers")
        is_plain = set(map(type, vector)) == {float}
        vectors[row] = vector if is_plain else [_number(value, name, row) for value in vector]
    return vectors


def _number(value: Any, name: str, row: int) -> float:
    if type(value) in _NUMBERS:
        return float(value) if abs(value) < 2**1023 or type(value) is float else math.inf
    if value is None or (isinstance(value, str) and is_missing(value.strip())):
        return math.nan
    number = (
        Numerals(".", is_certain=False).parse(value.strip()) if isinstance(value, str) else None
    )
    if number is None:
        raise InputError(f"row {row} (from 0), column {name}: {_text(value)!r:.40} is not a number")
    return number


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON can hold half a character
    return "" if value is None else json.dumps(value)
