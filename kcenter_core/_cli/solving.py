"""What the solving commands share: from a file to a result, and the files that it goes to."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kcenter_core._api.result import Result, StrategyRecord
from kcenter_core._api.verify import certify
from kcenter_core._cli import flags
from kcenter_core._cli.assignments import check_assignments_path, write_assignments
from kcenter_core._cli.exit_codes import INTERRUPTED, SUCCESS
from kcenter_core._cli.inputs import Inputs, load_inputs
from kcenter_core._cli.report import format_report, format_table
from kcenter_core._cli.scheduler import connected, on_workers
from kcenter_core._cli.terminal import notify
from kcenter_core._config.loading import DEFAULT_PRESET, load_config
from kcenter_core._config.plugins import as_plugin
from kcenter_core._config.registry import registry_with
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document
from kcenter_core._io.writing import check_targets, writing
from kcenter_core._plots.figures import check_picture_path, new_figure, save_figure
from kcenter_core._plots.solution import FIGURE_SIZE
from kcenter_core._problem.metrics import OF_DISTANCES
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.tabular.summary import summary_of

Optimiser = Callable[[Inputs], Callable[..., Result]]  # gives the library's call, with its goal


def add_arguments(parser: argparse.ArgumentParser, is_of_demand: bool = False) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the samples: a file, a folder of parts, or - for stdin"
    )
    flags.add_problem_flags(parser, is_of_demand)
    parser.add_argument(
        "--config",
        default=DEFAULT_PRESET,
        metavar="PRESET_OR_FILE",
        help="the strategies; see `kcenter strategies` (default: default)",
    )
    flags.add_plugin_flag(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument("--stats", action="store_true", help="add a table of the strategies' work")
    group.add_argument(
        "--output",
        metavar="FILE",
        help="write each row's cluster and distance, as CSV, .parquet or .geojson; "
        "or the centres, as .ply",
    )
    group.add_argument("--plot", metavar="FILE.png", help="draw the solution")
    group.add_argument("--proof", metavar="FILE", help="save a certificate, for `kcenter verify`")
    group.add_argument(
        "--checkpoint", metavar="FILE.json", help="save the result so far; resume if it exists"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="keep the rows on a Dask cluster")
    flags.add_reading_flags(parser, is_of_demand)
    flags.add_limit_flags(parser)


def run(parsed: argparse.Namespace, optimiser: Optimiser) -> int:
    # A slip in these should not wait for a large file to load.
    plugins = parsed.plugins and [as_plugin(path) for path in parsed.plugins]
    config = load_config(parsed.config, registry_with(plugins))
    if parsed.proof and not config.classes["reduction"]:
        raise InputError('--proof needs witnesses, and a config with reduction = "none" has none')
    sources = [parsed.file, parsed.candidates, parsed.config, *(parsed.plugins or [])]
    sources += [parsed.samples, parsed.nodes]
    check_targets([parsed.output, parsed.plot, parsed.checkpoint, parsed.proof], sources)
    if parsed.plot:
        check_picture_path(parsed.plot)
    with connected(parsed.scheduler):
        return _solve_file(parsed, optimiser, plugins)


def _solve_file(
    parsed: argparse.Namespace, optimiser: Optimiser, plugins: list[object] | None
) -> int:
    inputs = load_inputs(parsed.file, vars(parsed) | {"metric": _metric_of(parsed)})
    if parsed.plot and inputs.metric == "graph":
        places_at(inputs.samples.values.graph, [])  # so that no solve is lost
    if parsed.plot and inputs.metric == "precomputed":
        raise InputError("--plot needs coordinates, and this file holds distances")
    if parsed.scheduler and inputs.metric in OF_DISTANCES:
        raise InputError("--scheduler needs coordinates, and this file holds distances")
    if parsed.output:
        check_assignments_path(parsed.output, inputs)
    samples = on_workers(inputs.samples.values) if parsed.scheduler else inputs.samples.values
    with inputs.naming_rows():
        result = optimiser(inputs)(
            samples,
            config=parsed.config,
            plugins=plugins,
            seed=parsed.seed,
            progress=sys.stderr.isatty(),
            checkpoint=parsed.checkpoint,
            proof=bool(parsed.proof),
            **inputs.arguments(),
            **flags.limits_of(parsed),
        )
    for notice in result.notices:
        notify(notice)
    if parsed.json and sys.stderr.isatty():  # as the report would have said
        notify(f"read {summary_of(inputs.samples)}")
    if parsed.json:
        print(json.dumps(inputs.document(result), allow_nan=False), flush=True)
    else:
        print(format_report(result, inputs), flush=True)
        if parsed.stats:
            print(f"\n{format_table(StrategyRecord._fields, result.strategies)}")

    if parsed.output:
        write_assignments(parsed.output, result, inputs)
    if parsed.plot:
        figure = new_figure(*FIGURE_SIZE)
        names = [column.name or f"column {column.label}" for column in inputs.samples.columns]
        result.plot(figure.subplots(), names=names)
        with writing(parsed.plot) as file:
            save_figure(figure, file, parsed.plot)
    if parsed.proof and not _save_proof(parsed.proof, samples, result, inputs):
        return INTERRUPTED
    return INTERRUPTED if result.status == "interrupted" else SUCCESS


def _metric_of(parsed: argparse.Namespace) -> str | None:
    """An OR-Library file is a graph, unless a flag or a checkpoint is of its matrix."""
    if parsed.metric or parsed.format != "orlib" or parsed.missing or parsed.similarities:
        return parsed.metric  # type: ignore[no-any-return]
    is_resumed = parsed.checkpoint and Path(parsed.checkpoint).exists()
    is_matrix = is_resumed and read_document(parsed.checkpoint).get("metric") == "precomputed"
    return None if is_matrix else "graph"


def _save_proof(path: str, samples: Any, result: Result, inputs: Inputs) -> bool:
    """Returns False after Ctrl-C."""
    candidates = inputs.arguments()["candidates"]
    try:
        certificate = certify(samples, result, candidates=candidates, progress=sys.stderr.isatty())
    except KeyboardInterrupt:
        notify("interrupted before there was a certificate")
        return False
    with writing(path) as file:
        certificate.write(file)
    return True
