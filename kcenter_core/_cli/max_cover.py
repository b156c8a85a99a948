"""Pick the K centres that have the most demand within a radius, and prove it."""

import argparse
from typing import Any

from kcenter_core._api.result import Result
from kcenter_core._api.solve import max_cover
from kcenter_core._cli import solving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, required=True, help="the number of centres")
    parser.add_argument(
        "--radius", type=float, required=True, metavar="R", help="in the metric's unit"
    )
    solving.add_arguments(parser, is_of_demand=True)


def run(parsed: argparse.Namespace) -> int:
    def optimise(X: Any, *, weights: Any, outliers: None, backups: int, **others: Any) -> Result:
        """The readers take the demand's column as they take that of weights."""
        return max_cover(X, parsed.k, parsed.radius, weights, **others)

    return solving.run(parsed, lambda inputs: optimise)
