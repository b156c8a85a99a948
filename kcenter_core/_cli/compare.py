"""Run configs on data sets, values of K and seeds, side by side."""

import argparse
import contextlib
import json
from functools import partial
from typing import Any

from kcenter_core._api.comparison.comparison import Comparison
from kcenter_core._api.comparison.running import Plan
from kcenter_core._api.comparison.sources import Loaded, of_files
from kcenter_core._api.comparison.trials import COLUMNS, COVER_COLUMNS
from kcenter_core._cli import flags
from kcenter_core._cli.exit_codes import FAILED, INTERRUPTED, SUCCESS
from kcenter_core._cli.inputs import load_inputs
from kcenter_core._cli.report import format_table
from kcenter_core._cli.terminal import notify
from kcenter_core._config.loading import DEFAULT_PRESET
from kcenter_core._errors import InputError
from kcenter_core._io.writing import check_targets, writing
from kcenter_core._plots.figures import check_picture_path, save_figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits 1 if one run's bound is above another's radius, or if every run failed."
    parser.add_argument("files", nargs="+", metavar="FILE", help="the data sets")
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("-k", type=flags.whole_numbers, help="such as 3,5,10")
    goal.add_argument("--radius", type=flags.radii, help="compare covers, at such as 0.5,2")
    parser.add_argument(
        "--config",
        action="append",
        dest="configs",
        metavar="PRESET_OR_FILE",
        help="may be repeated (default: default)",
    )
    parser.add_argument(
        "--leave-one-out", action="store_true", help="also run each config without each strategy"
    )
    parser.add_argument(
        "--grid",
        action="append",
        type=_axis,
        metavar="STRATEGY.OPTION=VALUES",
        help="such as ball.max_balls=10,50; may be repeated, for every combination",
    )
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="runs at once, on one thread each"
    )
    parser.add_argument(
        "--seeds", type=flags.whole_numbers, default=[0], help="such as 0-4 (default: 0)"
    )
    flags.add_problem_flags(parser)
    flags.add_plugin_flag(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--csv", metavar="FILE.csv", help="write the table, as the runs end")
    group.add_argument(
        "--resume", action="store_true", help="keep the runs that the CSV file has already"
    )
    group.add_argument(
        "--plot", metavar="FILE.png", help="draw convergence and a performance profile"
    )
    flags.add_reading_flags(parser)
    flags.add_limit_flags(parser)


def run(parsed: argparse.Namespace) -> int:
    configs = parsed.configs or [DEFAULT_PRESET]
    sources = [*parsed.files, parsed.candidates, *configs, *(parsed.plugins or [])]
    sources += [parsed.samples, parsed.nodes]
    check_targets([parsed.csv, parsed.plot], sources)
    if parsed.plot:
        check_picture_path(parsed.plot)
    grid = dict(parsed.grid or ())
    if len(grid) < len(parsed.grid or ()):
        raise InputError("--grid names an option twice; list its values once, with commas")
    options = flags.limits_of(parsed) | {"outliers": parsed.outliers}
    plan = Plan(parsed.k, parsed.radius, parsed.seeds, parsed.plugins, options)
    plan.choose_configs(configs, parsed.leave_one_out, grid, parsed.weights is not None)
    data = of_files(parsed.files, partial(_load, parsed))
    rows = plan.run(data, parsed.jobs, parsed.csv, parsed.resume)

    _print(rows, COVER_COLUMNS if parsed.radius else COLUMNS)
    if parsed.plot:
        with writing(parsed.plot) as file:
            save_figure(rows.plot(), file, parsed.plot)
    statuses = {row["status"] for row in rows}
    if "wrong" in statuses:
        notify("a run proved a bound above another's radius, so a strategy is unsound")
        return FAILED
    return INTERRUPTED if rows.is_interrupted else FAILED if statuses <= {"error"} else SUCCESS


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


def _load(parsed: argparse.Namespace, file: str) -> Loaded:
    inputs = load_inputs(file, vars(parsed))
    return Loaded(inputs.samples.values, inputs.arguments(), inputs.naming_rows)


def _print(rows: Comparison, columns: tuple[str, ...]) -> None:
    shown = columns[: columns.index("name")]
    print(format_table(shown, ([row["name"], *(row[key] for key in shown[1:])] for row in rows)))
    lines = [
        (own["config"], f"{own['solved']} of {own['runs']}", own["seconds"], own["nodes"])
        for own in rows.summary()
    ]
    print("\nshifted geometric means, by 1 s and 100 nodes")
    print(format_table(("config", "solved", "seconds", "nodes"), lines), flush=True)
