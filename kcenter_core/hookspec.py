"""The hooks through which a plugin offers strategies and presets.

A plugin is a module named in the entry-point group `kcenter`. Each hook returns one item or a
list of them. Hooks run when plugins are loaded, never during a search: for each solve, the engine
makes instances of the classes that the config names, and calls those directly.
"""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import pluggy

from kcenter_core.strategy import (
    Bound,
    Branching,
    CoverHeuristic,
    Cut,
    Heuristic,
    Improver,
    NodeSelection,
    Polisher,
    Presolve,
    Prover,
    Reduction,
    Relaxation,
    Split,
    Tightening,
)

__all__ = ["hookimpl"]

PROJECT = "kcenter"
hookspec = pluggy.HookspecMarker(PROJECT)
_mark = pluggy.HookimplMarker(PROJECT)

_T = TypeVar("_T")
Offered: TypeAlias = _T | Sequence[_T] | None


def hookimpl(function: Callable[[], _T]) -> Callable[[], _T]:
    """Mark a function, Python or Cython, as the implementation of the hook that it is named for."""

    # pluggy 1.7 passes over anything but Python functions.
    @functools.wraps(function)
    def implementation() -> _T:
        return function()

    return _mark(implementation)


@hookspec
def kcenter_node_selection() -> Offered[type[NodeSelection]]:
    """Strategies for the config key `node_selection`: which open node is branched next."""


@hookspec
def kcenter_branching() -> Offered[type[Branching]]:
    """Strategies for the config key `branching`: how a node is split."""


@hookspec
def kcenter_bound() -> Offered[type[Bound]]:
    """Strategies for the config key `bounds`: lower bounds on a node."""


@hookspec
def kcenter_heuristic() -> Offered[type[Heuristic]]:
    """Strategies for the config key `heuristics`: ways to find good centres."""


@hookspec
def kcenter_tightening() -> Offered[type[Tightening]]:
    """Strategies for the config key `tightening`: rules that shrink a node."""


@hookspec
def kcenter_reduction() -> Offered[type[Reduction]]:
    """Strategies for the config key `reduction`: which subproblems are searched."""


@hookspec
def kcenter_improver() -> Offered[type[Improver]]:
    """Strategies for the config key `improvers`: they move a bound from a thread of their own."""


@hookspec
def kcenter_prover() -> Offered[type[Prover]]:
    """Strategies for the config key `provers`: they take a hard search over from the tree."""


@hookspec
def kcenter_presolve() -> Offered[type[Presolve]]:
    """Strategies for the config key `presolve`: rules that shrink a case of the cover search."""


@hookspec
def kcenter_relaxation() -> Offered[type[Relaxation]]:
    """Strategies for the config key `relaxations`: ways to weigh a case's rows."""


@hookspec
def kcenter_cover_heuristic() -> Offered[type[CoverHeuristic]]:
    """Strategies for the config key `cover_heuristics`: ways to find a cover of a case."""


@hookspec
def kcenter_cut() -> Offered[type[Cut]]:
    """Strategies for the config key `cuts`: rows that every cover of a case meets."""


@hookspec
def kcenter_split() -> Offered[type[Split]]:
    """Strategies for the config key `splits`: how a case is divided."""


@hookspec
def kcenter_polisher() -> Offered[type[Polisher]]:
    """Strategies for the config key `polishers`: they lower the final centres' mean distance."""


@hookspec
def kcenter_presets() -> Offered[Path]:
    """TOML files, each a preset named after its stem."""
