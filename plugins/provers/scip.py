"""Hand a search's question to SCIP, as an integer program. It needs the extra `scip`.

This is the example of calling an outside solver. SCIP is taken at its word, and its work is counted
by the clock, so two runs can differ. It gets half of a search's budget, and leaves the rest to the
tree and its heuristics. When a question comes again, it goes on where it was.
"""

import math
import threading
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from kcenter_core import ConfigError, Option
from kcenter_core.strategy import Prover
from kcenter_core.views import CoverView

_OPERATIONS_PER_SECOND = 1e9
_LEAST_SECONDS = 0.02
_MODELS_KEPT = 4


class Scip(Prover):
    """Solve the set cover with SCIP."""

    name = "scip"
    problems = ("weights", "outliers", "cover")
    options = (
        Option("after", 5_000_000, "it waits for a search that takes this much work", minimum=0),
    )

    def __init__(self, after: int) -> None:
        if not find_spec("pyscipopt"):
            raise ConfigError("'scip' needs PySCIPOpt; install kcenter-core with its extra 'scip'")
        self.after, self.last_number = after, 0
        self.models: dict[tuple[object, ...], Any] = {}

    def decide(self, problem: CoverView) -> None:
        if problem.number == self.last_number:
            return
        self.last_number, budget = problem.number, problem.budget
        seconds = math.inf if budget is None else budget / 2 / _OPERATIONS_PER_SECOND
        if self.after and seconds < _LEAST_SECONDS:
            return
        covers = problem.covers
        key = covers.shape, np.packbits(covers).tobytes()
        model, variables = self.models.pop(key, None) or _model_of(problem, covers)
        model.setParam(
            "limits/time", min(model.getSolvingTime() + max(seconds, _LEAST_SECONDS), 1e20)
        )
        _run(model, problem)
        if model.getStatus() == "infeasible":
            problem.refute()
        elif model.getNSols() and model.getSolObjVal(best := model.getBestSol()) < problem.k + 0.5:
            problem.offer(
                [i for i, variable in enumerate(variables) if best[variable] > 0.5] or [0]
            )
        else:
            self.models = dict([*self.models.items(), (key, (model, variables))][-_MODELS_KEPT:])


def _model_of(problem: CoverView, covers: Any) -> tuple[Any, list[Any]]:
    """Any cover of K will do. The objective is there only to give SCIP a bound to prune by."""
    pyscipopt: Any = import_module("pyscipopt")
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/solutions": 1})
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)  # ours are quicker
    variables = [model.addVar(vtype="B", obj=1) for _ in range(covers.shape[1])]
    left_out = [model.addVar(vtype="B") if problem.outliers else 0 for _ in covers]
    for ball, is_out in zip(map(np.flatnonzero, covers), left_out, strict=True):
        model.addCons(pyscipopt.quicksum(variables[candidate] for candidate in ball) + is_out >= 1)
        problem.spend(1000 * len(ball))
    if problem.outliers:
        model.addCons(pyscipopt.quicksum(left_out) <= problem.outliers)
    model.setObjlimit(problem.k + 0.5)
    return model, variables


def _run(model: Any, problem: CoverView) -> None:
    """Run SCIP in another thread, so that this one can report work and obey limits and Ctrl-C."""
    thread = threading.Thread(target=model.optimizeNogil, name="kcenter scip")
    thread.start()
    try:
        while thread.is_alive():
            started = time.monotonic()
            thread.join(_LEAST_SECONDS)
            problem.spend(int((time.monotonic() - started) * _OPERATIONS_PER_SECOND))
    finally:
        while thread.is_alive():
            model.interruptSolve()
            thread.join(_LEAST_SECONDS)
