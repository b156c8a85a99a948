"""The flags that several commands share."""

import argparse
import re
from typing import Any

from kcenter_core._errors import InputError
from kcenter_core._io.options import ORIENTS, as_delimiter
from kcenter_core._io.readers.files import FORMATS
from kcenter_core._problem.matrices import CANNOT_SERVE, TRIANGLES
from kcenter_core._problem.metrics import METRICS
from kcenter_core._problem.network import DIRECTIONS


def add_reading_flags(parser: argparse.ArgumentParser, is_of_demand: bool = False) -> None:
    group = parser.add_argument_group("reading the file")
    group.add_argument("--format", choices=FORMATS, help="(default: detect; orlib has to be given)")
    group.add_argument("--id-column", metavar="COLUMN", help="names the rows; kept as text")
    group.add_argument(
        "--columns",
        help="the features or the array, by name or by number from 1, such as 1-4 or long,lat "
        "(default: by their names); all is every numeric column",
    )
    group.add_argument(
        "--demand" if is_of_demand else "--weights",
        dest="weights",
        metavar="COLUMN",
        help="adds up; 1 unless given" if is_of_demand else "multiplies each sample's distance",
    )
    group.add_argument("--groups", metavar="COLUMN", help="labels the candidates, for --quota")
    group.add_argument(
        "--drop-missing", action="store_true", help="leave out rows with a missing value"
    )
    group.add_argument(
        "--totals",
        action=argparse.BooleanOptionalAction,
        help="whether a row that sums up the others is left out, or is a sample (default: detect)",
    )
    group.add_argument("--skip-lines", type=int, metavar="N", help="lines above the table")
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns (default: detect)",
    )
    group.add_argument(
        "--delimiter", type=_delimiter, help="one character, tab or space (default: detect)"
    )
    group.add_argument(
        "--quotes",
        action=argparse.BooleanOptionalAction,
        help="whether a quote encloses text, or is a plain character (default: detect)",
    )
    group.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' (default: detect)"
    )
    group.add_argument(
        "--sheet",
        "--layer",
        help="of a workbook (default: the first with numbers), a GeoPackage, or a list in JSON",
    )
    group.add_argument(
        "--orient", choices=ORIENTS, help="whether the outer keys of JSON name rows, or columns"
    )
    group.add_argument(
        "--crs", help="of places that declare none, such as EPSG:4326; others are reprojected to it"
    )
    group.add_argument(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether a matrix of distances has a row for each candidate, and not each sample",
    )
    group.add_argument(
        "--missing", choices=[CANNOT_SERVE], help="what an empty cell among distances means"
    )
    group.add_argument(
        "--similarities",
        action=argparse.BooleanOptionalAction,
        help="whether a table holds similarities, and not distances",
    )
    group.add_argument(
        "--triangle",
        choices=TRIANGLES,
        help="which one a flat list of distances gives, by rows (default: upper, as SciPy)",
    )
    group.add_argument(
        "--symmetric",
        action=argparse.BooleanOptionalAction,
        help="whether a distance or an edge that is listed once holds in both directions",
    )
    group.add_argument(
        "--candidates",
        metavar="FILE",
        help="where centres may be (default: the samples, or all nodes)",
    )
    group.add_argument(
        "--candidate-columns", metavar="COLUMNS", help="as --columns, if that file's differ"
    )
    group.add_argument("--candidate-id-column", metavar="COLUMN", help="as --id-column, likewise")
    group.add_argument(
        "--candidate-sheet", "--candidate-layer", metavar="SHEET", help="as --sheet, for that file"
    )
    group = parser.add_argument_group("road networks (--metric graph)")
    group.add_argument(
        "--cost", metavar="NAME", help="the column or attribute with an edge's cost, or hops"
    )
    group.add_argument(
        "--oneway", metavar="COLUMN", help="marks the one-way edges (default: by its name), or none"
    )
    group.add_argument("--reverse-cost", metavar="COLUMN", help="that of the way back, likewise")
    group.add_argument("--samples", metavar="FILE", help="nodes or places (default: all nodes)")
    group.add_argument(
        "--sample-columns", metavar="COLUMNS", help="of that file: the node, or x and y"
    )
    group.add_argument(
        "--max-snap", type=float, metavar="D", help="how far a place may be from its nearest node"
    )
    group.add_argument("--nodes", metavar="FILE", help="the nodes' coordinates")
    group.add_argument(
        "--through-zones", action="store_true", default=None, help="let paths pass TNTP's zones"
    )


def add_problem_flags(parser: argparse.ArgumentParser, is_of_demand: bool = False) -> None:
    parser.add_argument(
        "--metric",
        metavar="M",
        help=f"{', '.join(METRICS)}; for singular data, mahalanobis:N or mahalanobis:pinv "
        "(default: what the file declares, or euclidean)",
    )
    if not is_of_demand:
        parser.add_argument(
            "--outliers",
            metavar="Z",
            help="leave out the farthest samples: a count, or a share such as 0.01 or 1%%",
        )
        parser.add_argument(
            "--backups", type=int, metavar="B", help="the radius holds when any B centres fail"
        )
    parser.add_argument(
        "--quota",
        action="append",
        dest="quotas",
        type=_quota,
        metavar="LABEL=N",
        help="the centres of a group: such as north=2, north=1:3 or north=:3; may be repeated",
    )
    parser.add_argument(
        "--direction", choices=DIRECTIONS, help="of travel on a graph (default: from-center)"
    )
    parser.add_argument("--largest-part", action="store_true", help="leave out a graph's islands")
    fixed = parser.add_mutually_exclusive_group()
    fixed.add_argument(
        "--fixed",
        metavar="ROWS",
        help="centres that exist already: rows from 0, or names; they count towards K",
    )
    fixed.add_argument(
        "--fixed-ids", metavar="IDS", help="the same, by ids that may look like rows"
    )


def add_plugin_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        dest="plugins",
        metavar="FILE.py",
        help="load strategies for the config to name; may be repeated",
    )


def limits_of(parsed: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `solve` that `add_limit_flags` stands for."""
    names = ("gap", "time_limit", "stall_limit", "node_limit", "memory_limit", "threads")
    return {name: getattr(parsed, name) for name in names}


def whole_numbers(text: str) -> list[int]:
    """Such as 3,5,10 or 0-4."""
    spans = [
        re.fullmatch(r"\s*([0-9]{1,18})(?:-([0-9]{1,6}))?\s*", part) for part in text.split(",")
    ]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else () for span in spans]
    if not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 3,5,10 or 0-4")
    return [number for numbers in ranges for number in numbers]


def radii(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 0.5,2") from None


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument(
        "--gap", type=float, default=0.0, metavar="G", help="stop at this relative gap (default: 0)"
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="in seconds")
    group.add_argument(
        "--stall-limit", type=float, metavar="S", help="seconds in which neither bound has moved"
    )
    group.add_argument("--node-limit", type=int, metavar="N", help="branch-and-bound nodes")
    group.add_argument(
        "--memory-limit",
        type=byte_count,
        metavar="SIZE",
        help="for open nodes, and for the rows held of a .npy or Parquet input; in bytes, or "
        "like 500M or 4G (default: 2G)",
    )
    group.add_argument("--threads", type=int, metavar="T", help="the most threads to use")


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


def byte_count(text: str) -> int:
    size = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]*)?)\s*([KMGT]?)(?:i?B)?", text, re.IGNORECASE)
    if not size:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 4G")
    return int(float(size[1]) * 1024 ** ["", "K", "M", "G", "T"].index(size[2].upper()))
