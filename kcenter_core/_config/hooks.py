"""The hooks, as the registry and the config see them."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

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

    def is_in_python(self, offered: type[strategy.Strategy]) -> bool:
        """Whether the class overrides what its base has for calling compiled code."""
        methods = [self.method, *["case_priority"] * (self.key == "node_selection")]
        return any(getattr(offered, name) is not getattr(self.base, name) for name in methods)

    def adapted(self, instance: strategy.Strategy) -> strategy.Strategy:
        """A strategy in Python, as the engine calls it."""
        adapter: Any = self.adapter(instance)
        adapter.name = instance.name
        if self.key in _CASE_RULES:
            adapter.stage = vars(self.base)["stage"]  # the instance may serve several
        return cast(strategy.Strategy, adapter)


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
    Hook("polishers", strategy.Polisher, True, "polish", adapters.PythonPolisher),
    Hook("tightening", strategy.Tightening, True, "tighten", adapters.PythonTightening),
)
ON_CASES = frozenset(_CASE_RULES)
WITHOUT_NODES = ON_CASES | {"reduction", "improvers", "provers", "polishers"}


def hooks_of(offered: object) -> list[Hook]:
    """Those that this class is a strategy for."""
    if not (isinstance(offered, type) and issubclass(offered, strategy.Strategy)):
        return []
    return [hook for hook in HOOKS if issubclass(offered, hook.base)]


def problems_of(offered: type[strategy.Strategy]) -> frozenset[str]:
    """Those that the class itself declares, as a subclass may break what its base supports."""
    return frozenset(vars(offered).get("problems", ()))


def is_built_in(offered: type[strategy.Strategy]) -> bool:
    return offered.__module__.startswith("kcenter_plugins.")
