"""Pick K rows of a file as centres, and prove that no choice is better."""

import argparse
import dataclasses
import json
import sys

import numpy as np

from kcenter_core._cli.exit_codes import INTERRUPTED, SUCCESS
from kcenter_core._cli.flags import add_limit_flags, add_reading_flags, read_options
from kcenter_core._cli.report import format_report
from kcenter_core._config.loading import DEFAULT_PRESET, load_config
from kcenter_core._config.registry import installed_registry
from kcenter_core._errors import InputError, RowError
from kcenter_core._metrics import METRICS, metric_named
from kcenter_core._readers.files import read_table
from kcenter_core._readers.table import Table
from kcenter_core._result import Result
from kcenter_core._solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV or .npy file; - for standard input")
    parser.add_argument("-k", type=int, required=True, help="the number of centres")
    parser.add_argument(
        "--metric",
        default="euclidean",
        metavar="M",
        help=f"{', '.join(METRICS)} (default: euclidean)",
    )
    parser.add_argument(
        "--config",
        default=DEFAULT_PRESET,
        metavar="PRESET_OR_FILE",
        help="the strategies; see `kcenter strategies` (default: default)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_reading_flags(parser)
    add_limit_flags(parser)


def run(parsed: argparse.Namespace) -> int:
    # A slip in these should not wait for a large file to load.
    metric_named(parsed.metric)
    config = load_config(parsed.config, installed_registry()).to_dict()

    table = read_table(parsed.file, read_options(parsed))
    for notice in table.notices:
        print(f"kcenter: {notice}", file=sys.stderr)
    result = _solve_table(table, parsed, config)
    if parsed.json:
        print(json.dumps(result.to_dict() | {"input": _describe(table)}, allow_nan=False))
    else:
        print(format_report(result, table))
    return INTERRUPTED if result.status == "interrupted" else SUCCESS


def _solve_table(table: Table, parsed: argparse.Namespace, config: dict[str, object]) -> Result:
    """The result, with its rows numbered as in the file."""
    try:
        result = solve(
            table.values,
            parsed.k,
            metric=parsed.metric,
            config=config,
            gap=parsed.gap,
            time_limit=parsed.time_limit,
            node_limit=parsed.node_limit,
            memory_limit=parsed.memory_limit,
            threads=parsed.threads,
            seed=parsed.seed,
            progress=sys.stderr.isatty(),
        )
    except RowError as error:
        row, column = table.file_rows(np.array([error.row]))[0], table.columns[error.column]
        raise InputError(
            f"{parsed.file}: row {row} (from 0), column {column.label} {error.complaint}"
        ) from None
    return dataclasses.replace(
        result,
        center_indices=table.file_rows(result.center_indices),
        witnesses=None if result.witnesses is None else table.file_rows(result.witnesses),
    )


def _describe(table: Table) -> dict[str, object]:
    return {
        "rows": len(table.values),
        "columns": [column.position + 1 for column in table.columns],
        "column_names": [column.name or None for column in table.columns],
        "dropped_rows": table.dropped_rows,
    }
