"""The options of reading a file: as `read`, the flags or a stored result give them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from kcenter_core._errors import InputError, unknown
from kcenter_core._problem.arguments import whole_number
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.places import crs_named
from kcenter_core._problem.roles.columns import Stated
from kcenter_core._runtime.resources import DEFAULT_MEMORY_LIMIT

ORIENTS = "index", "columns"
SWITCHES = "header", "quotes", "symmetric", "similarities", "totals", "transpose", "through_zones"
_CHOICES = {"orient": ORIENTS, "decimal": (".", ",")}
_LEAST = {"threads": 1, "memory_limit": 0, "skip_lines": 0}


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Stated):
    header: bool | None = None
    skip_lines: int | None = None
    delimiter: str | None = None
    quotes: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    orient: str | None = None
    nodes: str | None = None  # the file with the coordinates of a graph's nodes
    through_zones: bool | None = None
    threads: int | None = None
    memory_limit: int = DEFAULT_MEMORY_LIMIT  # a binary file that exceeds it stays on disk


def options_of(given: Mapping[str, Any]) -> ReadOptions:
    """Check the options among these names. Other names are ignored, and None leaves the default."""
    stated = {f.name: given[f.name] for f in fields(ReadOptions) if given.get(f.name) is not None}
    for name, value in stated.items():
        if name in _CHOICES and value not in _CHOICES[name]:
            raise InputError(unknown(name, value, _CHOICES[name]))
        if name in SWITCHES and not isinstance(value, bool):
            raise InputError(f"{name} must be True, False or None, not {value!r:.40}")
        if name in _LEAST:
            stated[name] = whole_number(name, value, _LEAST[name])
        elif name in ("delimiter", "crs"):
            stated[name] = (as_delimiter if name == "delimiter" else crs_named)(value)
        elif name == "metric":
            stated[name] = metric_named(value).full_name
    return ReadOptions(**stated)


def as_delimiter(text: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(f"{text!r} is not one ASCII character, tab or space")
    return delimiter
