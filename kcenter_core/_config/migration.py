"""What the configs of earlier releases mean today.

A config has no version, and users keep it in TOML files, results and checkpoints. So every config
passes through `migrated`, which leaves one of today as it is.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from kcenter_core._config.hooks import ON_CASES, hooks_of, is_built_in
from kcenter_core._config.registry import Registry
from kcenter_core._config.resolved import ResolvedConfig

# The built-ins that no longer exist, each with the list that it was in and what takes its place.
REMOVED: dict[str, tuple[str, list[str]]] = {
    "covering": ("bounds", ["outlier-count"]),
    "rounding": ("cover_heuristics", []),
}
_OLDEST_HOOKS = {"reduction", "node_selection", "branching", "bounds", "heuristics", "tightening"}
_LATER_HOOKS = "improvers", "provers", "polishers"
_OPTIONS_OF_0_2: dict[str, dict[str, Any]] = {
    "ball": {"max_balls": 50},
    "branch-and-cut": {"after": 5_000_000, "walk": True},
    "covering": {"after": 10_000_000},
    "farthest-first": {"trials": 1},
    "net-packing": {"after": 1_000_000_000},
    "sample-based": {"max_samples": 50},
    "scip": {"after": 5_000_000},
    "seeds": {"trials": 10},
    "sparse-swap": {"after": 1_000_000_000},
    "swap": {"steps": 4, "effort": 0.3},
    "witness": {"budget": 3_000_000},
    "zero-half": {"effort": 120},
}


def migrated(config: Mapping[str, Any], registry: Registry) -> tuple[dict[str, Any], list[str]]:
    """The config in today's terms, and a notice for each strategy that it has lost."""
    current, notices = {**config, "options": dict(config.get("options", {}))}, []
    if "extends" not in config and config.keys() >= _OLDEST_HOOKS:
        current = dict.fromkeys(_LATER_HOOKS, ()) | current  # it was complete without them
    for name, (key, successors) in REMOVED.items():
        hooks = hooks_of(registry.strategies.get(name))  # a user's plugin may have the name
        if not hooks:
            current["options"].pop(name, None)
        listed = current.get(key)
        if isinstance(listed, list | tuple) and name in listed and all(h.key != key for h in hooks):
            current[key] = [new for old in listed for new in (successors if old == name else [old])]
            instead = "".join(f"; {successor!r} takes its place" for successor in successors)
            notices.append(f"dropped {name!r}: this strategy no longer exists{instead}")
    return current, notices


def as_hashed_by_0_2(config: ResolvedConfig, default: ResolvedConfig) -> Iterator[dict[str, Any]]:
    """The forms that this config may have in a journal of 0.2.0, which holds only their hash.

    That release left the default's case rules out, and had other built-ins and options.
    """
    listed = config.to_dict()
    options = listed.pop("options")
    del listed["polishers"]  # 0.2.0 had no such hook
    for strategy, values in config.values.items():
        if is_built_in(strategy):
            changed = {
                o.name: values[o.name] for o in strategy.options if values[o.name] != o.default
            }
            options[strategy.name] = _OPTIONS_OF_0_2.get(strategy.name, {}) | changed
    for key in ON_CASES:
        rules = config.classes[key]
        if rules == default.classes[key] and all(
            config.values[rule] == default.values[rule] for rule in rules
        ):
            del listed[key]
    listed["bounds"] = ["covering" if n == "outlier-count" else n for n in listed["bounds"]]
    restored = {key: ["rounding", *listed[key]] for key in listed.keys() & {"cover_heuristics"}}
    options = _OPTIONS_OF_0_2 | options
    for form in listed, listed | restored:
        names = (n for own in form.values() for n in ([own] if isinstance(own, str) else own))
        yield form | {"options": {name: options[name] for name in names if options.get(name)}}
