"""The six hooks, as the registry and the config see them."""

from typing import NamedTuple

from kcenter_core import strategy


class Hook(NamedTuple):
    key: str  # in a config
    function: str  # in `hookspec`
    base: type[strategy.Strategy]
    takes_list: bool


HOOKS = (
    Hook("reduction", "kcenter_reduction", strategy.Reduction, takes_list=False),
    Hook("node_selection", "kcenter_node_selection", strategy.NodeSelection, takes_list=False),
    Hook("branching", "kcenter_branching", strategy.Branching, takes_list=False),
    Hook("bounds", "kcenter_bound", strategy.Bound, takes_list=True),
    Hook("heuristics", "kcenter_heuristic", strategy.Heuristic, takes_list=True),
    Hook("tightening", "kcenter_tightening", strategy.Tightening, takes_list=True),
)
