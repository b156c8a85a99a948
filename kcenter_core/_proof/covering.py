"""Whether a few sets can cover all witnesses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import import_extra
from kcenter_core._types import Mask


class Signatures:
    """The maximal sets of witnesses that a single candidate covers."""

    def __init__(self, n_witnesses: int) -> None:
        self.n_witnesses = n_witnesses
        self.words: NDArray[np.uint64] = np.zeros((0, -(-n_witnesses // 64)), np.uint64)

    def add(self, covers: Mask) -> None:
        """`covers` is [witness, candidate]."""
        packed = np.zeros((self.words.shape[1] * 8, covers.shape[1]), np.uint8)
        for witness, line in enumerate(covers.view(np.uint8)):
            packed[witness // 8] += line * np.uint8(1 << witness % 8)
        words = np.ascontiguousarray(packed.T).view(np.uint64)
        words = np.unique(words)[:, None] if words.shape[1] == 1 else words
        left = np.concatenate([self.words, words])
        left = left[np.argsort(np.bitwise_count(left).sum(axis=1), kind="stable")]
        kept = []
        while len(left):
            kept.append(left[-1].copy())
            left = left[(left & ~left[-1]).any(axis=1)]
        self.words = np.array(kept)

    def can_cover(self, k: int, seconds: float) -> bool | None:
        """None if HiGHS ran out of time."""
        highspy = import_extra("highspy", "verify", "checking a lower bound")
        sets = np.unpackbits(
            self.words.view(np.uint8), axis=1, count=self.n_witnesses, bitorder="little"
        )
        n_sets = len(sets)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("time_limit", seconds)
        # The objective only lends the search its bound: any cover of k sets will do.
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.addCols(n_sets, np.ones(n_sets), np.zeros(n_sets), np.ones(n_sets), 0, [], [], [])
        highs.changeColsIntegrality(n_sets, np.arange(n_sets), np.ones(n_sets, np.uint8))
        for members in map(np.flatnonzero, sets.T):
            highs.addRow(1, np.inf, len(members), members, np.ones(len(members)))
        highs.addRow(0, k, n_sets, np.arange(n_sets), np.ones(n_sets))
        _run_interruptibly(highs)
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return False
        return True if highs.getSolution().value_valid else None


def _run_interruptibly(highs: Any) -> None:
    """HiGHS holds the thread that it runs in, and only the main one hears Ctrl-C."""
    highs.HandleUserInterrupt = True
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    running = pool.submit(highs.run)
    pool.shutdown(wait=False)
    try:
        running.result()
    except KeyboardInterrupt:
        highs.cancelSolve()  # it stops when it next looks
        raise
