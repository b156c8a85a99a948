"""Larger cases, against a planted solution. A slow strategy gets fewer of them."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._config.hooks import HOOKS, ON_CASES, WITHOUT_NODES
from kcenter_core._config.loading import DEFAULT_PRESET
from kcenter_core._types import Mask
from kcenter_core.testing._cases import NodeCase
from kcenter_core.testing._laws import InSolve, LawViolation, OnNode
from kcenter_core.testing._oracle import distance_table
from kcenter_core.testing._planted import (
    at_ends_of_words,
    large_instance,
    narrowed,
    planted_root,
    where_dropped,
)
from kcenter_core.testing._shrinking import shrink
from kcenter_core.testing._subject import Subject

_MOST_K, _MOST_K_WITHOUT_CLUSTERS = 12, 40
_MOST_K_ALONE = 4
_MOST_K_FOR_OTHER_PRESETS = 3  # beyond it their solves would only reach the limit
_NODES_PER_INSTANCE, _NODES_OF_A_SOLVE = 4, 2000
_SECONDS_PER_NODE, _SECONDS_PER_SOLVE, _LONGEST_SOLVE = 0.015, 0.08, 0.4


def try_large_nodes(subject: Subject, count: int, seed: int) -> None:
    rng, mixes = np.random.default_rng([seed % 2**64, 0]), subject.mixes_for_nodes
    for _ in rounds(-(-count // _NODES_PER_INSTANCE), count * _SECONDS_PER_NODE):
        root = planted_root(large_instance(rng, subject.metrics, _mix_of(rng, mixes), _MOST_K))
        root = at_ends_of_words(rng, root) if rng.random() < 0.5 else root
        table = distance_table(root.instance)
        for turn in range(_NODES_PER_INSTANCE):
            node, trial_of = narrowed(rng, root, table), partial(OnNode, tabulated=turn % 2 == 1)
            is_kept = _try(subject, node, trial_of)
            if is_kept is not None and (moved := where_dropped(rng, node, table, is_kept)):
                _try(subject, moved, trial_of)


def try_large_solves(subject: Subject, count: int, seed: int) -> None:
    rng = np.random.default_rng([seed % 2**64, 1])
    has_clusters = subject.hook.key not in {"improvers", *ON_CASES}
    for _ in rounds(count, count * _SECONDS_PER_SOLVE):
        problems, metric = _mix_of(rng, subject.mixes), rng.choice(subject.metrics).item()
        configs = subject.configs(metric, problems)
        configs = configs + 2 * [c for c in configs if c["extends"] == DEFAULT_PRESET]
        config = configs[rng.integers(len(configs))]
        most_k = _MOST_K if has_clusters else _MOST_K_WITHOUT_CLUSTERS
        most_k = most_k if config["extends"] == DEFAULT_PRESET else _MOST_K_FOR_OTHER_PRESETS
        if subject.hook.key not in WITHOUT_NODES and rng.random() < 0.4:
            config, most_k = _alone(subject, config), min(most_k, _MOST_K_ALONE)
        root = planted_root(large_instance(rng, [metric], problems, most_k))
        _try(subject, root, partial(_solve_of, config, "cover" in problems))


def _alone(subject: Subject, config: dict[str, Any]) -> dict[str, Any]:
    """A search of all rows without other rules, which can make up for a mistake."""
    lists: dict[str, Any] = {hook.key: [] for hook in HOOKS if hook.takes_list}
    if subject.hook.takes_list:
        lists[subject.hook.key] = [subject.strategy.name]
    return config | lists | {"reduction": "none"}


def _solve_of(config: dict[str, Any], is_cover: bool, root: NodeCase) -> InSolve:
    root = planted_root(root.instance)  # a shrunk case may have better centres
    radius = root.cutoff if is_cover else None
    return InSolve(root.instance, config, radius, list(root.planted or ()), _NODES_OF_A_SOLVE)


def _try(
    subject: Subject, case: NodeCase, trial_of: Callable[[NodeCase], OnNode | InSolve]
) -> Mask | None:
    """As `Subject.run`, but a violation is shrunk."""
    try:
        return subject.run(trial_of(case), _LONGEST_SOLVE)
    except LawViolation as violation:
        violations = [violation]

    def fails(smaller: NodeCase) -> bool:
        try:
            subject.run(trial_of(smaller), _LONGEST_SOLVE)
        except LawViolation as violation:
            violations.append(violation)
            return True
        except Exception:
            pass  # another error would only hide the first fault
        return False

    shrink(case, fails)
    raise violations[-1]


def rounds(count: int, seconds: float) -> Iterator[int]:
    deadline = time.monotonic() + seconds
    return (turn for turn in range(count) if time.monotonic() < deadline)


def _mix_of(rng: np.random.Generator, mixes: list[frozenset[str]]) -> frozenset[str]:
    return mixes[rng.integers(len(mixes))] if mixes and rng.random() < 0.5 else frozenset()
