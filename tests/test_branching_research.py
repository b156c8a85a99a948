"""Numbers, decisions, data, events and probes on both trees; and built-ins called from Python."""

import csv
import inspect
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from kcenter_plugins.branching.assignment import Assignment
from kcenter_plugins.reduction.witness import Witness
from kcenter_plugins.tightening.ball import Ball

from kcenter_core import ConfigError, StrategyError, TreeLog, compare, cover, solve, views
from kcenter_core import strategy as base
from kcenter_core._config.hooks import WITHOUT_NODES, hooks_of
from kcenter_core._config.registry import installed_registry
from kcenter_core.testing import check_strategy
from tests.test_case_rules import built_outside

X = np.random.default_rng(2).random((120, 2))
HARD = np.random.default_rng(1).random((130, 6))
HARDER = np.random.default_rng(1).random((300, 6))
TREE_ALONE = {"provers": [], "improvers": []}
CASES_ALONE = {
    "tightening": [],
    "heuristics": ["farthest-first"],
    "improvers": [],
    "cuts": [],
    "options": {"branch-and-cut": {"after": 0, "walk": False}},
}
RELIABILITY = Path(__file__).parents[1] / "examples" / "reliability.py"
BUILT_INS = {n: own for n, own in installed_registry().strategies.items() if hasattr(own, "abi")}


def logged(x, k, config, *plugins, **more):
    log = TreeLog()
    return solve(x, k, config=config, plugins=[*plugins, log], **more), log


@pytest.mark.parametrize(
    ("x", "k", "config", "tree"),
    [(X, 3, "paper", "clusters"), (X, 6, TREE_ALONE, "clusters"), (HARD, 12, CASES_ALONE, "cover")],
)
def test_the_log_is_a_forest_and_listening_changes_nothing(x, k, config, tree):
    result, log = logged(x, k, config)
    assert result.nodes == solve(x, k, config=config).nodes
    own = [node for node in log.nodes.values() if node.tree == tree]
    assert {"branched", "cut off"} <= {node.status for node in own}
    for node in filter(lambda node: node.parent, own):
        assert node.parent < node.number
        assert node.depth == log.nodes[node.parent].depth + 1
        assert not node.decision or log.nodes[node.parent].status == "branched"
    branches = Counter((node.parent, node.decision.branch) for node in own if node.decision)
    assert set(branches.values()) == {1}


def test_nodes_are_true_nodes_and_the_work_is_apart():
    result, log = logged(HARD, 12, CASES_ALONE)
    ended = sum(node.status != "open" for node in log.nodes.values())
    assert ended <= result.nodes <= len(log.nodes)
    assert result.work > 1000 * result.nodes
    for limit in (5, 50):
        assert solve(HARD, 12, config=CASES_ALONE, node_limit=limit).nodes <= limit


def test_the_built_in_branchings_record_their_decisions():
    by_sample = [n.decision for n in logged(X, 6, TREE_ALONE)[1].nodes.values() if n.decision]
    by_box = [n.decision for n in logged(X, 3, "paper")[1].nodes.values() if n.decision]
    assert all(0 <= d.sample < len(X) and 0 <= d.cluster < 6 for d in by_sample)
    assert all(d.feature in (0, 1) and 0 < d.value < 1 and d.sample is None for d in by_box)
    assert min(len(by_sample), len(by_box)) > 0


class Ancestry(base.Tightening, base.Presolve):
    """One object on both trees, which keeps each node's ancestors in it."""

    name = "path"

    def __init__(self):
        self.heard = []

    def tighten(self, node):
        if node.number not in node.data.get("path", ()):
            node.data["path"] = (*node.data.get("path", ()), node.number)

    propose = tighten

    def observe(self, node):
        self.heard.append(node)


@pytest.mark.parametrize(
    ("x", "k", "config"), [(X, 3, {"extends": "paper"}), (HARD, 12, CASES_ALONE)]
)
def test_data_passes_from_a_node_to_its_children(x, k, config):
    rule = Ancestry()
    own = {"tightening": ["path"], "presolve": ["path", "dominance"]}
    _, log = logged(x, k, config | own, rule, node_limit=400)
    branched = [node for node in rule.heard if node.status == "branched"]
    for node in branched:
        path = [node.number]
        while log.nodes[path[0]].parent:
            path.insert(0, log.nodes[path[0]].parent)
        assert node.data["path"] == tuple(path)
    assert max(node.depth for node in branched) > 1


def test_a_probe_shows_what_the_child_becomes():
    class Probing(base.Branching):
        name = "probing"
        foreseen = {}  # noqa: RUF012

        def branch(self, node):
            cluster = node.is_candidate.sum(axis=1).argmax()
            own = np.flatnonzero(node.is_candidate[cluster])
            for half in own[::2], own[1::2]:
                trial, child = node.add_trial(), node.add_child()
                trial.drop_candidates(cluster, half)
                child.drop_candidates(cluster, half)
                trial.probe()
                self.foreseen[child.number] = trial.is_cut_off
            with pytest.raises(StrategyError, match="only a trial or a child"):
                node.probe()

    result, log = logged(X[:40], 3, TREE_ALONE | {"branching": "probing"}, Probing)
    assert result.radius == solve(X[:40], 3).radius
    doomed = [log.nodes[n] for n, is_cut in Probing.foreseen.items() if is_cut and n in log.nodes]
    assert {node.status for node in doomed} == {"cut off"}


def test_a_tightening_rule_can_probe():
    class Shaving(base.Tightening):
        name = "shaving"

        def tighten(self, node):
            for candidate in np.flatnonzero(node.is_candidate[0]):
                trial = node.add_trial()
                trial.drop_candidates(0, np.arange(len(node.candidate_rows)) != candidate)
                trial.probe()
                if trial.is_cut_off:
                    node.drop_candidates(0, candidate)

    config = TREE_ALONE | {"tightening": ["center-based", "ball", "shaving"]}
    result, plain = (
        solve(HARD, 6, config=config, plugins=[Shaving]),
        solve(HARD, 6, config=TREE_ALONE),
    )
    assert result.radius == plain.radius
    assert result.nodes < plain.nodes


def test_a_split_can_probe_and_its_sets_keep_their_ids():
    class Strong(base.Split):
        name = "strong"
        seen = []  # noqa: RUF012

        def propose(self, case):
            if case.decision and case.decision.branch == 1:
                assert not set(case.decision.sets) & set(case.set_ids)
            assert len(set(case.row_ids)) == len(case.needs)
            doubtful = np.argsort(abs(case.amounts - 0.5))[:2]
            probes = {own: case.probe([own]) for own in doubtful}
            self.seen += [(case.estimate, len(case.amounts), *pair) for pair in probes.values()]
            case.split([max(probes, key=lambda own: min(p.estimate for p in probes[own]))])

    config = CASES_ALONE | {"splits": ["strong", "shared-center"]}
    assert solve(HARD, 12, config=config, plugins=[Strong]).radius == solve(HARD, 12).radius
    assert all(none.n_sets < n_sets for _, n_sets, _, none in Strong.seen)
    assert np.median([one.estimate - estimate for estimate, _, one, _ in Strong.seen]) > 0
    assert {"open", "cut off"} <= {
        own.status for *_, one, none in Strong.seen for own in (one, none)
    }


def test_node_selection_orders_the_cover_search():
    class Breadth(base.NodeSelection):
        name = "breadth"

        def priority(self, node):
            return node.depth

        case_priority = priority

    def depths(selection):
        heard = type("Heard", (list,), {"observe": list.append})()
        config = CASES_ALONE | {"node_selection": selection}
        assert solve(HARDER, 12, config=config, plugins=[Breadth, heard]).status == "optimal"
        return [node.depth for node in heard if node.tree == "cover" and node.status != "open"]

    assert depths("breadth") != depths("depth-first") != depths("best-bound")


def test_a_prover_sees_the_radius_the_rows_and_the_time():
    class Looks(base.Prover):
        name = "looks"

        def decide(self, problem):
            steps = X[problem.sample_rows, None] - X[problem.candidate_rows]
            assert (problem.covers == (abs(steps).sum(axis=2) <= problem.radius)).all()
            assert 0 < problem.seconds_left < 50

    options = {"config": {"provers": ["looks"]}, "plugins": [Looks], "time_limit": 50}
    result = solve(X, 6, metric="manhattan", **options)
    assert next(own.calls for own in result.strategies if own.name == "looks")


@pytest.mark.parametrize("name", BUILT_INS)
def test_a_subclass_that_calls_super_does_what_the_built_in_does(name):
    built_in = BUILT_INS[name]
    (hook,) = hooks_of(built_in)
    calls = []

    def method(self, *views):
        calls.append(name)
        return getattr(super(type(self), self), hook.method)(*views)

    mine = type("Mine", (built_in,), {"name": "mine", hook.method: method})
    x, k, preset = HARDER, 12, {"options": {"branch-and-cut": {"after": 0}}}
    if hook.key == "improvers":
        x, k, preset = HARD, 60, {"options": {name: {"after": 0}}}
    elif hook.key == "polishers":
        x, k, preset = X[:20], 3, {}
    elif hook.key not in WITHOUT_NODES:
        is_default = name in {own.name for own in solve(X, 1).strategies}
        x, k, preset = (HARD, 6, TREE_ALONE) if is_default else (X, 3, {"extends": "paper"})
    plain = solve(x, k, config=preset)
    listed, options = plain.config[hook.key], plain.config["options"]
    renamed = [own.replace(name, "mine") for own in listed] if hook.takes_list else "mine"
    config = plain.config | {
        hook.key: renamed,
        "options": options | {"mine": options.get(name, {})},
    }
    result = solve(x, k, config=config, plugins=[mine])
    assert calls
    assert (result.radius, result.lower_bound) == (plain.radius, plain.radius)
    assert result.nodes == plain.nodes


def test_an_instance_can_call_a_built_in_and_serve_many_solves():
    class Counting(base.Branching):
        name, problems = "counting", ("cover",)

        def __init__(self):
            self.fallback, self.calls = Assignment(), 0

        def branch(self, node):
            self.calls += 1
            self.fallback.branch(node)

    rule, config = Counting(), TREE_ALONE | {"branching": "counting"}
    for x, k in (X, 6), (X[:30], 4):
        assert (
            solve(x, k, config=config, plugins=[rule]).nodes == solve(x, k, config=TREE_ALONE).nodes
        )
    assert cover(X, 0.25, config=config, plugins=[rule]).objective == cover(X, 0.25).objective
    assert rule.calls > 0


def test_an_instance_of_a_built_in_takes_the_place_of_its_class():
    config = {"extends": "paper", "options": {"ball": {"max_balls": 1}}}
    result = solve(X, 3, config="paper", plugins=[Ball.create(max_balls=1)])
    assert result.nodes == solve(X, 3, config=config).nodes != solve(X, 3, config="paper").nodes
    assert result.check_seconds == 0


def test_what_would_crash_is_refused():
    class Reuses(base.Reduction):
        name, inner = "reuses", Witness.create()

        def propose(self, problem, answer):
            return self.inner.propose(problem, answer)

    class Confused(base.Bound, base.Heuristic):
        name = "confused"

        def bound(self, node):
            return 0

        def find(self, node):
            return super().find(node)

    solve(X, 3, config={"reduction": "reuses"}, plugins=[Reuses])
    with pytest.raises(StrategyError, match="make a new instance"):
        solve(X[:9], 3, config={"reduction": "reuses"}, plugins=[Reuses])
    with pytest.raises(ConfigError, match="give its class"):
        solve(X, 3, plugins=[Witness.create()])
    with pytest.raises(NotImplementedError, match="does not define find"):
        solve(X, 3, config={"heuristics": ["confused"]}, plugins=[Confused])


def test_a_log_keeps_the_last_solve_and_is_saved_and_drawn(tmp_path, kcenter):
    log = TreeLog()
    for k in (4, 2):
        solve(X, k, config="paper", plugins=[log])
    assert log.rows() == logged(X, 2, "paper")[1].rows()
    np.save(tmp_path / "x.npy", X)
    for name in ("tree.csv", "tree.svg"):
        assert (
            kcenter("solve", tmp_path / "x.npy", "-k2", "--config=paper", "--tree", tmp_path / name)
            == 0
        )
    saved = list(csv.DictReader((tmp_path / "tree.csv").read_text().splitlines()))
    assert [row["status"] for row in saved] == [row["status"] for row in log.rows()]
    assert "the branch and bound from node 1" in (tmp_path / "tree.svg").read_text()


@pytest.mark.parametrize("name", views.__all__)
def test_every_public_member_of_a_view_has_a_docstring(name):
    view = getattr(views, name)
    if fields := getattr(view, "__annotations__", None):
        source = inspect.getsource(views._records)
        source += "".join(map(inspect.getsource, (views._lists, views._question, views._sides)))
        lines = source[source.index(f"class {name}") :].splitlines()
        for field in (own for own in fields if own[0] != "_"):
            at = next(at for at, line in enumerate(lines) if line.startswith(f"    {field}:"))
            assert lines[at + 1].startswith('    """'), field
    else:
        assert not [n for n, own in vars(view).items() if n[0] != "_" and not own.__doc__]


@pytest.mark.sweep
def test_the_example_of_reliability_branching_is_sound_and_saves_nodes():
    rule = runpy.run_path(RELIABILITY)["Reliability"]
    assert check_strategy(rule).narrowed
    configs = {"ours": TREE_ALONE, "example": TREE_ALONE | {"branching": "reliability"}}
    ours, example = compare(X, [7, 8, 9], configs=configs, plugins=[rule]).summary()
    assert example["solved"] == 3
    assert example["nodes"] < ours["nodes"]


COMPILED = """
from libcpp.vector cimport vector

from kcenter_core.case cimport SPLIT, Case, Probe, probe, record_of
from kcenter_core.strategy cimport (
    ABI_VERSION, NODE_BRANCHED, Heuristic, Node, NodeRecord, Problem, Row, Search, Split
)

counts = {"branched": 0, "probes": 0}


cdef class Deep(Heuristic):
    name, abi = "deep", ABI_VERSION

    def __init__(self):
        self.listens, self.n_data = True, 1

    cdef int find(self, Search search, Node* node) except -1 nogil:
        cdef Node* trial = search.add_trial(node)
        search.keep_near(trial, 0, 0)
        search.probe(trial)
        node.data[self.data_at] += 1
        return 0

    cdef int observe(self, const NodeRecord* node) except -1 nogil:
        if node.status == NODE_BRANCHED and node.sets == NULL:
            with gil:
                assert node.data[self.data_at] == node.depth + 1
                counts["branched"] += 1
        return 0


cdef class Probes(Split):
    name, abi = "probes", ABI_VERSION

    def __init__(self):
        self.n_data = 1

    cdef int propose(self, Case* case) except -1 nogil:
        cdef Probe child
        probe(case, vector[int](1, 0), 1, &child)
        record_of(case).data[self.data_at] += 1
        with gil:
            assert child.n_sets < case.n_sets
            assert record_of(case).data[self.data_at] >= min(record_of(case).depth, 1)
            counts["probes"] += 1
        return 0


cdef class Boasts(Heuristic):
    name, abi = "boasts", ABI_VERSION

    cdef int begin(self, Problem problem) except -1 nogil:
        return problem.prove(0.9 * problem.radius, vector[Row](1, 0))
"""


@pytest.mark.sweep
def test_a_compiled_strategy_has_the_same_means_and_the_same_net(tmp_path, monkeypatch):
    plugin = built_outside(COMPILED, "researching", tmp_path, monkeypatch)
    config = {"heuristics": ["farthest-first", "deep"], "splits": ["probes", "shared-center"]}
    assert solve(HARDER, 12, config=config, plugins=[plugin]).radius == solve(HARDER, 12).radius
    assert min(plugin.counts.values()) > 0
    with pytest.raises(StrategyError, match="'boasts' made a false bound"):
        solve(X, 4, config={"heuristics": ["farthest-first", "boasts"]}, plugins=[plugin])


@pytest.mark.parametrize("name", ["walk", "seeds"])
def test_a_built_in_may_be_called_more_often_than_the_engine_would(name):
    (hook,) = hooks_of(BUILT_INS[name])
    inner = BUILT_INS[name].create()

    def method(self, view):
        getattr(inner, hook.method)(view)
        getattr(BUILT_INS[name].create(), hook.method)(view)

    mine = type("Mine", (hook.base,), {"name": "mine", hook.method: method})
    for seed in range(8):
        x, k, config = (HARD, 12, CASES_ALONE) if name == "walk" else (X, 3, {"heuristics": []})
        rules = {hook.key: [*solve(X, 1).config[hook.key], "mine"]}
        assert solve(x, k, config=config | rules, plugins=[mine], seed=seed).status == "optimal"
