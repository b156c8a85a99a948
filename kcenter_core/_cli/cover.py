"""Pick the fewest centres that have every row of a file within a radius, and prove it."""

import argparse
from collections.abc import Callable
from functools import partial

from kcenter_core._api.result import Result
from kcenter_core._api.solve import cover
from kcenter_core._cli import solving
from kcenter_core._cli.inputs import Inputs
from kcenter_core._problem.thresholds import radius_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--radius", type=float, metavar="R", help="in the metric's unit")
    goal.add_argument(
        "--similarity", type=float, metavar="S", help="for jaccard, cosine or --similarities"
    )
    solving.add_arguments(parser)


def run(parsed: argparse.Namespace) -> int:
    def optimiser(inputs: Inputs) -> Callable[..., Result]:
        radius = parsed.radius
        if radius is None:
            radius = radius_for(parsed.similarity, inputs.metric, inputs.samples.full_similarity)
        return partial(cover, radius=radius)

    return solving.run(parsed, optimiser)
