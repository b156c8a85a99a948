"""Chooses the kind of index for a problem, by the form of its data and the number of features."""

from kcenter_core._data.brute.jaccard import JaccardIndex
from kcenter_core._data.brute.matrix import MatrixIndex
from kcenter_core._data.brute.wide import WideIndex
from kcenter_core._data.index import Index
from kcenter_core._data.kdtree.index import KDTreeIndex
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.sizes import MOST_FEATURES_FOR_A_TREE


def index_for(statement: Statement, resources: Resources) -> Index:
    if statement.network:
        from kcenter_core._data.graph.index import GraphIndex  # most solves never need it

        return GraphIndex(statement, resources)
    if statement.function:
        from kcenter_core._data.brute.function import FunctionIndex  # most solves never need it

        return FunctionIndex(statement, resources)
    if statement.is_matrix:
        return MatrixIndex(statement, resources)
    if statement.metric.is_of_bits:
        return JaccardIndex(statement, resources)
    if statement.is_sparse:
        from kcenter_core._data.brute.sparse import SparseIndex  # most solves never need it

        return SparseIndex(statement, resources)
    if not statement.is_in_memory:
        from kcenter_core._data.lazy.index import LazyIndex  # most solves never need it

        return LazyIndex(statement, resources)
    has_few = statement.n_features <= MOST_FEATURES_FOR_A_TREE
    return (KDTreeIndex if has_few else WideIndex)(statement, resources)
