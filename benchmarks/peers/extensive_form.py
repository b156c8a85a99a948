"""The paper's Problem 3 on SCIP, in place of CPLEX, in its three versions."""

import math
import time
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PRESOLTIMING, SCIP_PROPTIMING, SCIP_RESULT, Model, Prop, quicksum
from scipy.spatial.distance import cdist

VERSIONS = ("quadratic", "3 hyperplanes", "3 hyperplanes, boxes")


class Outcome(NamedTuple):
    squared_radius: float  # of its best centres, measured on the data
    lower_bound: float
    nodes: int
    status: str


class CenterBoxes(Prop):
    """At each node, keep a centre in the box of the samples that it may still be placed on."""

    def __init__(self, x: np.ndarray, centers: list, placements: list) -> None:
        self.x, self.centers, self.placements = x, centers, placements

    def propexec(self, proptiming: int) -> dict:
        model, result = self.model, SCIP_RESULT.DIDNOTFIND
        for cluster, center in enumerate(self.centers):
            is_open = [
                model.getTransformedVar(row[cluster]).getUbLocal() > 0.5 for row in self.placements
            ]
            if not any(is_open):
                return {"result": SCIP_RESULT.CUTOFF}
            for coordinate, values in zip(center, self.x[is_open].T, strict=True):
                variable = model.getTransformedVar(coordinate)
                for is_infeasible, is_tightened in (
                    model.tightenVarLb(variable, values.min()),
                    model.tightenVarUb(variable, values.max()),
                ):
                    if is_infeasible:
                        return {"result": SCIP_RESULT.CUTOFF}
                    result = SCIP_RESULT.REDUCEDDOM if is_tightened else result
        return {"result": result}


def solve(x: np.ndarray, k: int, version: str, seconds: float) -> Outcome:
    """The time limit includes building the model."""
    deadline = time.perf_counter() + seconds
    lower, upper = x.min(axis=0), x.max(axis=0)
    big_distance, big_step = float(((upper - lower) ** 2).sum()), float((upper - lower).max())
    # The paper does not say where its hyperplanes touch; here, along the box's diagonal.
    touching = [lower + share * (upper - lower) for share in (0.25, 0.5, 0.75)]
    model = Model()
    model.hideOutput()
    radius = model.addVar(obj=1)
    centers = [
        [model.addVar(lb=a, ub=b) for a, b in zip(lower, upper, strict=True)] for _ in range(k)
    ]
    placements = []
    for sample in x:
        if time.perf_counter() > deadline:
            return Outcome(math.inf, 0, 0, "time limit, while building")
        nearest = model.addVar()
        belongs, placed = ([model.addVar(vtype="B") for _ in centers] for _ in range(2))
        for center, is_member, is_center in zip(centers, belongs, placed, strict=True):
            distance = model.addVar(ub=big_distance)
            steps = [c - value for c, value in zip(center, sample.tolist(), strict=True)]
            if version == "quadratic":
                model.addCons(distance >= quicksum(step * step for step in steps))
            else:
                for point in touching:
                    pairs = zip((point - sample).tolist(), steps, strict=True)
                    model.addCons(distance >= quicksum(a * (2 * step - a) for a, step in pairs))
            model.addCons(nearest - distance >= -big_distance * (1 - is_member))
            model.addCons(nearest <= distance)
            for step in steps:
                model.addCons(step <= big_step * (1 - is_center))
                model.addCons(step >= -big_step * (1 - is_center))
            model.addCons(is_member >= is_center)
        model.addCons(quicksum(belongs) == 1)
        model.addCons(radius >= nearest)
        placements.append(placed)
    for cluster in range(k):
        model.addCons(quicksum(row[cluster] for row in placements) == 1)
    if version.endswith("boxes"):
        model.setParam("presolving/donotmultaggr", True)  # the rule reads and sets plain bounds
        model.includeProp(
            CenterBoxes(x, centers, placements), "boxes", "", 0, 0, SCIP_PROPTIMING.BEFORELP,
            SCIP_PRESOLTIMING.NONE, delay=False,
        )  # fmt: skip

    model.setParams({"limits/time": max(deadline - time.perf_counter(), 0), "limits/gap": 0.001})
    model.optimize()
    measured = math.inf
    if model.getNSols():
        rows = np.argmax([[model.getVal(flag) for flag in row] for row in placements], axis=0)
        measured = cdist(x, x[rows], "sqeuclidean").min(axis=1).max()
    status = "time limit" if model.getStatus() == "timelimit" else "model solved"
    return Outcome(measured, max(model.getDualbound(), 0), model.getNNodes(), status)
