"""The testing kit passes every sound strategy, and catches each classic mistake."""

import pytest

from kcenter_core import ConfigError
from kcenter_core._config.registry import installed_registry
from kcenter_core.strategy import Improver
from kcenter_core.testing import LawViolation, check_strategy, parametrize_with_checks
from tests.python_strategies import SOUND, UNSOUND


@parametrize_with_checks(sorted(installed_registry().strategies), max_examples=200)
def test_every_built_in_is_sound(check):
    check()


@parametrize_with_checks(SOUND, max_examples=100)
def test_a_sound_python_strategy_passes(check):
    check()


@pytest.mark.parametrize(("strategy", "complaint"), UNSOUND.items())
def test_a_mistake_is_caught_with_a_small_counterexample(strategy, complaint):
    with pytest.raises(LawViolation, match=complaint) as caught:
        check_strategy(strategy)
    instance = str(caught.value).splitlines()[1].partition("k=")[0]
    assert instance.startswith("Instance([[")
    assert instance.count("]") - 1 <= 5  # rows


def test_the_covering_bound_is_sound_from_the_first_node():
    check_strategy("covering", options={"after": 0})


@pytest.mark.parametrize("name", ["sparse-swap", "net-packing", "branch-and-cut", "scip"])
def test_a_strategy_that_waits_is_sound_from_the_start(name):
    check_strategy(name, options={"after": 0})


def test_an_improver_that_breaks_its_contract_is_caught():
    class TooMany(Improver):
        name = "too-many"

        def improve(self, lane):
            lane.offer([0] * (lane.k + 1))

    with pytest.raises(LawViolation, match="an offer has"):
        check_strategy(TooMany)


def test_options_reach_the_strategy():
    check_strategy("ball", options={"max_balls": 1}, max_examples=20)
    with pytest.raises(ConfigError, match="must be at least 1"):
        check_strategy("ball", options={"max_balls": 0})
