"""Whether a few sets can cover all witnesses, by HiGHS: for a result that has no certificate."""

from typing import Any

import numpy as np

from kcenter_core._errors import import_extra
from kcenter_core._proof.allowance import OutOfTime
from kcenter_core._types import Mask


def can_cover(covers: Mask, k: int, seconds: float, outliers: int = 0) -> bool:
    """`covers` is [set, witness]."""
    highspy = import_extra("highspy", "verify", "checking a lower bound without a certificate")
    n_sets = len(covers)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", seconds)
    # The objective only lends the search its bound: any cover of k sets will do.
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.addCols(n_sets, np.ones(n_sets), np.zeros(n_sets), np.ones(n_sets), 0, [], [], [])
    highs.changeColsIntegrality(n_sets, np.arange(n_sets), np.ones(n_sets, np.uint8))
    n_spare = covers.shape[1] if outliers else 0  # a column for leaving each witness out
    zeros, spare = np.zeros(n_spare), n_sets + np.arange(n_spare)
    highs.addCols(n_spare, zeros, zeros, np.ones(n_spare), 0, [], [], [])
    highs.addRow(0, outliers, n_spare, spare, np.ones(n_spare))
    for witness, line in enumerate(covers.T):
        members = np.append(np.flatnonzero(line), spare[witness : witness + 1])
        highs.addRow(1, np.inf, len(members), members, np.ones(len(members)))
    highs.addRow(0, k, n_sets, np.arange(n_sets), np.ones(n_sets))
    _run_interruptibly(highs)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return False
    if not highs.getSolution().value_valid:
        raise OutOfTime
    return True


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
