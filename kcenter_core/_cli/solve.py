"""Pick K centres for the rows of a file, and prove that no choice is better."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from kcenter_core._api.result import Result
from kcenter_core._api.solve import solve
from kcenter_core._cli import flags, solving
from kcenter_core._cli.inputs import Inputs
from kcenter_core._errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, help="the number of centres (default: the file's, if any)")
    solving.add_arguments(parser)
    parser.add_argument(
        "--watch",
        type=flags.whole_numbers,
        metavar="ROWS",
        help="good centres; stop at the strategy that cuts them off",
    )


def run(parsed: argparse.Namespace) -> int:
    def optimiser(inputs: Inputs) -> Callable[..., Result]:
        k: Any = inputs.samples.k if parsed.k is None else parsed.k
        watch = parsed.watch and inputs.candidates_at(parsed.watch, "watched")
        return partial(solve, k=k, watch=watch)

    if parsed.k is None and parsed.format != "orlib":
        raise InputError("the number of centres is required: -k")
    return solving.run(parsed, optimiser)
