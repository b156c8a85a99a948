"""Hashes of a problem's values, by which a checkpoint or a journal recognises its data."""

from kcenter_core._data.graph.scans import digests_of
from kcenter_core._data.kernels.points import digest
from kcenter_core._errors import InputError
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import passes_over


def digests(
    statement: Statement, resources: Resources, limits: Limits, most_cells: int = 1 << 31
) -> list[int]:
    """A hash of each table's values, the same however they are stored."""
    with limits.indispensable():
        if statement.network:
            return digests_of(statement.network, limits, most_cells)
        if statement.metric.name == "function":
            raise InputError("a checkpoint cannot tell whether a metric's function is the same")
        tables = (passes_over(table, resources) for table in statement.arrays)
        return [sum(passes.map(_digest, limits)) % 2**64 for passes in tables]


def digest_of_weights(statement: Statement) -> int | None:
    return None if statement.weights is None else digest(statement.weights[:, None], 0)


def digests_of_sides(statement: Statement) -> list[object]:
    if not statement.has_sides:
        return []
    grouping, demand = statement.grouping, statement.demand if statement.is_max_cover else None
    arrays = [own[0].astype(float)[:, None] for own in (grouping, demand) if own]
    others = grouping and [grouping.least, grouping.most], demand and demand.value_of(1)
    return [statement.backups, *(digest(own, 0) for own in arrays), *others]


def _digest(block: Block) -> int:
    return digest(block.read(), block.first_row)
