"""A wrong plugin can cost time, but no bound that is reported is false."""

import contextlib
import json
import pickle
import time

import numpy as np
import pytest

from kcenter_core import StrategyError, TreeLog, WatchError, cover, max_cover, solve, verify
from kcenter_core import strategy as base
from kcenter_core.views import Question
from tests.python_strategies import WithinBall

ALL = ("weights", "outliers", "cover", "backups", "quotas", "demand")
X = np.random.default_rng(5).random((90, 2))
AT_ONCE = {
    "provers": ["branch-and-cut"],
    "options": {"branch-and-cut": {"after": 0, "walk": False}},
}


class HighBound(base.Bound):
    name, problems = "high-bound", ALL

    def bound(self, node):
        return 1.6 * node.to_boxes().min(axis=0).max() + 0.1 * node.cutoff * node.depth


class DropsSome(base.Tightening):
    name, problems = "drops-some", ALL

    def tighten(self, node):
        for cluster in range(node.k):
            node.drop_candidates(cluster, node.candidate_rows % 3 == 0)


class OneChild(base.Branching):
    name, problems = "one-child", ALL

    def branch(self, node):
        cluster = node.is_candidate.sum(axis=1).argmax()
        node.add_child().drop_candidates(cluster, np.flatnonzero(node.is_candidate[cluster])[1::2])


class Hasty(base.Prover):
    name, problems = "hasty", ALL

    def decide(self, problem):
        problem.refute()


class FewCandidates(base.Reduction):
    name, problems = "few-candidates", ALL

    def propose(self, problem, answer):
        rows = np.arange(problem.n_samples)
        return Question(rows, problem.cutoff, rows[::3], exhaustive=True)


class FalseRow(base.Presolve):
    name, problems = "false-row", ALL

    def propose(self, case):
        if not case.outliers and not case.data:
            case.data["is_done"] = True
            case.add_row(np.arange(len(case.amounts)), need=case.budget + 1)


WRONG = {
    HighBound: {"bounds": ["high-bound"]},
    DropsSome: {"tightening": ["drops-some"]},
    OneChild: {"branching": "one-child"},
    Hasty: {"provers": ["hasty"]},
    FewCandidates: {"reduction": "few-candidates"},
    FalseRow: {"presolve": ["false-row"], **AT_ONCE},
}
CALLS = {
    "plain": lambda **more: solve(X, 4, **more),
    "fixed": lambda **more: solve(X, 4, fixed=[7], **more),
    "weights": lambda **more: solve(X, 3, weights=1 + X[:, 0], **more),
    "backups": lambda **more: solve(X[:25], 4, backups=1, **more),
    "cover": lambda **more: cover(X, 0.36, **more),
    "gap": lambda **more: solve(X, 4, gap=0.01, **more),
}


def config_with(rule, preset):
    return {"config": {"extends": preset, "heuristics": [], **WRONG[rule]}, "plugins": [rule]}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("rule", WRONG)
def test_no_bound_is_false_wherever_a_limit_falls(rule, preset, call):
    optimum = CALLS[call]().objective
    for nodes in (1, 3, 10, 40, 3000):
        seen = []
        with contextlib.suppress(WatchError):
            result = CALLS[call](
                **config_with(rule, preset), node_limit=nodes, progress=seen.append
            )
            seen += [result, *result.history]
        assert all(moment.lower_bound <= optimum for moment in seen)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("rule", WRONG)
def test_the_error_names_the_strategy(rule, preset):
    with pytest.raises(StrategyError, match=f"^'{rule.name}' made a false bound") as caught:
        solve(X, 4, **config_with(rule, preset))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("call", ["plain", "fixed", "cover"])
def test_the_node_is_the_one_in_the_log_and_a_sound_rule_is_not_blamed(preset, call):
    class Sound(WithinBall):
        problems = ALL

    class Third(base.Tightening):
        name, problems = "third", ALL

        def tighten(self, node):
            if node.depth == 2:
                node.cut_off()

    log = TreeLog()
    config = {"extends": preset, "heuristics": [], "tightening": ["within-ball", "third"]}
    with pytest.raises(WatchError, match="depth 2") as caught:
        CALLS[call](config=config, plugins=[Sound, Third, log])
    lost = log.nodes[caught.value.node]
    assert (caught.value.strategy, lost.by, lost.status) == ("third", "third", "cut off")


def test_a_rule_that_does_not_repeat_itself_is_still_named():
    class Once(base.Tightening):
        name, is_used = "once", False

        def tighten(self, node):
            if not self.is_used:
                self.is_used = True
                node.cut_off()

    with pytest.raises(WatchError, match="'once' made a false bound in the search from node 1"):
        solve(X, 3, config={"extends": "paper", "tightening": ["once"]}, plugins=[Once()])


def test_the_most_demand_is_confirmed_too():
    with pytest.raises(WatchError, match="'hasty' made a false bound"):
        max_cover(X, 4, 0.25, config=WRONG[Hasty], plugins=[Hasty])


def test_a_checkpoint_holds_only_what_is_confirmed(tmp_path):
    class Slow(HighBound):
        problems = ALL

        def bound(self, node):
            time.sleep(0.01)
            return super().bound(node)

    path, config = tmp_path / "state.json", config_with(HighBound, "paper")["config"]
    with pytest.raises(WatchError):
        solve(X, 4, config=config, plugins=[Slow], checkpoint=path)
    assert json.loads(path.read_text())["lower_bound"] <= solve(X, 4).radius
    assert solve(X, 4, checkpoint=path).radius == solve(X, 4).radius


@pytest.mark.parametrize("limit", [{}, {"node_limit": 60}], ids=["proof", "node_limit"])
def test_a_sound_rule_under_paper_gets_witnesses_and_the_same_figures(limit):
    class Idle(base.Tightening):
        name = "idle"

        def tighten(self, node):
            pass

    alone = solve(X, 3, config="paper", **limit)
    config = alone.config | {"tightening": [*alone.config["tightening"], "idle"]}
    result = solve(X, 3, config=config, plugins=[Idle], **limit)
    for name in ("status", "radius", "lower_bound", "nodes"):
        assert getattr(result, name) == getattr(alone, name)
    assert alone.check_seconds == 0 < result.check_seconds
    assert result.witnesses is not None
    assert verify(X, result).outcome == verify(X, alone).outcome == "confirmed"


def test_a_false_bound_without_witnesses_fails_verification():
    stopped = solve(X, 4, config={"extends": "paper", "heuristics": []}, node_limit=0).to_dict()
    forged = {"lower_bound": stopped["radius"], "gap": 0, "status": "optimal", "witnesses": None}
    assert verify(X, stopped | forged).outcome == "failed"


def test_a_true_row_that_the_engine_cannot_derive_is_accepted():
    class Budget(base.Presolve):
        """Some cover uses the whole budget, if there are sets enough."""

        name = "budget"

        def propose(self, case):
            if not case.data and 0 < case.budget <= len(case.amounts):
                case.data["is_done"] = True
                case.add_row(np.arange(len(case.amounts)), need=case.budget)

    config = {"presolve": ["budget"], "heuristics": [], "tightening": [], **AT_ONCE}
    result = solve(X, 8, config=config, plugins=[Budget], proof=True)
    assert (result.status, result.radius) == ("optimal", solve(X, 8).radius)
    assert result.check_seconds > 0
    assert verify(X, result).outcome == "confirmed"


def test_a_prover_that_only_passes_the_cover_search_on_needs_no_check():
    class Relay(base.Prover):
        name = "relay"

        def decide(self, problem):
            problem.advance(0.1)

    config = {"provers": ["relay"], "tightening": [], "bounds": []}
    result = solve(X, 8, config=config, plugins=[Relay])
    assert (result.status, result.check_seconds) == ("optimal", 0)


def test_a_wrong_rule_within_a_sound_probe_gets_the_blame():
    class Probing(base.Branching):
        name = "probing"

        def branch(self, node):
            cluster = node.is_candidate.sum(axis=1).argmax()
            own = np.flatnonzero(node.is_candidate[cluster])
            for half in own[::2], own[1::2]:
                trial = node.add_trial()
                trial.drop_candidates(cluster, half)
                trial.probe()
                if not trial.is_cut_off:
                    node.add_child().drop_candidates(cluster, half)

    class Deep(base.Tightening):
        name = "deep"

        def tighten(self, node):
            if node.depth == 2:
                node.cut_off()

    config = {"heuristics": [], "branching": "probing", "tightening": ["deep"]}
    with pytest.raises(WatchError, match=r"^'deep' made a false bound"):
        solve(X, 4, config=config, plugins=[Probing, Deep])
