"""A pass that weighs samples against every candidate of a lazy table."""

from functools import partial, reduce

import numpy as np

from kcenter_core._data.lazy.queries import Found, joined
from kcenter_core._data.pivots.blocks import greatest_loads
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
) -> Found:
    """As `greatest_loads`, of all the table's rows."""
    in_block = partial(_in, samples, weights, reaches, norm)
    return reduce(_heavier, passes.in_larger_blocks().map(in_block, limits))


def _in(samples: Reals, weights: Rows, reaches: Reals, norm: int, block: Block) -> Found:
    samples = np.require(samples, requirements=["C", "A"])  # they may have come over the network

    def in_piece(piece: Block) -> Found:
        points = np.require(piece.read(), requirements=["C", "A"])
        positions, loads = greatest_loads(samples, weights, reaches, points, norm)
        positions = positions.clip(min=0)  # any row will do for a load of 0
        return Found(piece.first_row + positions, points[positions], loads)

    return reduce(_heavier, map(in_piece, block.pieces()))


def _heavier(first: Found, second: Found) -> Found:
    count = len(first.rows)
    return joined([first, second])[np.arange(count) + count * (second.values > first.values)]
