"""The commands that solve or evaluate: from a file to a result, and on to other files."""

import argparse
import json
import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from kcenter_core._api.arguments import Flag, MaxCoverArguments, SolveArguments
from kcenter_core._api.fields import StrategyRecord
from kcenter_core._api.planning import Curve, evaluate, radius_curve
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
from kcenter_core._cli.report import format_clusters, format_report, format_table
from kcenter_core._cli.scheduler import connected, on_workers
from kcenter_core._cli.terminal import INTERRUPTED, SUCCESS, notify
from kcenter_core._config.loading import DEFAULT_PRESET, load_config
from kcenter_core._config.plugins import as_plugin
from kcenter_core._config.registry import registry_with
from kcenter_core._errors import InputError
from kcenter_core._io.documents import read_document
from kcenter_core._io.writing import check_targets, writing
from kcenter_core._plots import trees
from kcenter_core._plots.curve import FIGURE_SIZE as CURVE_SIZE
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
    "k": Flag("K", "the number of centres (default: the file's); 1-30 gives a curve", "-k"),
    "watch": Flag("N,...", "the rows of good centres; stop at the strategy that cuts them off"),
}
_OUTPUT = {
    "json": Flag(None, "print the result as JSON"),
    "stats": Flag(None, "add a table of the strategies' work"),
    "output": Flag(
        "FILE",
        "write each row's cluster and distance, as CSV, .xlsx, .parquet, .geojson or .gpkg; or "
        "the centres, as .ply",
    ),
    "plot": Flag("FILE.png", "draw the solution, or the curve"),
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
    "evaluate": _Command(
        "Measure given centres, such as today's, and perhaps how much better others could be.",
        evaluate, SolveArguments, [], {"bound": Flag(None, "also solve for as many centres")},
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
        add_argument_flags(parser, command.table, needs_centers=command.optimise is evaluate)
        parser.set_defaults(config=DEFAULT_PRESET)


def _run(command: _Command, parsed: argparse.Namespace) -> int:
    # A slip in these should not wait for a large file to load.
    if "k" in parsed and parsed.k is None and parsed.format != "orlib":
        raise InputError("the number of centres is required: -k")
    is_curve = isinstance(vars(parsed).get("k"), list)
    for name in ("output", "proof", "watch", "tree", "stats") if is_curve else ():
        if vars(parsed)[name]:
            raise InputError(f"--{name} needs one K, and not a curve")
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
        _check_outputs(parsed, inputs, has_map=bool(parsed.plot) and not is_curve)
        samples = on_workers(inputs.samples.values) if parsed.scheduler else inputs.samples.values
        with inputs.naming_rows():
            arguments = _goal(command, inputs) | inputs.arguments(command.table)
            arguments |= {"plugins": plugins, "proof": bool(parsed.proof)}
            arguments["progress"] = sys.stderr.isatty()
            if command.optimise is evaluate:
                arguments |= {"centers": arguments.pop("fixed"), "bound": bool(parsed.bound)}
            if is_curve:
                curve = radius_curve(samples, arguments.pop("k"), **arguments)
                return _write_curve(parsed, curve, inputs)
            result = command.optimise(samples, **arguments)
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
        goal["demand"] = samples.amounts.get("demand")
    return goal


def _check_outputs(parsed: argparse.Namespace, inputs: Inputs, has_map: bool) -> None:
    """Before the solve, so that it is not lost."""
    if has_map and inputs.metric == "graph":
        places_at(inputs.samples.values.graph, [])
    if has_map and inputs.metric == "precomputed":
        raise InputError("--plot needs coordinates, and this file holds distances")
    if (has_map or parsed.scheduler) and inputs.metric in FUNCTIONS:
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
    vars(result)["center_ids"] = inputs.center_ids(result)
    if parsed.json:
        print(json.dumps(inputs.document(result), allow_nan=False), flush=True)
    else:
        # On large data, a pass for the clusters would take as long as a first answer.
        is_first = parsed.gap == math.inf or "search" in result.config
        has_mean = result.status != "interrupted" and not (is_first and result.n_samples > 100_000)
        if has_mean:
            print(format_clusters(result, inputs), end="\n\n")
        print(format_report(result, inputs, has_mean), flush=True)
        if parsed.stats:
            print(f"\n{format_table(StrategyRecord._fields, result.strategies)}")

    if parsed.output:
        write_assignments(parsed.output, result, inputs)
    if parsed.plot:
        names = [column.name or f"column {column.label}" for column in inputs.samples.columns]
        draw = partial(result.plot, names=names, unit=inputs.samples.unit)
        _save_picture(parsed.plot, FIGURE_SIZE, draw)


def _write_curve(parsed: argparse.Namespace, curve: Curve, inputs: Inputs) -> int:
    for notice in dict.fromkeys(notice for result in curve for notice in result.notices):
        notify(notice)
    if parsed.json:
        print(json.dumps(list(map(inputs.document, curve)), allow_nan=False), flush=True)
    else:
        print(curve.table(), flush=True)
    if parsed.plot:
        _save_picture(parsed.plot, CURVE_SIZE, partial(curve.plot, unit=inputs.samples.unit))
    return INTERRUPTED if any(own.status == "interrupted" for own in curve) else SUCCESS


def _save_picture(path: str, size: tuple[float, float], draw: Callable[[Any], object]) -> None:
    figure = new_figure(*size)
    draw(figure.subplots())
    with writing(path) as file:
        save_figure(figure, file, path)


def _is_table(path: str) -> bool:
    return path.lower().endswith((".csv", ".tsv"))


def _save_tree(path: str, log: TreeLog) -> None:
    if _is_table(path):
        return log.save(path)
    _save_picture(path, trees.FIGURE_SIZE, log.plot)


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
