"""The testing kit passes every sound strategy, and catches each classic mistake."""

import time

import numpy as np
import pytest
from hypothesis import given, settings

from kcenter_core import ConfigError
from kcenter_core._config.registry import installed_registry
from kcenter_core.strategy import Bound, Branching, Improver, Prover, Tightening
from kcenter_core.testing import (
    Instance,
    LawViolation,
    NeverActedWarning,
    check_solve,
    check_strategy,
    distance_table,
    instances,
    node_optimum,
    nodes,
    parametrize_with_checks,
)
from kcenter_core.testing._decision import may_have_solution
from kcenter_core.testing._planted import (
    at_ends_of_words,
    large_instance,
    narrowed,
    planted_radius,
    planted_root,
    where_dropped,
)
from tests.python_strategies import SOUND, UNSOUND, UNSOUND_WHEN_LARGE, WithinBall

AT_ONCE = [
    (name, {option.name: 0 for option in strategy.options if option.name == "after"})
    for name, strategy in sorted(installed_registry().strategies.items())
]


@parametrize_with_checks(AT_ONCE, max_examples=160)
@pytest.mark.sweep
def test_every_built_in_is_sound(check):
    check()


@parametrize_with_checks(SOUND, max_examples=80)
@pytest.mark.sweep
def test_a_sound_python_strategy_passes(check):
    check()


def reproduced(violation):
    """What its code defines."""
    assert str(violation).endswith(violation.code)
    names = {}
    with pytest.raises(LawViolation) as again:
        exec(violation.code, names)
    assert str(again.value).splitlines()[:2] == str(violation).splitlines()[:2]
    return names


@pytest.mark.parametrize(("strategy", "complaint"), UNSOUND.items())
@pytest.mark.sweep
def test_a_mistake_is_caught_with_a_small_counterexample(strategy, complaint):
    with pytest.raises(LawViolation, match=complaint) as caught:
        check_strategy(strategy)
    assert len(reproduced(caught.value)["instance"].samples) <= 5


@pytest.mark.parametrize(("strategy", "most"), UNSOUND_WHEN_LARGE.items())
@pytest.mark.sweep
def test_a_mistake_that_needs_a_larger_case_is_caught_and_shrunk(strategy, most):
    with pytest.raises(LawViolation, match="it lost") as caught:
        check_strategy(strategy)
    instance = reproduced(caught.value)["instance"]
    features = 1 if instance.metric == "precomputed" else instance.samples.shape[1]
    assert (np.array([len(instance.samples), instance.k, features]) <= most).all()


@pytest.mark.parametrize("metric", ["sqeuclidean", "precomputed"])
@pytest.mark.parametrize("problems", [(), ("weights", "outliers")])
def test_moving_the_planted_centres_keeps_them_a_solution(metric, problems):
    rng = np.random.default_rng(0)
    for _ in range(10):
        root = planted_root(large_instance(rng, [metric], problems, 5))
        moved = at_ends_of_words(rng, root)
        table = distance_table(moved.instance)
        node = narrowed(rng, moved, table)
        assert moved.planted[0] % 64 in (0, 63) or moved.planted[0] == table.shape[1] - 1
        for case in (moved, where_dropped(rng, node, table, ~node.is_candidate) or node):
            assert planted_radius(case) == root.cutoff
            assert case.is_candidate[range(len(case.planted)), case.planted].all()


@pytest.mark.sweep
def test_a_branching_that_loses_one_candidate_of_many_is_caught():
    class SkipsTheMiddle(Branching):
        name = "skips-the-middle"

        def branch(self, node):
            cluster = node.is_candidate.sum(axis=1).argmax()
            rows = np.flatnonzero(node.is_candidate[cluster])
            node.add_child().drop_candidates(cluster, rows[len(rows) // 2 :])
            node.add_child().drop_candidates(cluster, rows[: len(rows) // 2 + (len(rows) > 64)])

    with pytest.raises(LawViolation, match="it lost"):
        check_strategy(SkipsTheMiddle)


def test_a_mistake_that_only_a_solve_shows_is_caught():
    class KeepsItsCutoff(Bound):
        """It takes the cutoff for a constant."""

        name, first = "keeps-its-cutoff", None

        def bound(self, node):
            if node.k > 3 and self.first is None:
                self.first = node.cutoff
            return 0 if self.first in (None, node.cutoff) else np.inf

    with pytest.raises(LawViolation, match="made a false bound") as caught:
        check_strategy(KeepsItsCutoff, max_examples=200)
    with pytest.raises(LawViolation):
        exec(caught.value.code, {"KeepsItsCutoff": KeepsItsCutoff})


def test_another_error_comes_with_code_too():
    class Crashes(Tightening):
        name = "crashes"

        def tighten(self, node):
            return [0, 0, 0, 0][node.k]

    with pytest.raises(IndexError, match="check_node\\(Crashes"):
        check_strategy(Crashes, max_examples=40)


def test_the_report_counts_what_a_strategy_did():
    report = check_strategy(WithinBall, max_examples=40)
    assert report.calls > report.nodes > 40
    assert report.calls > report.narrowed > report.cut_off > 0 == report.incumbents
    assert f"ran {report.calls:,} times" in str(report)


def test_a_strategy_that_never_acts_gets_a_warning():
    class Idle(Tightening):
        name = "idle"

        def tighten(self, node):
            node.drop_candidates(0, [])

    with pytest.warns(NeverActedWarning, match="narrowed 0, cut off 0"):
        assert not check_strategy(Idle, max_examples=20).has_acted


@pytest.mark.parametrize("problems", [(), ("weights", "outliers")])
def test_the_oracle_for_larger_nodes_agrees_with_brute_force(problems):
    @given(nodes(instances(max_rows=7, max_k=4, problems=problems)))
    def agrees(node):
        optimum, table = node_optimum(node)[0], distance_table(node.instance)
        stale = [0] * node.instance.k
        assert may_have_solution(node, table, optimum, stale)
        assert not may_have_solution(node, table, np.nextafter(optimum, -1), stale)

    agrees()


def test_an_improver_that_breaks_its_contract_is_caught():
    class TooMany(Improver):
        name = "too-many"

        def improve(self, lane):
            lane.offer([0] * (lane.k + 1))

    with pytest.raises(LawViolation, match="an offer has"):
        check_strategy(TooMany)


@pytest.mark.filterwarnings("error")
def test_a_case_on_the_edge_of_rounding_gives_no_warning():
    check_solve("ball", Instance([[0], [1]], 1), {}, radius=np.nextafter(1, 0))


def test_options_reach_the_strategy():
    check_strategy("ball", options={"max_balls": 1}, max_examples=20)
    with pytest.raises(ConfigError, match="must be at least 1"):
        check_strategy("ball", options={"max_balls": 0})


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_rule_without_a_margin_for_rounding_is_caught(seed):
    class FourAlpha(Tightening):
        name, needs = "four-alpha", ("euclidean",)

        def tighten(self, node):
            for cluster, own in enumerate(node.is_assigned):
                node.exclude(cluster, (node.separations(own) > 4 * node.cutoff).any(axis=0))

    with pytest.raises(LawViolation):
        check_strategy(FourAlpha, seed=seed)


def test_most_tiny_nodes_have_several_clusters_and_an_optimum_above_zero():
    seen = []

    @settings(max_examples=200, derandomize=True, deadline=None)
    @given(nodes())
    def draw(node):
        seen.append((node.instance.k == 1, node_optimum(node)[0] == 0))

    draw()
    assert (np.mean(seen, axis=0) < [0.25, 0.12]).all()


def test_a_slow_prover_gets_fewer_cases():
    class Slow(Prover):
        name = "slow"

        def decide(self, problem):
            time.sleep(0.05)
            problem.advance(0)

    assert 0 < check_strategy(Slow, max_examples=40).solves < 21
