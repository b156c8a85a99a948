import numpy as np

from kcenter_core import solve
from kcenter_core.testing import parametrize_with_checks


@parametrize_with_checks(["crowding"])
def test_the_rule_is_sound(check):
    check()


def test_the_rule_saves_nodes():
    x = np.random.default_rng(0).random((60, 2))
    rules = ["center-based", "ball"]
    without, with_it = (
        solve(x, 3, config={"extends": "paper", "tightening": tightening})
        for tightening in (rules, [*rules, "crowding"])
    )
    assert with_it.radius == with_it.lower_bound == without.radius
    assert with_it.nodes < without.nodes
