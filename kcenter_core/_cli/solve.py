"""The commands `solve`, `cover` and `max-cover`: from a file to a result, and on to other files."""

import argparse
import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from kcenter_core._api.arguments import Flag, MaxCoverArguments, SolveArguments
from kcenter_core._api.fields import StrategyRecord
from kcenter_core._api.result import Result
from kcenter_core._api.solve import cover, max_cover, solve
from kcenter_core._api.tree_log import TreeLog
from kcenter_core._api.verify import certify
from kcenter_core._cli.assignments import check_assignments_path, write_assignments
from kcenter_core._cli.flags import (
    FILE_FLAGS,
    add_argument_flags,
    add_command,
    add_flags,
    add_one_of,
)
from kcenter_core._cli.inputs import Inputs, load_inputs
from kcenter_core._cli.report import format_report, format_table
from kcenter_core._cli.scheduler import connected, on_workers
from kcenter_core._cli.terminal import INTERRUPTED, SUCCESS, notify
from kcenter_core._config.loading import DEFAULT_PRESET, load_config
from kcenter_core._config.plugins import as_plugin
from kcenter_core._config.registry import registry_with
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document
from kcenter_core._io.writing import check_targets, writing
from kcenter_core._plots import trees
from kcenter_core._plots.figures import check_picture_path, new_figure, save_figure
from kcenter_core._plots.solution import FIGURE_SIZE
from kcenter_core._problem.metrics import FUNCTIONS, OF_DISTANCES
from kcenter_core._problem.snapping import places_at
from kcenter_core._problem.tabular.summary import summary_of
from kcenter_core._problem.thresholds import radius_for

_K = {"k": Flag("N", "the number of centres", "-k")}
_RADIUS = {"radius": Flag("NUMBER", "in the metric's unit")}
_SIMILARITY = {"similarity": Flag("NUMBER", "for jaccard, cosine or --similarities")}
_K_AND_WATCH = {
    "k": Flag("N", "the number of centres (default: the file's, if any)", "-k"),
    "watch": Flag("N,...", "the rows of good centres; stop at the strategy that cuts them off"),
}
_OUTPUT = {
    "json": Flag(None, "print the result as JSON"),
    "stats": Flag(None, "add a table of the strategies' work"),
    "output": Flag(
        "FILE",
        "write each row's cluster and distance, as CSV, .parquet or .geojson; or the centres, as "
        ".ply",
    ),
    "plot": Flag("FILE.png", "draw the solution"),
    "tree": Flag("FILE", "save the search's nodes as CSV, or draw the largest tree as .png"),
    "proof": Flag("FILE", "save a certificate, for `kcenter verify`"),
}


class _Command(NamedTuple):
    summary: str
    optimise: Callable[..., Result]
    table: type
    required: list[dict[str, Flag]]  # one flag of each
    optional: dict[str, Flag]


_COMMANDS = {
    "solve": _Command(
        "Pick K centres for the rows of a file, and prove that no choice is better.",
        solve, SolveArguments, [], _K_AND_WATCH,
    ),
    "cover": _Command(
        "Pick the fewest centres that have every row of a file within a radius, and prove it.",
        cover, SolveArguments, [_RADIUS | _SIMILARITY], {},
    ),
    "max-cover": _Command(
        "Pick the K centres that have the most demand within a radius, and prove it.",
        max_cover, MaxCoverArguments, [_K, _RADIUS], {},
    ),
}  # fmt: skip


def add_commands(commands: Any) -> None:
    for name, command in _COMMANDS.items():
        parser = add_command(commands, name, command.summary, partial(_run, command))
        parser.add_argument(
            "file", metavar="FILE", help="the samples: a file, a folder of parts, or - for stdin"
        )
        for alternatives in command.required:
            add_one_of(parser, alternatives)
        add_flags(parser, command.optional)
        add_flags(parser, {"scheduler": Flag("ADDRESS", "keep the rows on a Dask cluster")})
        add_flags(parser.add_argument_group("output"), _OUTPUT)
        add_argument_flags(parser, command.table)
        parser.set_defaults(config=DEFAULT_PRESET)


def _run(command: _Command, parsed: argparse.Namespace) -> int:
    # A slip in these should not wait for a large file to load.
    if "k" in parsed and parsed.k is None and parsed.format != "orlib":
        raise InputError("the number of centres is required: -k")
    plugins = parsed.plugins and [as_plugin(path) for path in parsed.plugins]
    config = load_config(parsed.config, registry_with(plugins))
    if parsed.proof and not config.classes["reduction"]:
        raise InputError('--proof needs witnesses, and a config with reduction = "none" has none')
    sources = [
        parsed.file,
        parsed.config,
        *(parsed.plugins or []),
        *map(vars(parsed).get, FILE_FLAGS),
    ]
    check_targets(
        [parsed.output, parsed.plot, parsed.checkpoint, parsed.proof, parsed.tree], sources
    )
    if parsed.plot:
        check_picture_path(parsed.plot)
    if parsed.tree and not _is_table(parsed.tree):
        check_picture_path(parsed.tree)
    log = TreeLog()
    plugins = [*(plugins or ()), log] if parsed.tree else plugins
    with connected(parsed.scheduler):
        inputs = load_inputs(parsed.file, vars(parsed) | {"metric": _metric_of(parsed)})
        _check_outputs(parsed, inputs)
        samples = on_workers(inputs.samples.values) if parsed.scheduler else inputs.samples.values
        with inputs.naming_rows():
            arguments = _goal(command, inputs) | inputs.arguments(command.table)
            arguments |= {"plugins": plugins, "proof": bool(parsed.proof)}
            result = command.optimise(samples, **arguments, progress=sys.stderr.isatty())
        _write_outputs(parsed, result, inputs)
        if parsed.tree:
            _save_tree(parsed.tree, log)
        if parsed.proof and not _save_proof(parsed.proof, samples, result, inputs):
            return INTERRUPTED
    return INTERRUPTED if result.status == "interrupted" else SUCCESS


def _goal(command: _Command, inputs: Inputs) -> dict[str, Any]:
    """The function's own arguments, which are in no table."""
    flags, samples = inputs.flags, inputs.samples
    goal = {name: flags[name] for name in ("k", "radius") if name in flags}
    if "k" in goal and goal["k"] is None:
        goal["k"] = samples.k
    if flags.get("similarity") is not None:
        goal["radius"] = radius_for(flags["similarity"], inputs.metric, samples.full_similarity)
    if flags.get("watch"):
        goal["watch"] = inputs.candidates_at(flags["watch"], "watched")
    if command.optimise is max_cover:
        goal["demand"] = samples.weights
    return goal


def _check_outputs(parsed: argparse.Namespace, inputs: Inputs) -> None:
    """Before the solve, so that it is not lost."""
    if parsed.plot and inputs.metric == "graph":
        places_at(inputs.samples.values.graph, [])
    if parsed.plot and inputs.metric == "precomputed":
        raise InputError("--plot needs coordinates, and this file holds distances")
    if (parsed.plot or parsed.scheduler) and inputs.metric in FUNCTIONS:
        raise InputError(f"--plot and --scheduler do not work with the metric {inputs.metric}")
    if parsed.scheduler and inputs.metric in OF_DISTANCES:
        raise InputError("--scheduler needs coordinates, and this file holds distances")
    if parsed.output:
        check_assignments_path(parsed.output, inputs)


def _write_outputs(parsed: argparse.Namespace, result: Result, inputs: Inputs) -> None:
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


def _is_table(path: str) -> bool:
    return path.lower().endswith((".csv", ".tsv"))


def _save_tree(path: str, log: TreeLog) -> None:
    if _is_table(path):
        return log.save(path)
    figure = new_figure(*trees.FIGURE_SIZE)
    log.plot(figure.subplots())
    with writing(path) as file:
        save_figure(figure, file, path)


def _metric_of(parsed: argparse.Namespace) -> str | None:
    """An OR-Library file is a graph, unless a flag or a checkpoint is of its matrix."""
    if parsed.metric or parsed.format != "orlib" or parsed.missing or parsed.similarities:
        return parsed.metric  # type: ignore[no-any-return]
    is_resumed = parsed.checkpoint and Path(parsed.checkpoint).exists()
    is_matrix = is_resumed and read_document(parsed.checkpoint).get("metric") == "precomputed"
    return None if is_matrix else "graph"


def _save_proof(path: str, samples: Any, result: Result, inputs: Inputs) -> bool:
    """Returns False after Ctrl-C."""
    candidates = inputs.candidates and inputs.candidates.values
    try:
        certificate = certify(samples, result, candidates=candidates, progress=sys.stderr.isatty())
    except KeyboardInterrupt:
        notify("interrupted before there was a certificate")
        return False
    with writing(path) as file:
        certificate.write(file)
    return True
