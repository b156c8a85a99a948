"""A pass that weighs samples against every candidate of a lazy table."""

from functools import partial, reduce

import numpy as np

from kcenter_core._data.pivots.index import greatest_loads
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import Passes
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals, Rows


def loads_over(
    passes: Passes | Workers,
    samples: Reals,
    weights: Rows,
    reaches: Reals,
    norm: int,
    limits: Limits,
) -> Rows:
    """As `greatest_loads`, of all the table's rows."""
    loads: Rows = reduce(
        np.maximum, passes.map(partial(_in, samples, weights, reaches, norm), limits)
    )
    return loads


def _in(samples: Reals, weights: Rows, reaches: Reals, norm: int, block: Block) -> Rows:
    pieces = (np.require(piece.read(), requirements=["C", "A"]) for piece in block.pieces())
    samples = np.require(samples, requirements=["C", "A"])  # they may have come over the network
    return reduce(np.maximum, (greatest_loads(samples, weights, reaches, p, norm) for p in pieces))
