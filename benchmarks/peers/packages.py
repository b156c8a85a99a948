"""Solvers from PyPI, each giving a plain Euclidean radius."""

import numpy as np
import pulp
from k_center import KCenter
from scipy.spatial.distance import cdist
from spopt.locate import PCenter


def greedy_radius(x: np.ndarray, k: int) -> float:
    """Farthest-first, in Rust."""
    return float(KCenter(n_clusters=k).fit(x).objective_radius_)


def spopt_radius(x: np.ndarray, k: int, seconds: float) -> float | None:
    """The classic MIP, on HiGHS; None if it is not proven in time."""
    model = PCenter.from_cost_matrix(cdist(x, x), k)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds))
    is_proven = model.problem.sol_status == pulp.LpSolutionOptimal
    return float(model.problem.objective.value()) if is_proven else None
