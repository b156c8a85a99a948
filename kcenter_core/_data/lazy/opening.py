"""The first passes over lazy tables, which end in an index for each."""

from functools import partial

from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.cluster import ClusterIndex
from kcenter_core._data.lazy.disk import DiskIndex
from kcenter_core._data.lazy.queries import TableIndex
from kcenter_core._data.lazy.survey import Survey, merged, survey_of
from kcenter_core._problem.admission import require_finite_diagonal
from kcenter_core._problem.metrics import Norm
from kcenter_core._problem.statement import Statement
from kcenter_core._problem.values import magnification, magnified
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Step
from kcenter_core._tables.lazy import LazyTable, Table
from kcenter_core._tables.passes import Passes, passes_over
from kcenter_core._tables.workers import Workers

_SAMPLED_VALUES = 1 << 18


def open_tables(
    statement: Statement, resources: Resources, limits: Limits
) -> tuple[list[tuple[TableIndex, Passes | Workers]], int, Costs]:
    """An index and passes for each table, `Index.exponent`, and the samples' costs."""
    metric, exponent = statement.metric, 0
    share = Resources(resources.memory_limit // len(statement.tables), resources.threads)
    sides = [_Opening(table, i > 0, share, limits) for i, table in enumerate(statement.tables)]
    with limits.indispensable():
        for side in sides if metric.embed else ():
            side.then(partial(metric.embedded, of_candidates=side.of_candidates))
        whole = merged([survey for side in sides for survey in side.survey()])
        require_finite_diagonal([whole.box], metric)
        if whole.has_tiny and metric.norm is Norm.SQUARES:
            varies, exponent = magnification(*whole.box)
            for side in sides:
                side.then(partial(magnified, varies=varies, exponent=exponent))
                side.survey()
        costs = Costs(statement.weights, metric.form, exponent, statement.outliers)
        indexes = [
            (side.index(metric.norm, Costs() if side.of_candidates else costs), side.passes)
            for side in sides
        ]
        return indexes, exponent, costs


class _Opening:
    """One table on its way to the engine's coordinates. One of the two may be an array."""

    def __init__(self, table: Table, of_candidates: bool, share: Resources, limits: Limits) -> None:
        self.table, self.of_candidates, self.share, self.limits = (
            table,
            of_candidates,
            share,
            limits,
        )
        self.passes = passes_over(table, share)

    def then(self, step: Step) -> None:
        if isinstance(self.table, LazyTable):
            self.passes = self.passes.then(step)
        else:
            self.table = step(self.table)
            self.passes = passes_over(self.table, self.share)

    def survey(self) -> list[Survey]:
        rows, features = self.table.shape
        stride = rows if isinstance(self.passes, Workers) else rows * features // _SAMPLED_VALUES
        scan = partial(
            survey_of, of_candidates=self.of_candidates, stride=max(min(stride, rows), 1)
        )
        self.surveys = list(self.passes.map(scan, self.limits))
        return self.surveys

    def index(self, norm: int, costs: Costs) -> TableIndex:
        if not isinstance(self.table, LazyTable):
            return BlockIndex(self.table, 0, norm, self.limits, costs)
        if isinstance(self.passes, Workers):
            return ClusterIndex(self.passes, norm, self.limits, costs)
        return DiskIndex(self.passes, self.surveys, norm, self.limits, costs)
