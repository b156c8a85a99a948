"""Rows in a SciPy sparse matrix. An index reads them as they are, and a pass makes blocks dense."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.sizes import require_memory


class _DenseSlices:
    def __init__(self, csr: Any) -> None:
        self.csr, self.shape = csr, csr.shape

    def __getitem__(self, rows: slice) -> Any:
        return self.csr[rows].toarray()


class SparseTable(LazyTable):
    is_in_memory = True

    def __init__(self, matrix: Any, name: str = "X") -> None:
        """It has a copy, in which the columns of each row ascend. Repeats add up, as in SciPy."""
        if matrix.ndim != 2 or not all(matrix.shape) or matrix.dtype.kind not in "biuf":
            raise InputError(f"{name} must be real (rows, features), not {matrix!r:.80}")
        if matrix.shape[1] >= 2**31:
            raise InputError(f"{name} has {matrix.shape[1]:,} columns, and 2³¹ are too many")
        require_memory(2 * matrix.shape[1], f"a dense row of {name}")
        self.csr = matrix.tocsr(copy=True)
        try:
            self.csr.check_format()
        except ValueError as error:
            raise InputError(f"the sparse matrix is damaged: {error}") from None
        self.csr.sum_duplicates()  # in its own type, in which True and True is True
        self.csr = self.csr.astype(np.float64, copy=False)
        super().__init__([_DenseSlices(self.csr)])

    def source(self) -> Any:
        return self.csr
