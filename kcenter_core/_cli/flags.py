"""The flags of the readers, and how a table of flags becomes a command's parser."""

import argparse
import contextlib
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from kcenter_core._api.arguments import Flag, RadiusArguments, flags_of
from kcenter_core._errors import InputError
from kcenter_core._io.options import ORIENTS, as_delimiter
from kcenter_core._io.readers.files import FORMATS
from kcenter_core._problem.matrices import CANNOT_SERVE, TRIANGLES

_OF_TABLES = {
    "format": Flag(FORMATS, "(default: detect; orlib has to be given)"),
    "id_column": Flag("COLUMN", "names the rows; kept as text"),
    "columns": Flag(
        "COLUMNS",
        "the features or the array, by name or by number from 1, such as 1-4 or long,lat "
        "(default: by their names); all is every numeric column",
    ),
    "weights": Flag("COLUMN", "multiplies each sample's distance"),
    "demand": Flag("COLUMN", "how much each sample counts, such as its people; 1 unless given"),
    "groups": Flag("COLUMN", "labels the candidates, for --quota"),
    "drop_missing": Flag(None, "leave out rows with a missing value"),
    "totals": Flag(bool, "whether a row that sums up the others is left out (default: detect)"),
    "skip_lines": Flag("N", "lines above the table"),
    "header": Flag(bool, "whether the first row names the columns (default: detect)"),
    "delimiter": Flag("CHARACTER", "or tab, or space (default: detect)"),
    "quotes": Flag(bool, "whether quotes enclose text, or are plain characters (default: detect)"),
    "decimal": Flag([".", ","], "a point or a comma (default: detect)"),
    "sheet": Flag(
        "SHEET",
        "of a workbook (default: the first with numbers), a GeoPackage, or a list in JSON",
        "--sheet --layer",
    ),
    "orient": Flag(ORIENTS, "whether the outer keys of JSON name rows, or columns"),
    "crs": Flag("CRS", "such as EPSG:4326, for places that declare none; others are reprojected"),
    "transpose": Flag(bool, "whether a matrix has a row for each candidate, and not each sample"),
    "missing": Flag([CANNOT_SERVE], "what an empty cell among distances means"),
    "similarities": Flag(bool, "whether a table holds similarities, and not distances"),
    "triangle": Flag(TRIANGLES, "the one in a flat list, by rows (default: upper, as SciPy)"),
    "symmetric": Flag(bool, "whether a distance or an edge that is listed once holds both ways"),
    "candidates": Flag("FILE", "where centres may be (default: the samples, or all nodes)"),
    "candidate_columns": Flag("COLUMNS", "as --columns, if that file's differ"),
    "candidate_id_column": Flag("COLUMN", "as --id-column, for that file"),
    "candidate_sheet": Flag("SHEET", "as --sheet, for it", "--candidate-sheet --candidate-layer"),
}
_OF_NETWORKS = {
    "cost": Flag("NAME", "the column or attribute with an edge's cost, or hops"),
    "oneway": Flag("COLUMN", "marks the one-way edges (default: by its name), or none"),
    "reverse_cost": Flag("COLUMN", "the cost of the way back (default: by its name), or none"),
    "samples": Flag("FILE", "nodes or places (default: all nodes)"),
    "sample_columns": Flag("COLUMNS", "of that file: the node, or x and y"),
    "max_snap": Flag("NUMBER", "how far a place may be from its nearest node"),
    "nodes": Flag("FILE", "the nodes' coordinates"),
    "through_zones": Flag(None, "let paths pass TNTP's zones"),
}
_FIXED = {
    "fixed": Flag("CENTRES", "those that exist already: rows from 0, or names; K counts them"),
    "fixed_ids": Flag("IDS", "the same, by ids that may look like rows"),
}
_CENTERS = {
    "fixed": Flag("CENTRES", "rows from 0, or names", "--centers"),
    "fixed_ids": Flag("IDS", "the same, by ids that may look like rows", "--center-ids"),
}

_READING = _OF_TABLES | _OF_NETWORKS
FILE_FLAGS = [name for name, flag in _READING.items() if flag.takes == "FILE"]
# These decide which numbers are read, so a result keeps them for `kcenter verify`.
STORED_FLAGS = {name: flag for name, flag in _READING.items() if name not in FILE_FLAGS}


def add_command(
    commands: Any, name: str, summary: str | None, run: Callable[[argparse.Namespace], int]
) -> Any:
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_flags(group: Any, flags: Mapping[str, Flag], **settings: Any) -> None:
    """A flag that is not given is None."""
    for name, (takes, text, names, repeats) in flags.items():
        own = settings | {"help": text.replace("%", "%%") + "; may be repeated" * repeats}
        if takes is None or takes is bool:
            own["action"] = argparse.BooleanOptionalAction if takes else "store_true"
        elif isinstance(takes, str):
            own |= {"metavar": takes, "type": _PARSERS.get(takes)}
            own["action"] = "append" if repeats else "store"
        else:
            own["choices"] = takes
        spellings = names.split() or [f"--{name.replace('_', '-')}"]
        group.add_argument(*spellings, dest=name, default=None, **own)


def add_one_of(parser: argparse.ArgumentParser, flags: Mapping[str, Flag]) -> None:
    if len(flags) == 1:
        add_flags(parser, flags, required=True)
    else:
        add_flags(parser.add_mutually_exclusive_group(required=True), flags)


def add_argument_flags(
    parser: argparse.ArgumentParser, table: type, needs_centers: bool = False
) -> None:
    """The flags for a table of `_api/arguments.py`, and those of the readers."""
    flags, of_problem = flags_of(table), RadiusArguments.__annotations__
    problem = parser.add_argument_group("the problem")
    add_flags(problem, {name: flag for name, flag in flags.items() if name in of_problem})
    centers = problem.add_mutually_exclusive_group(required=needs_centers)
    add_flags(centers, _CENTERS if needs_centers else _FIXED)
    search = parser.add_argument_group("the search and its limits")
    add_flags(search, {name: flag for name, flag in flags.items() if name not in of_problem})
    add_reading_flags(parser, has_weights="weights" in table.__annotations__)


def add_reading_flags(parser: argparse.ArgumentParser, has_weights: bool = True) -> None:
    of_tables = {name: own for name, own in _OF_TABLES.items() if has_weights or name != "weights"}
    add_flags(parser.add_argument_group("reading the file"), of_tables)
    add_flags(parser.add_argument_group("road networks (--metric graph)"), _OF_NETWORKS)


def type_in_json(flag: Flag) -> Any:
    if flag.takes is None or flag.takes is bool:
        return bool
    return int if flag.takes == "N" else float | int if flag.takes == "NUMBER" else str


def _whole_numbers(text: str) -> list[int]:
    """Such as 3,5,10 or 0-4."""
    spans = [
        re.fullmatch(r"\s*([0-9]{1,18})(?:-([0-9]{1,6}))?\s*", part) for part in text.split(",")
    ]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else () for span in spans]
    if not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 3,5,10 or 0-4")
    return [number for numbers in ranges for number in numbers]


def _one_or_several(text: str) -> int | list[int]:
    return int(text) if re.fullmatch(r"\s*[+-]?[0-9]+\s*", text) else _whole_numbers(text)


def _radii(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 0.5,2") from None


def _axis(text: str) -> tuple[str, list[Any]]:
    key, equals, listed = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not like ball.max_balls=10,50")
    return key.strip(), [_value(word.strip()) for word in listed.split(",")]


def _value(word: str) -> Any:
    """A number, true or false, or else text."""
    for parse in (int, float, json.loads):
        with contextlib.suppress(ValueError):
            return parse(word)
    return word


def _quota(text: str) -> tuple[str, tuple[int | None, int | None]]:
    parts = re.fullmatch(r"(.+)=\s*([0-9]{0,9})\s*(?:([:-])\s*([0-9]{0,9}))?\s*", text, re.DOTALL)
    if not parts or not (parts[2] or (parts[4] and parts[3] == ":")):
        raise argparse.ArgumentTypeError(f"{text!r} is not like north=2, north=1:3 or north=:3")
    least, most = (int(own) if own else None for own in (parts[2], parts[4 if parts[3] else 2]))
    return parts[1].strip(), (least, most)


def _delimiter(text: str) -> str:
    try:
        return as_delimiter(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _byte_count(text: str) -> int:
    size = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]*)?)\s*([KMGT]?)(?:i?B)?", text, re.IGNORECASE)
    if not size:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 4G")
    return int(float(size[1]) * 1024 ** ["", "K", "M", "G", "T"].index(size[2].upper()))


# By a flag's placeholder. Any other value stays text.
_PARSERS: dict[str, Callable[[str], Any]] = {
    "N": int,
    "K": _one_or_several,
    "N,...": _whole_numbers,
    "NUMBER": float,
    "NUMBER,...": _radii,
    "SECONDS": float,
    "SIZE": _byte_count,
    "CHARACTER": _delimiter,
    "LABEL=N": _quota,
    "STRATEGY.OPTION=VALUES": _axis,
}
