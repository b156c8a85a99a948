"""Notices of the user's strategies that saw little of a solve's work."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from kcenter_core._config.hooks import ON_CASES, WITHOUT_NODES
from kcenter_core._config.resolved import ResolvedConfig

Tallies: TypeAlias = Sequence[tuple[Any, ...]]  # by slot: the calls, the seconds, and more

_MOST_OF_THE_WORK = 2 / 3
_LEAST_SECONDS = 0.1  # below which shares of the time are noise


def neglect(config: ResolvedConfig, tallies: Tallies) -> list[str]:
    return [*_sidelined(config, tallies), *_never_called(config, tallies)] if config.added else []


def _sidelined(config: ResolvedConfig, tallies: Tallies) -> Iterator[str]:
    """A notice of added rules on nodes, if the provers or the improvers did most of the work."""
    spent = {"provers": 0.0, "improvers": 0.0}
    for (hook, _), (_, seconds, *_) in zip(config.slots, tallies, strict=True):
        if (key := "provers" if hook.key in ON_CASES else hook.key) in spent:
            spent[key] += seconds
    elsewhere, total = sum(spent.values()), sum(tally[1] for tally in tallies)
    on_nodes = (strategy for hook, strategy in config.slots if hook.key not in WITHOUT_NODES)
    names = ", ".join(repr(strategy.name) for strategy in on_nodes if strategy in config.added)
    if names and elsewhere >= max(_LEAST_SECONDS, _MOST_OF_THE_WORK * total):
        keys = [key for key, seconds in spent.items() if seconds]
        yield (
            f"{names} saw little of the work: the {' and '.join(keys)} took "
            f"{elsewhere / total:.0%} of the strategies' time; for the tree to do it all, "
            f"add {' and '.join(f'{key} = []' for key in keys)} to the config"
        )


def _never_called(config: ResolvedConfig, tallies: Tallies) -> Iterator[str]:
    """A notice of added case rules that were never called."""
    called = {own for (_, own), tally in zip(config.slots, tallies, strict=True) if tally[0]}
    rules = (rule for key in sorted(ON_CASES) for rule in config.classes[key])
    if names := ", ".join(repr(rule.name) for rule in rules if rule in config.added - called):
        provers = config.classes["provers"]
        changes = [f"options.{p.name}.after = 0" for p in provers if config.values[p].get("after")]
        changes += [f"{key} = []" for key in ("heuristics", "improvers") if config.classes[key]]
        advice = f"; for more, add {' and '.join(changes)} to the config" * bool(changes)
        reason = f"no case needed it{advice}" if provers else "it needs provers"
        yield f"{names} saw none of the work: {reason}"
