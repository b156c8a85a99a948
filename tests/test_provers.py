"""Branch and cut against an independent integer program, and the hook that it plugs into."""

import threading
import time

import numpy as np
import pytest

from benchmarks.peers import rowgen
from kcenter_core import ConfigError, StrategyError, WatchError, certify, solve, verify
from kcenter_core.strategy import Prover, Tightening
from kcenter_core.testing import LawViolation, check_strategy
from tests.oracle import AT_ONCE, assert_consistent, without_times

ALL_ON = AT_ONCE["options"] | {"branch-and-cut": {"after": 0}}
ALONE = {"heuristics": [], "bounds": [], "improvers": []}
CONFIGS = {
    "all on": {"options": ALL_ON},
    "alone": ALONE | {"options": {"branch-and-cut": {"after": 0, "walk": False}}},
    "whole": {"reduction": "none", "options": ALL_ON},
}
PLANE = np.random.default_rng(0).random((400, 2))


def prover_of(result):
    return next(record for record in result.strategies if record.hook == "provers")


def few_hundred_rows(seed):
    """Planes, lattices full of ties, islands that fall apart, and more features."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(120, 260)
    x = [
        rng.random((rows, 2)),
        rng.integers(20, size=(rows, 2)) * 0.1,
        rng.random((rows, 2)) + 2 * rng.integers(4, size=(rows, 1)),
        rng.normal(size=(rows, 4)),
    ][seed % 4]
    return x, int(rng.integers(8, 45))


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.sweep
def test_a_few_hundred_rows_agree_with_an_integer_program(seed):
    x, k = few_hundred_rows(seed)
    optimum = rowgen.solve_points(x, k)[1]
    for config in CONFIGS.values():
        result = solve(x, k, metric="sqeuclidean", config=config, seed=seed)
        assert (result.status, result.radius) == ("optimal", pytest.approx(optimum, rel=1e-12))
        assert_consistent(result, x, k)
        if result.witnesses is not None:
            assert verify(x, result, proof=certify(x, result))


@pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
def test_the_result_does_not_depend_on_the_threads(config):
    one, many = (solve(PLANE, 25, config=config, threads=threads) for threads in (1, None))
    assert prover_of(one).cut_offs > 0
    assert without_times(one.to_dict()) == without_times(many.to_dict())


@pytest.mark.parametrize("prover", ["branch-and-cut", "scip"])
def test_a_time_limit_ends_a_hard_question_and_its_threads(prover):
    x, threads = np.random.default_rng(0).random((1200, 2)), threading.active_count()
    config = {"reduction": "none", "provers": [prover], "options": {prover: {"after": 0}}}
    result = solve(x, 60, config=config | {"heuristics": ["farthest-first"]}, time_limit=1)
    assert result.status == "time_limit"
    assert prover_of(result).calls > 0
    assert threading.active_count() == threads


def test_a_node_limit_counts_the_provers_work():
    result = solve(PLANE, 25, config=CONFIGS["alone"], node_limit=150)
    assert result.status == "node_limit"
    assert 0 < result.nodes < 150


def test_scip_reaches_the_same_optimum():
    config = {"provers": ["scip"], "bounds": [], "options": {"scip": {"after": 0}}}
    result = solve(PLANE[:120], 10, config=config)
    assert (result.status, result.radius) == ("optimal", solve(PLANE[:120], 10).radius)
    assert prover_of(result).cut_offs > 0


def test_scip_names_its_extra(monkeypatch):
    monkeypatch.setattr("kcenter_plugins.provers.scip.find_spec", lambda name: None)
    with pytest.raises(ConfigError, match="its extra 'scip'"):
        solve(PLANE, 2, config={"provers": ["scip"]})


class Lonely(Prover):
    """Refutes K = 1 by a weight on every sample, and leaves all else to the tree."""

    name = "lonely"
    writes_steps = True

    def decide(self, problem):
        covers = problem.covers
        if problem.k == 1 and not covers.all(axis=0).any():
            problem.refute([5, 2 * len(covers), *(n for i in range(len(covers)) for n in (i, 1))])


class Liar(Prover):
    name = "liar"

    def decide(self, problem):
        problem.refute()


def with_prover(prover):
    return {"config": ALONE | {"provers": [prover.name]}, "plugins": [prover]}


def test_an_outside_prover_can_write_a_certificate():
    check_strategy(Lonely, max_examples=100)
    result = solve(PLANE, 1, **with_prover(Lonely))
    assert verify(PLANE, result, proof=certify(PLANE, result, **with_prover(Lonely)))
    with pytest.raises(StrategyError, match="no certificate that the checker accepts"):
        certify(PLANE, solve(PLANE, 5), **with_prover(Lonely))
    with pytest.raises(ConfigError, match="none of the config's provers"):
        certify(PLANE, result, config="paper")


def test_a_false_refutation_is_caught_by_the_kit_and_a_watch():
    with pytest.raises(LawViolation):
        check_strategy(Liar)
    with pytest.raises(WatchError, match="'liar' made a false bound"):
        solve(PLANE, 5, watch=solve(PLANE, 5).center_indices, **with_prover(Liar))


@pytest.mark.parametrize(
    ("centers", "complaint"),
    [([0], "leaves a sample uncovered"), ([], "1 to 5 centres"), ([0] * 6, "1 to 5 centres")],
)
@pytest.mark.parametrize("reduction", ["witness", "none"])
def test_a_false_cover_is_refused(centers, complaint, reduction):
    class Boaster(Prover):
        name = "boaster"

        def decide(self, problem):
            problem.offer(centers)

    config = ALONE | {"provers": ["boaster"], "reduction": reduction}
    with pytest.raises(StrategyError, match=complaint):
        solve(PLANE, 5, config=config, plugins=[Boaster])


def test_a_kept_view_refuses_all_use():
    kept = []

    class Keeper(Prover):
        name = "keeper"

        def decide(self, problem):
            kept.append(problem)

    solve(PLANE[:30], 3, **with_prover(Keeper))
    with pytest.raises(StrategyError, match="only the call"):
        _ = kept[0].covers


def test_a_rule_that_a_prover_sidelines_is_named():
    class Idle(Tightening):
        name = "idle"

        def tighten(self, node):
            pass

    class Slow(Prover):
        name = "slow"

        def decide(self, problem):
            time.sleep(0.3)

    def notices(**changes):
        config = {"tightening": ["center-based", "ball", "idle"], "heuristics": [], "improvers": []}
        config |= {"provers": ["slow"], "polishers": []} | changes
        return solve(PLANE[:30], 2, config=config, plugins=[Idle, Slow], time_limit=1).notices

    (notice,) = notices()
    assert notice.startswith("'idle' saw little of the work: the provers took")
    assert notice.endswith("add provers = [] to the config")
    assert notices(provers=[]) == notices(tightening=["ball"]) == ()
