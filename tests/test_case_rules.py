"""Rules of the cover search propose, and the engine checks: no rule can change an optimum."""

import os
import subprocess
import sys
import threading
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from kcenter_core import Certificate, StrategyError, certify, cover, solve, verify
from kcenter_core.strategy import CoverHeuristic, Cut, Presolve, Prover, Relaxation, Split
from kcenter_core.testing import LawViolation, check_strategy
from tests.oracle import PROVER_AT_ONCE, without_times

BASES = {
    "presolve": Presolve,
    "relaxations": Relaxation,
    "cover_heuristics": CoverHeuristic,
    "cuts": Cut,
    "splits": Split,
}
DEFAULT = solve([[0]], 1).config
AT_ONCE = {"heuristics": [], "bounds": [], "improvers": [], "options": PROVER_AT_ONCE}
ROOT = Path(__file__).parents[1]
IN_TWO_PARTS = range(100, 108)  # seeds
PLANE = np.random.default_rng(0).random((400, 2))


def rule(key, propose, **more):
    members = {"name": "mine", "problems": ("outliers", "cover"), **more}
    return type("Mine", (BASES[key],), members | {"propose": lambda _, case: propose(case)})


def with_rule(key, propose, *, alone=False, **more):
    names = ["mine", *DEFAULT[key] * (not alone)]
    return {"config": AT_ONCE | {key: names}, "plugins": [rule(key, propose, **more)]}


def record_of(result, name="mine"):
    return next(record for record in result.strategies if record.name == name)


def tangle(seed):
    """Distances of 0 and 1, with a relaxation that is far from whole."""
    rng = np.random.default_rng(seed)
    covers = rng.random((36, 30)) < 0.06
    for _ in range(3):
        covers[np.arange(36), rng.integers(30, size=36)] = True
    if seed in IN_TWO_PARTS:
        covers = block_diag(covers, covers[:24, ::-1])
    return 1.0 - covers


def fewest(distances, outliers):
    n, m = distances.shape
    rows = LinearConstraint(np.c_[distances == 0, np.eye(n)], 1)
    is_set = np.arange(m + n) < m
    spare = LinearConstraint(~is_set, 0, outliers)
    return round(milp(1.0 * is_set, constraints=[rows, spare], integrality=1).fun)


def assert_exact(seed, outliers=0, **arguments):
    x = tangle(seed)
    result = cover(x, 0, metric="precomputed", outliers=outliers, proof=True, **arguments)
    assert (result.status, result.objective) == ("optimal", fewest(x, outliers))
    assert result._kept is None or verify(x, result, proof=Certificate(**vars(result._kept)))
    return result


def some(case, limit, count):
    return [case.random_below(limit) for _ in range(count)]


def any_cuts(case):
    for _ in range(3):
        rows = some(case, len(case.needs), 5)
        case.cut(1 + case.random_below(5), rows, some(case, 4, 5))


def any_weights(case):
    case.weigh(np.arange(len(case.needs)), some(case, 50, len(case.needs)))


def any_split(case):
    case.split(some(case, len(case.amounts), 3))


def false_guide(case):
    values = [np.nan, np.inf, -1, 0, 0.5, 1e30]
    weights, amounts = (
        np.take(values, some(case, 6, len(a))) for a in (case.weights, case.amounts)
    )
    case.guide(weights, amounts, values[case.random_below(6)])


def cut_and_force(case):
    """In one batch, so that the cuts' needs have to follow."""
    any_cuts(case)
    case.force(np.flatnonzero(case.factors[: case.n_plain].sum(axis=1) == 1)[:1])


@pytest.mark.parametrize("key", BASES)
@pytest.mark.parametrize("whim", [any_cuts, any_weights, any_split, false_guide, cut_and_force])
@pytest.mark.sweep
def test_whims_that_are_valid_change_no_optimum_and_replay(key, whim):
    results = [assert_exact(seed, **with_rule(key, whim)) for seed in range(6)]
    assert sum(record_of(result).calls for result in results)


@pytest.mark.parametrize("whim", [any_weights, any_split, false_guide])
@pytest.mark.parametrize("key", ["presolve", "splits"])
def test_so_do_they_with_outliers(key, whim):
    for seed in range(4):
        assert_exact(seed, outliers=3, **with_rule(key, whim))


@pytest.mark.parametrize("whim", [any_cuts, any_weights, cut_and_force])
def test_so_do_they_just_before_a_part_falls_off(whim):
    arguments = with_rule("splits", whim)
    arguments["config"] |= {"cuts": []}
    results = [assert_exact(seed, **arguments) for seed in IN_TWO_PARTS]
    assert sum(record_of(result, "parts").reductions for result in results)


def nearly(kind):
    """Rules with a slip, which is wrong for some cases only."""

    def propose(case):
        plain = case.factors[: case.n_plain]
        lacks = plain @ (1 - plain.T) + 2 * np.eye(len(plain))  # [row, other]
        needs = plain.T @ (1 - plain) + 2 * np.eye(plain.shape[1])
        if kind == "implied":
            by, row = np.unravel_index(lacks.argmin(), lacks.shape)
            case.imply([row] * int(lacks.min() <= 1), by)
        elif kind == "dominated":
            each, by = np.unravel_index(needs.argmin(), needs.shape)
            case.dominate([each] * int(needs.min() <= 1), by)
        elif kind == "forced":
            case.force(np.flatnonzero(plain.sum(axis=1) <= 2)[:1])
        elif kind == "part":
            case.part(plain[0] > 0)
        elif kind == "offer":
            case.offer(np.argsort(-case.amounts)[: case.budget])
        elif kind == "weigh":
            case.weigh([0, 1], [2, -1])
        else:
            case.cut(0, [0])

    return propose


@pytest.mark.parametrize("key", BASES)
@pytest.mark.parametrize("kind", "implied dominated forced part offer weigh cut".split())  # noqa: SIM905
def test_a_wrong_rule_is_named_or_harmless(key, kind):
    complaints = []
    for seed in range(6):
        try:
            assert_exact(seed, **with_rule(key, nearly(kind)))
        except StrategyError as error:
            complaints.append(str(error))
    assert complaints
    assert all(c.startswith(f"'mine' proposed an invalid step, {kind} [") for c in complaints)


@pytest.mark.parametrize(
    ("propose", "complaint"),
    [
        (lambda case: case.imply([0], [0]), "row 0 cannot imply itself"),
        (lambda case: case.imply([10**6], [0]), "there is no row 1000000"),
        (lambda case: case.dominate([0], [0]), "set 0 cannot stand in for set 0 in row"),
        (lambda case: case.split([-1]), "there is no set -1"),
        (lambda case: case.cut(1, [0], 2**20), "its need would be 2\\^20 or more"),
        (lambda case: case.weigh([0] * 3000, 2**31 - 1), r", \.\.\.\]: its weights are too large"),
        (lambda case: case.offer(case.amounts >= 0), "the budget is"),
    ],
)
def test_an_invalid_step_is_shown_with_its_fault(propose, complaint):
    with pytest.raises(StrategyError, match=complaint):
        assert_exact(1, **with_rule("presolve", propose))


def test_of_two_twins_only_one_may_go():
    def drop_both(case):
        case.dominate([0, 1], [1, 0])

    x = tangle(1)[:, [0, *range(30)]]
    arguments = with_rule("presolve", drop_both)
    arguments["config"] |= {"reduction": "none"}
    with pytest.raises(StrategyError, match="there is no set 0, or it has gone"):
        solve(x, 5, metric="precomputed", **arguments)


@pytest.mark.parametrize("kind", ["implied", "dominated", "forced", "part", "cut"])
def test_only_weights_and_splits_hold_with_outliers(kind):
    with pytest.raises(StrategyError, match="does not hold with outliers"):
        assert_exact(1, outliers=2, **with_rule("presolve", nearly(kind)))


def test_a_heuristic_beside_the_tree_may_only_offer():
    with pytest.raises(StrategyError, match="may only offer"):
        assert_exact(1, **with_rule("cover_heuristics", any_split, runs_beside=True))


@pytest.mark.parametrize("key", BASES)
@pytest.mark.parametrize("outliers", [0, 2])
def test_any_list_may_be_empty(key, outliers):
    for seed in range(3):
        assert_exact(seed, outliers, config=AT_ONCE | {key: []})


def test_without_cuts_the_optima_are_the_same():
    for k in (15, 25, 40):
        plain, without = solve(PLANE, k), solve(PLANE, k, config={"cuts": []})
        assert (plain.status, without.status, plain.radius) == ("optimal",) * 2 + (without.radius,)


def by_highs(case):
    rows = csr_array(case.sparse, (len(case.needs), len(case.amounts)))
    assert (rows.toarray() == case.factors).all()
    found = linprog(np.ones(rows.shape[1]), -rows, -case.needs)
    weights = np.maximum(-found.ineqlin.marginals, 0)
    case.guide(weights, found.x, found.fun)
    case.weigh(np.arange(len(weights)), (weights * 1e6).astype(int))


def test_a_relaxation_in_python_drives_the_built_ins():
    result = assert_exact(1, **with_rule("relaxations", by_highs, alone=True))
    assert record_of(result).cut_offs > 0
    assert record_of(result).hook == "relaxations"


@pytest.mark.sweep
def test_the_kit_passes_a_valid_rule_and_catches_a_wrong_one():
    assert check_strategy(rule("cuts", any_cuts, problems=()), max_examples=100).has_acted
    with pytest.raises(LawViolation, match="invalid step, forced"):
        check_strategy(rule("presolve", nearly("forced")))


def test_an_exception_reaches_the_caller_and_ends_the_threads():
    threads = threading.active_count()
    with pytest.raises(ZeroDivisionError) as caught:
        assert_exact(1, **with_rule("presolve", lambda case: 1 / 0))
    assert caught.traceback[-1].name == "<lambda>"
    assert threading.active_count() == threads


def test_a_kept_case_refuses_all_use():
    kept = []
    assert_exact(1, **with_rule("presolve", kept.append))
    with pytest.raises(StrategyError, match="only the call"):
        kept[0].guide(0, 0, 0)


def test_a_limit_ends_a_rule_that_does_not():
    def forever(case):
        while True:
            case.spend(1)

    assert solve(PLANE, 25, time_limit=0.2, **with_rule("presolve", forever)).status == "time_limit"


def test_a_rule_in_python_gives_one_result_on_any_threads():
    one, many = (solve(PLANE, 25, threads=n, **with_rule("splits", any_cuts)) for n in (1, 4))
    assert record_of(one).calls > 0
    assert without_times(one.to_dict()) == without_times(many.to_dict())


def test_a_prover_in_python_can_drive_the_cover_search():
    class Driver(Prover):
        name, problems = "driver", ("cover",)

        def decide(self, problem):
            problem.advance(0.5)

    result = assert_exact(2, config=AT_ONCE | {"provers": ["driver"]}, plugins=[Driver])
    assert record_of(result, "multipliers").cut_offs > 0


def test_a_rule_that_is_never_called_is_named():
    idle = rule("cuts", any_cuts)
    (notice,) = solve(PLANE, 2, config={"cuts": ["mine"]}, plugins=[idle]).notices
    assert notice.startswith("'mine' saw none of the work")
    assert "options.branch-and-cut.after = 0" in notice
    config = {"cuts": ["mine"], "provers": []}
    assert "provers" in solve(PLANE, 2, config=config, plugins=[idle]).notices[0]


@pytest.mark.parametrize(
    "problem",
    [{"k": 25}, {"k": 12, "outliers": 4}, {"k": 25, "fixed": [3, 9]}, {"radius": 0.12}],
    ids=str,
)
def test_kept_steps_spare_the_second_search(problem, monkeypatch):
    optimise, config = solve if "k" in problem else cover, {"options": PROVER_AT_ONCE}
    plain, kept = (optimise(PLANE, **problem, config=config, proof=p) for p in (False, True))
    assert without_times(plain.to_dict()) == without_times(kept.to_dict())
    monkeypatch.setattr("kcenter_core._api.audit.decide_alone", None)
    assert verify(PLANE, kept.to_dict(), proof=certify(PLANE, kept))
    with pytest.raises(TypeError):
        certify(PLANE, plain)


def test_a_config_of_the_second_release_has_the_default_rules():
    old = {key: value for key, value in DEFAULT.items() if key not in BASES} | {"options": {}}
    assert solve(PLANE[:20], 2, config=old).config == DEFAULT


@pytest.mark.parametrize(
    ("name", "option", "value"), [("multipliers", "sweeps", 1), ("shared-center", "max_trials", 1)]
)
def test_an_option_changes_the_search_and_not_the_optimum(name, option, value):
    config = AT_ONCE | {"cuts": [], "cover_heuristics": []}
    tuned = config | {"options": PROVER_AT_ONCE | {name: {option: value}}}
    usual, own = (solve(PLANE, 25, config=each) for each in (config, tuned))
    assert (own.status, own.radius) == ("optimal", usual.radius)
    assert record_of(own, "multipliers").calls != record_of(usual, "multipliers").calls


def built_outside(source, module, folder, monkeypatch):
    """With no more than `cythonize`."""
    (folder / f"{module}.pyx").write_text(f"# distutils: language = c++\n{source}")
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "--inplace", f"{module}.pyx"]
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    monkeypatch.syspath_prepend(folder)
    return import_module(module)


@pytest.mark.sweep
def test_a_compiled_rule_builds_outside(tmp_path, monkeypatch):
    source = (ROOT / "plugins/splits/parts.pyx").read_text().replace('"parts"', '"mine"')
    plugin = built_outside(source, "own_parts", tmp_path, monkeypatch)
    config = AT_ONCE | {"cuts": [], "splits": ["mine", "shared-center"]}
    results = (assert_exact(seed, config=config, plugins=[plugin]) for seed in IN_TWO_PARTS)
    assert sum(record_of(result).reductions for result in results)


OWN_MODEL = """
from kcenter_core.bits cimport members
from kcenter_core.case cimport Case
from kcenter_core.setcover.dominance cimport propose_reductions
from kcenter_core.setcover.model cimport SetCover, complete, take_work
from kcenter_core.setcover.relaxation cimport Descent, relax, start
from kcenter_core.setcover.weighing cimport Weighing, weigh
from kcenter_core.strategy cimport ABI_VERSION, Bound, Node, Presolve, Search, signature_of, spend


cdef class Reducing(Presolve):
    name, abi = "reducing", ABI_VERSION

    cdef int propose(self, Case* case) except -1 nogil:
        return propose_reductions(case)


cdef class Relaxed(Bound):
    name, abi = "relaxed", ABI_VERSION

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        cdef SetCover cover
        cdef Descent descent
        cdef Weighing weighing
        cdef Py_ssize_t candidate, sample
        if node.depth or not search.tabulate():
            return 0
        for candidate in range(search.n_candidates):
            for sample in members(signature_of(search, candidate), search.sample_words):
                cover.rows_of.items.push_back(sample)
            cover.rows_of.close()
        cover.budget = search.k
        if complete(&cover, search.n_samples):
            start(&descent, &cover, may_repeat=False)
            relax(&descent, 100, is_far_off=True)
            weigh(&weighing, &cover, discount=0)
            node.is_cut_off = weighing.refutes
        return spend(search, take_work(&cover))
"""


@pytest.mark.sweep
def test_an_outside_plugin_uses_the_set_cover_model(tmp_path, monkeypatch):
    plugin = built_outside(OWN_MODEL, "own_model", tmp_path, monkeypatch)
    config = AT_ONCE | {"bounds": ["relaxed"], "presolve": ["reducing"]}
    result = solve(PLANE, 25, config=config, plugins=[plugin])
    assert (result.status, result.radius) == ("optimal", solve(PLANE, 25).radius)
    assert record_of(result, "relaxed").cut_offs > 0
    assert record_of(result, "reducing").reductions > 0
    assert verify(PLANE, result)
