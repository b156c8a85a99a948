"""Loading a strategy written in Python, what it may do, and watching and measuring it."""

import numpy as np
import pytest
from hypothesis import given

from kcenter_core import ConfigError, StrategyError, WatchError, hookimpl, solve, strategy
from kcenter_core.testing import brute_force, instances
from kcenter_core.views import Question
from tests import python_strategies
from tests.oracle import MIXES
from tests.python_strategies import HalfWidthAlpha, Optimistic, WithinBall

X = np.random.default_rng(0).random((40, 2))
BEST = solve(X, 3)


def run(base, key, method, function, x=X, **arguments):
    rule = type("Rule", (base,), {"name": "rule", method: lambda self, *args: function(*args)})
    value = ["rule"] if key in ("tightening", "bounds", "heuristics") else "rule"
    return solve(x, 3, config={key: value}, plugins=[rule], **arguments)


def tighten(function, **arguments):
    return run(strategy.Tightening, "tightening", "tighten", function, **arguments)


class WithHooks:
    @staticmethod
    @hookimpl
    def kcenter_tightening():
        return [WithinBall]


@pytest.mark.parametrize(
    "plugin", [WithinBall, python_strategies, python_strategies.__file__, WithHooks()]
)
def test_a_plugin_is_named_in_the_config_like_a_built_in(plugin):
    result = solve(X, 3, config={"tightening": ["center-based", "within-ball"]}, plugins=[plugin])
    assert result.radius == BEST.radius
    assert result.strategies[-1].reductions + result.strategies[-1].cut_offs > 0
    with pytest.raises(ConfigError, match="unknown tightening strategy"):
        solve(X, 3, config={"tightening": ["within-ball"]})


def test_all_six_hooks_in_python_at_once():
    config = {
        "reduction": "one-more-sample",
        "node_selection": "shallowest",
        "branching": "midpoint",
        "bounds": ["nearest-candidate"],
        "heuristics": ["random-centers"],
        "tightening": ["ordered"],
    }
    result = solve(X[:15], 2, config=config, plugins=[python_strategies])
    assert result.radius == result.lower_bound == solve(X[:15], 2).radius
    assert all(record.calls for record in result.strategies)


def test_the_command_loads_a_file(kcenter, tmp_path):
    np.save(tmp_path / "x.npy", X)
    (tmp_path / "c.toml").write_text('tightening = ["center-based", "within-ball"]')
    plugin = ("--plugin", python_strategies.__file__)
    result = kcenter.solve(tmp_path / "x.npy", "-k3", "--config", tmp_path / "c.toml", *plugin)
    assert result["radius"] == BEST.radius
    assert kcenter("strategies", *plugin) == 0
    assert "within-ball" in kcenter.out


@pytest.mark.parametrize(
    ("plugins", "message"),
    [
        ([object()], "is no plugin"),
        (["absent.py"], "cannot read"),
        (WithinBall, "must be a list"),
        ([pytest], "neither a hook"),
    ],
)
def test_what_is_no_plugin_is_refused(plugins, message):
    with pytest.raises(ConfigError, match=message):
        solve(X, 3, plugins=plugins)


def test_an_exception_reaches_the_caller_with_its_traceback():
    def faulty_rule(node):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        tighten(faulty_rule)
    assert caught.traceback[-1].name == "faulty_rule"


def test_what_is_kept_past_a_call_is_harmless():
    kept = []
    tighten(lambda node: kept.append((node, node.samples, node.samples.copy())))
    for node, samples, copy in kept:
        assert (samples == copy).all()
        for use in (
            lambda n: n.lower,
            lambda n: n.cut_off(),
            lambda n: n.assign(0, 0),
            lambda n: n.samples,
        ):
            with pytest.raises(StrategyError, match="kept past the call"):
                use(node)


@pytest.mark.parametrize(
    ("misuse", "error"),
    [
        (lambda node: node.assign(3, 0), IndexError),
        (lambda node: node.assign(-1, 0), IndexError),
        (lambda node: node.assign(0, 10**9), IndexError),
        (lambda node: node.assign(0, 0.5), TypeError),
        (lambda node: node.exclude(0, [-1]), IndexError),
        (lambda node: node.drop_candidates(0, np.ones(10**4, bool)), IndexError),
        (lambda node: node.narrow_box(0, np.zeros(7)), ValueError),
        (lambda node: node.narrow_box(0, np.nan), ValueError),
        (lambda node: node.distances([10**9]), IndexError),
        (lambda node: node.offer([0]), ValueError),
        (lambda node: node.add_child(), StrategyError),
        (lambda node: node.is_candidate.fill(False), ValueError),
    ],
)
def test_misuse_of_a_node_is_an_error(misuse, error):
    with pytest.raises(error):
        tighten(misuse)


@pytest.mark.parametrize(
    ("base", "key", "method", "function", "message"),
    [
        (strategy.Bound, "bounds", "bound", lambda node: None, "must return a number"),
        (strategy.Bound, "bounds", "bound", lambda node: np.nan, "must return a number"),
        (strategy.Heuristic, "heuristics", "find", lambda node: [0, 0, 999], "bad centres"),
        (
            strategy.Heuristic,
            "heuristics",
            "find",
            lambda node: node.cut_off(),
            "only a tightening",
        ),
        (strategy.Branching, "branching", "branch", lambda node: node.add_child(), "no smaller"),
        (strategy.Reduction, "reduction", "propose", lambda p, a: None, "must return a Question"),
        (strategy.Reduction, "reduction", "propose", lambda p, a: Question([], 0), "at least one"),
        (strategy.Reduction, "reduction", "propose", lambda p, a: Question([0], 9), "the cutoff"),
    ],
)
def test_a_broken_contract_is_named(base, key, method, function, message):
    with pytest.raises(StrategyError, match=message):
        run(base, key, method, function)


def test_a_matrix_has_no_coordinates_to_show():
    with pytest.raises(StrategyError, match="no coordinates"):
        tighten(
            lambda node: node.samples,
            x=np.random.default_rng(0).random((20, 20)),
            metric="precomputed",
        )


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_watch_names_the_rule_and_the_node(preset):
    config = {
        "extends": preset,
        "heuristics": [],
        "tightening": ["center-based", "half-width-alpha"],
    }
    with pytest.raises(WatchError, match=r"'half-width-alpha' cut off .* at node \d+, depth \d+"):
        solve(X / 8, 3, config=config, plugins=[HalfWidthAlpha], watch=BEST.center_indices)


def test_watch_names_a_bound_and_a_reduction():
    class Doubled(Optimistic):
        def bound(self, node):
            return 2 * super().bound(node)

    for key, value, plugin in [
        ("bounds", ["optimistic"], Doubled),
        ("reduction", "forgets-candidates", python_strategies),
    ]:
        with pytest.raises(WatchError) as caught:
            solve(
                X,
                3,
                config={"extends": "paper-cf", key: value},
                plugins=[plugin],
                watch=BEST.center_indices,
            )
        assert caught.value.strategy in value


@pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
@given(instances(metrics=["sqeuclidean"]))
@pytest.mark.sweep
def test_watch_is_silent_for_sound_strategies(config, instance):
    radius, centers = brute_force(instance)
    arguments = {"metric": "sqeuclidean", "candidates": instance.candidates, "config": config}
    assert solve(instance.samples, instance.k, watch=centers, **arguments).radius == radius


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_result_accounts_for_each_strategy_and_both_bounds(preset):
    result = solve(X, 3, config=preset)
    table = {record.name: record for record in result.strategies}
    assert table["farthest-first"].incumbents == 1
    assert table["center-based"].cut_offs + table["ball"].cut_offs > 0
    assert sum(record.seconds for record in table.values()) <= result.seconds
    seconds, _, radii, bounds, finders = map(list, zip(*result.history, strict=True))
    assert (seconds, radii, bounds) == (
        sorted(seconds),
        sorted(radii, reverse=True),
        sorted(bounds),
    )
    assert radii[-1] == bounds[-1] == result.radius
    assert sum(record.incumbents for record in table.values()) == sum(map(bool, finders))
