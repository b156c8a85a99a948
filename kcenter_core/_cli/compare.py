"""Run configs on data sets, values of K and seeds, side by side."""

import argparse
from functools import partial
from typing import Any

from kcenter_core._api.arguments import CompareArguments, Flag, SearchArguments, flags_of
from kcenter_core._api.comparison.comparison import Comparison
from kcenter_core._api.comparison.plot import MEASURES
from kcenter_core._api.comparison.running import Plan
from kcenter_core._api.comparison.sources import Loaded, of_files
from kcenter_core._api.comparison.trials import COLUMNS, COVER_COLUMNS
from kcenter_core._cli.flags import (
    FILE_FLAGS,
    add_argument_flags,
    add_command,
    add_flags,
    add_one_of,
)
from kcenter_core._cli.inputs import load_inputs
from kcenter_core._cli.report import format_table
from kcenter_core._cli.terminal import FAILED, INTERRUPTED, SUCCESS, notify
from kcenter_core._config.loading import DEFAULT_PRESET
from kcenter_core._errors import InputError
from kcenter_core._io.writing import check_targets, writing
from kcenter_core._plots.figures import check_picture_path, save_figure

_GOALS = {
    "k": Flag("N,...", "such as 3,5,10", "-k"),
    "radius": Flag("NUMBER,...", "compare covers, at such as 0.5,2"),
}
_RUNS = {
    "configs": Flag("PRESET_OR_FILE", "(default: default)", "--config", repeats=True),
    "plugins": flags_of(SearchArguments)["plugins"],
    "leave_one_out": Flag(None, "also run each config without each strategy"),
    "grid": Flag(
        "STRATEGY.OPTION=VALUES", "such as ball.max_balls=10,50, in all combinations", repeats=True
    ),
    "jobs": Flag("N", "runs at once, on one thread each"),
    "seeds": Flag("N,...", "such as 0-4 (default: 0)"),
}
_OUTPUT = {
    "csv": Flag("FILE.csv", "write the table, as the runs end"),
    "resume": Flag(None, "keep the runs that the CSV file has already"),
    "plot": Flag("FILE.png", "draw convergence and a performance profile"),
    "plot_by": Flag(tuple(MEASURES), "what the profile compares (default: seconds)"),
    "panel": Flag("PANEL", "draw one panel alone: profile, or a problem as NAME:K"),
}


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "compare", __doc__, _run)
    parser.epilog = "Exits 1 if a run has made a false bound, or if every run failed."
    parser.add_argument("files", nargs="+", metavar="FILE", help="the data sets")
    add_one_of(parser, _GOALS)
    add_flags(parser, _RUNS)
    add_flags(parser.add_argument_group("output"), _OUTPUT)
    add_argument_flags(parser, CompareArguments)
    parser.set_defaults(jobs=1, seeds=[0])


def _run(parsed: argparse.Namespace) -> int:
    configs = parsed.configs or [DEFAULT_PRESET]
    sources = [*parsed.files, *configs, *(parsed.plugins or []), *map(vars(parsed).get, FILE_FLAGS)]
    check_targets([parsed.csv, parsed.plot], sources)
    if parsed.plot:
        check_picture_path(parsed.plot)
    panel = _panel_of(parsed)
    grid = dict(parsed.grid or ())
    if len(grid) < len(parsed.grid or ()):
        raise InputError("--grid names an option twice; list its values once, with commas")
    plan = Plan(parsed.k, parsed.radius, parsed.seeds, parsed.plugins)
    plan.choose_configs(configs, parsed.leave_one_out, grid, vars(parsed))
    data = of_files(parsed.files, partial(_load, parsed))
    rows = plan.run(data, parsed.jobs, parsed.csv, parsed.resume)

    _print(rows, COVER_COLUMNS if parsed.radius else COLUMNS)
    if parsed.plot:
        with writing(parsed.plot) as file:
            save_figure(rows.plot(parsed.plot_by or "seconds", panel), file, parsed.plot)
    statuses = {row["status"] for row in rows}
    if "wrong" in statuses:
        notify("a run made a false bound, so a strategy is unsound")
        return FAILED
    return INTERRUPTED if rows.is_interrupted else FAILED if statuses <= {"error"} else SUCCESS


def _panel_of(parsed: argparse.Namespace) -> str | tuple[str, float] | None:
    if parsed.panel in (None, "profile"):
        return parsed.panel  # type: ignore[no-any-return]
    name, _, number = parsed.panel.rpartition(":")
    for goal in parsed.k or parsed.radius:
        if number in (str(goal), f"{goal:g}"):
            return name, goal
    raise InputError("--panel takes profile, or NAME:K with the K or the radius of a run")


def _load(parsed: argparse.Namespace, file: str) -> Loaded:
    inputs = load_inputs(file, vars(parsed))
    return Loaded(inputs.samples.values, inputs.arguments(CompareArguments), inputs.naming_rows)


def _print(rows: Comparison, columns: tuple[str, ...]) -> None:
    shown = (*columns[: columns.index("seconds")], "work", "seconds", "note")
    print(format_table(shown, ([row["name"], *(row[key] for key in shown[1:])] for row in rows)))
    summary, means = rows.summary(), ("seconds", "nodes", "work")
    lines = [(r["config"], f"{r['solved']} of {r['runs']}", *map(r.get, means)) for r in summary]
    shared = summary[0]["solved_by_all"] if summary else 0
    print(f"\nshifted geometric means; nodes and work are of the {shared} that all configs solved")
    print(format_table(("config", "solved", *means), lines), flush=True)
