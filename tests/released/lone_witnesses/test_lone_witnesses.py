import numpy as np
import pytest

from kcenter_core import certify, solve, verify
from kcenter_core.strategy import Improver, Prover

X = np.random.default_rng(0).random((300, 2))


class AnyOneSet(Prover):
    name = "any-one-set"
    writes_steps = True

    def decide(self, problem):
        covers = problem.covers
        if problem.k == 1 and not problem.outliers:
            problem.spend(covers.size)
            if len(whole := np.flatnonzero(covers.all(axis=0))):
                problem.offer(whole[:1])
            else:
                problem.refute(
                    [5, 2 * len(covers), *(n for i in range(len(covers)) for n in (i, 1))]
                )


class FirstOfTheNet(Improver):
    name = "first-of-the-net"

    def improve(self, lane):
        net = lane.net(4)
        assert len(lane.link(net, None, lane.radius).samples)
        assert lane.offer(net[: lane.k])[0] >= lane.lower_bound
        lane.weigh(net, np.ones(len(net)), lane.radius / 2)


def calls(result, name):
    return next(record.calls for record in result.strategies if record.name == name)


@pytest.mark.parametrize("name", ["one-set", "any-one-set"])
def test_a_prover_decides_and_certifies(name):
    own = {"config": {"provers": [name], "heuristics": [], "bounds": []}, "plugins": [AnyOneSet]}
    result = solve(X, 1, **own)
    assert result.radius == solve(X, 1).radius
    assert verify(X, result, proof=certify(X, result, **own))


@pytest.mark.parametrize("name", ["even-weights", "first-of-the-net"])
def test_an_improver_runs(name):
    result = solve(X, 20, config={"improvers": [name]}, plugins=[FirstOfTheNet])
    assert (result.radius, calls(result, name) > 0) == (solve(X, 20).radius, True)


@pytest.mark.parametrize("problem", [{}, {"outliers": 2}, {"weights": 1 + X[:, 0]}])
def test_a_rule_on_whole_sets_keeps_the_optimum(problem):
    result = solve(X, 3, config={"tightening": ["out-of-reach", "center-based"]}, **problem)
    assert result.radius == solve(X, 3, **problem).radius


def test_the_provers_take_their_options():
    options = {"branch-and-cut": {"after": 0, "walk": False}, "scip": {"after": 0}}
    for name in options:
        result = solve(X, 12, config={"provers": [name], "options": options})
        assert (result.radius, calls(result, name) > 0) == (solve(X, 12).radius, True)
