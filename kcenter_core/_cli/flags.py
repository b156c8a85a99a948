"""The flags that several commands share."""

import argparse
import re

from kcenter_core._readers.records import WHITESPACE
from kcenter_core._readers.table import ReadOptions


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--columns",
        help="the features, by name or by number from 1, such as 1-4 or long,lat "
        "(default: every numeric column)",
    )
    group.add_argument(
        "--drop-missing", action="store_true", help="leave out rows with a missing value"
    )
    group.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns (default: detect)",
    )
    group.add_argument(
        "--delimiter", type=_delimiter, help="one character, tab or space (default: detect)"
    )
    group.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' (default: detect)"
    )


def read_options(parsed: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        columns=parsed.columns,
        drop_missing=parsed.drop_missing,
        header=parsed.header,
        delimiter=parsed.delimiter,
        decimal=parsed.decimal,
        threads=parsed.threads,
    )


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument(
        "--gap", type=float, default=0.0, metavar="G", help="stop at this relative gap (default: 0)"
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="in seconds")
    group.add_argument("--node-limit", type=int, metavar="N", help="branch-and-bound nodes")
    group.add_argument(
        "--memory-limit",
        type=_byte_count,
        metavar="SIZE",
        help="for open nodes, in bytes or like 500M or 4G (default: 2G)",
    )
    group.add_argument("--threads", type=int, metavar="T", help="the most threads to use")


def _delimiter(text: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}.get(text, text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one ASCII character, tab or space")
    return delimiter


def _byte_count(text: str) -> int:
    size = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]*)?)\s*([KMGT]?)(?:i?B)?", text, re.IGNORECASE)
    if not size:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 4G")
    return int(float(size[1]) * 1024 ** ["", "K", "M", "G", "T"].index(size[2].upper()))
