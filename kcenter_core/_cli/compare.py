"""Run configs on data sets, values of K and seeds, side by side."""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any

from kcenter_core._api.comparison import (
    COLUMNS,
    COVER_COLUMNS,
    Trial,
    mark_contradictions,
    variants_of,
)
from kcenter_core._api.comparison_plot import draw_comparison
from kcenter_core._api.solve import cover, solve
from kcenter_core._cli import flags
from kcenter_core._cli.exit_codes import FAILED, INTERRUPTED, SUCCESS
from kcenter_core._cli.inputs import load_inputs, notify
from kcenter_core._cli.outputs import check_targets, inert, write_csv, writing
from kcenter_core._cli.report import format_table
from kcenter_core._config.loading import DEFAULT_PRESET
from kcenter_core._config.plugins import as_plugin
from kcenter_core._config.registry import registry_with
from kcenter_core._errors import InputError
from kcenter_core._plots.figures import check_picture_path, save_figure
from kcenter_core._problem.statement import PROBLEMS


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
        "--seeds", type=flags.whole_numbers, default=[0], help="such as 0-4 (default: 0)"
    )
    flags.add_problem_flags(parser)
    flags.add_plugin_flag(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--csv", metavar="FILE.csv", help="write the table")
    group.add_argument(
        "--plot", metavar="FILE.png", help="draw convergence and a performance profile"
    )
    flags.add_reading_flags(parser)
    flags.add_limit_flags(parser)


def run(parsed: argparse.Namespace) -> int:
    configs = parsed.configs or [DEFAULT_PRESET]
    sources = [*parsed.files, parsed.candidates, *configs, *(parsed.plugins or [])]
    check_targets([parsed.csv, parsed.plot], sources)
    if parsed.plot:
        check_picture_path(parsed.plot)
    plugins = parsed.plugins and [as_plugin(path) for path in parsed.plugins]
    given = parsed.weights is not None, parsed.outliers not in (None, "0"), bool(parsed.radius)
    problems = frozenset(itertools.compress(PROBLEMS, given))
    variants = variants_of(configs, registry_with(plugins), parsed.leave_one_out, problems)

    trials, code = [], SUCCESS
    try:
        for trial in _trials(parsed, variants, plugins):
            trials.append(trial)
            if trial.result and trial.result.status == "interrupted":
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        code = INTERRUPTED
    if mark_contradictions(trials):
        notify("a run proved a bound above another's radius, so a strategy is unsound")
        code = FAILED
    elif not any(trial.result for trial in trials):
        code = code or FAILED

    rows = [trial.row() for trial in trials]
    columns = COVER_COLUMNS if parsed.radius else COLUMNS
    print(format_table(columns, rows), flush=True)
    if parsed.csv:
        write_csv(
            parsed.csv,
            columns,
            ([inert(v) if isinstance(v, str) else v for v in row] for row in rows),
        )
    if parsed.plot:
        with writing(parsed.plot) as file:
            save_figure(draw_comparison(trials), file, parsed.plot)
    return code


def _trials(parsed: argparse.Namespace, variants: dict[str, Any], plugins: Any) -> Iterator[Trial]:
    for file in parsed.files:
        try:
            inputs, failure = load_inputs(file, vars(parsed)), ""
        except InputError as error:
            inputs, failure = None, str(error)
        for k, seed, name in itertools.product(parsed.k or parsed.radius, parsed.seeds, variants):
            trial = Trial(file, k, seed, name, note=failure)
            if inputs is not None:
                try:
                    with inputs.naming_rows():
                        trial.result = (cover if parsed.radius else solve)(
                            inputs.samples.values,
                            k,
                            config=variants[name],
                            plugins=plugins,
                            seed=seed,
                            **inputs.arguments(),
                            **flags.limits_of(parsed),
                        )
                except Exception as error:  # a plugin may raise anything
                    trial.note = " ".join(f"{type(error).__name__}: {error}".split())
            yield trial
