"""Pick the fewest centres that have every row of a file within a radius, and prove it."""

import argparse
from functools import partial

from kcenter_core._api.solve import cover
from kcenter_core._cli import solving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--radius", type=float, required=True, metavar="R", help="in the metric's unit"
    )
    solving.add_arguments(parser)


def run(parsed: argparse.Namespace) -> int:
    return solving.run(parsed, lambda _: partial(cover, radius=parsed.radius))
