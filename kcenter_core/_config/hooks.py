"""The hooks, as the registry and the config see them."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from kcenter_core import strategy
from kcenter_core._engine import adapters


class Hook(NamedTuple):
    key: str  # in a config
    base: type[strategy.Strategy]
    takes_list: bool
    method: str  # of a strategy written in Python
    adapter: Callable[[strategy.Strategy], strategy.Strategy]

    @property
    def function(self) -> str:
        """Its name in `hookspec`."""
        return f"kcenter_{self.key.removesuffix('s')}"

    def maker(
        self, offered: type[strategy.Strategy], options: Mapping[str, object]
    ) -> Callable[[], strategy.Strategy]:
        """A factory of instances for the engine. Only a strategy in Python has `method`."""
        make = partial(offered, **options)
        return (lambda: self.adapter(make())) if hasattr(offered, self.method) else make


_CASE_RULES = {
    "presolve": strategy.Presolve,
    "relaxations": strategy.Relaxation,
    "cover_heuristics": strategy.CoverHeuristic,
    "cuts": strategy.Cut,
    "splits": strategy.Split,
}
HOOKS = (
    Hook("reduction", strategy.Reduction, False, "propose", adapters.PythonReduction),
    Hook("node_selection", strategy.NodeSelection, False, "priority", adapters.PythonNodeSelection),
    Hook("branching", strategy.Branching, False, "branch", adapters.PythonBranching),
    Hook("bounds", strategy.Bound, True, "bound", adapters.PythonBound),
    Hook("heuristics", strategy.Heuristic, True, "find", adapters.PythonHeuristic),
    Hook("improvers", strategy.Improver, True, "improve", adapters.PythonImprover),
    Hook("provers", strategy.Prover, True, "decide", adapters.PythonProver),
    *(Hook(*pair, True, "propose", adapters.PythonCaseRule) for pair in _CASE_RULES.items()),
    Hook("tightening", strategy.Tightening, True, "tighten", adapters.PythonTightening),
)
ON_CASES = frozenset(_CASE_RULES)
WITHOUT_NODES = ON_CASES | {"reduction", "improvers", "provers"}


def hook_of(offered: object) -> Hook | None:
    """The hook that this class is a strategy for, if it is one."""
    if isinstance(offered, type):
        for hook in HOOKS:
            if issubclass(offered, hook.base):
                return hook
    return None
