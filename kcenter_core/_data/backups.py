"""Each sample's backups: the centres that are nearest after its own."""

import numpy as np

from kcenter_core._data.labels import nearest_in_blocks
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows


def backups_of(statement: Statement, centers: Rows, labels: Rows) -> tuple[Rows, Reals]:
    """[sample, backup]: positions among the centres, and distances; -1 where none can serve."""
    blocks = nearest_in_blocks(statement, centers, Resources(), statement.backups)
    chosen, distances = (np.concatenate(own)[:, 1:] for own in zip(*blocks, strict=True))
    return np.where(distances < np.inf, chosen, -1), distances


def served_at(statement: Statement, centers: Rows, resources: Resources) -> tuple[Rows, Reals]:
    """Each sample's cluster, and its distance to the last of the centres that it needs."""
    blocks = nearest_in_blocks(statement, centers, resources, statement.backups)
    labels, distances = map(np.concatenate, zip(*blocks, strict=True))
    return labels[:, 0], distances[:, -1]
