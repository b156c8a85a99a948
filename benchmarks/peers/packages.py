"""Solvers from PyPI. A radius is plain Euclidean."""

import numpy as np
import pulp
from k_center import KCenter
from scipy.spatial.distance import cdist
from spopt.locate import MCLP, PCenter


def greedy_radius(x: np.ndarray, k: int) -> float:
    """Farthest-first, in Rust."""
    return float(KCenter(n_clusters=k).fit(x).objective_radius_)


def spopt_radius(x: np.ndarray, k: int, seconds: float) -> float | None:
    """The classic MIP, on HiGHS; None if it is not proven in time."""
    model = PCenter.from_cost_matrix(cdist(x, x), k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds))
    is_proven = model.problem.sol_status == pulp.LpSolutionOptimal
    return float(model.problem.objective.value()) if is_proven else None


def spopt_demand(covers: np.ndarray, demand: np.ndarray, k: int, seconds: float) -> float:
    """The classic MIP, on HiGHS, which has these seconds once the model is built."""
    model = MCLP.from_cost_matrix((~covers).astype(float), demand, 0.5, k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds))
    chosen = [at for at, variable in enumerate(model.fac_vars) if (variable.value() or 0) > 0.5]
    return float(demand[covers[:, chosen[:k]].any(axis=1)].sum())
