"""Run a strategy through the laws."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, starmap
from typing import Any

from kcenter_core._config.hooks import WITHOUT_NODES
from kcenter_core._errors import import_extra
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._large import try_large_nodes, try_large_solves
from kcenter_core.testing._laws import InSolve, OnNode
from kcenter_core.testing._report import NeverActedWarning, Report
from kcenter_core.testing._small import try_small_nodes, try_small_solves
from kcenter_core.testing._subject import Named, Subject, subjects_of

_EXAMPLES = 400


def check_strategy(
    strategy: Named,
    *,
    options: Mapping[str, Any] | None = None,
    max_examples: int = _EXAMPLES,
    seed: int = 0,
) -> Report:
    """Raise `LawViolation`, with a small counterexample, if the strategy is found unsound.

    Returns what it did, and gives a `NeverActedWarning` if that is nothing.

    Args:
        strategy: A strategy or its class, or the name of an installed one.
        options: Values for its options.
        max_examples: How many tiny nodes it is tried on, and how many larger ones. It also takes
            part in half as many tiny solves, and a fifth as many larger ones. The `problems` that
            it declares get as many tiny cases again, and half of the larger ones; backups,
            quotas and demand get only tiny solves.
        seed: One seed gives one series of examples.
    """
    subjects = subjects_of(strategy, options)
    for subject in subjects:
        subject.report = subjects[0].report
        _check_nodes(subject, max_examples, seed)
        _check_solves(subject, max_examples, seed)
    return subjects[0].report


def parametrize_with_checks(
    strategies: Iterable[Named | tuple[Named, Mapping[str, Any]]],
    *,
    max_examples: int = _EXAMPLES,
    seed: int = 0,
) -> Any:
    """A pytest mark for a test with one argument, `check`, which the test calls.

    A strategy may come as a pair, with its options.
    """
    pytest = import_extra("pytest", "testing", "parametrize_with_checks")
    checks = []
    pairs = (entry if isinstance(entry, tuple) else (entry, None) for entry in strategies)
    for subject in chain.from_iterable(starmap(subjects_of, pairs)):
        for part, check in {"nodes": _check_nodes, "solves": _check_solves}.items():
            if part == "solves" or subject.hook.key not in WITHOUT_NODES:
                call = partial(check, subject, max_examples, seed)
                checks.append(pytest.param(call, id=f"{subject.strategy.name}-{part}"))
    return pytest.mark.parametrize("check", checks)


def check_node(
    strategy: Named,
    node: NodeCase,
    *,
    options: Mapping[str, Any] | None = None,
    tabulated: bool = False,
) -> None:
    """Try the laws on one node, with or without the tables of who covers whom."""
    for subject in subjects_of(strategy, options):
        if subject.hook.key not in WITHOUT_NODES:
            subject.run(OnNode(node, tabulated))


def check_solve(
    strategy: Named,
    instance: Instance,
    config: Mapping[str, Any],
    *,
    radius: float | None = None,
    planted: Sequence[int] | None = None,
    node_limit: int | None = None,
) -> None:
    """Try one solve, or with a radius one cover, against brute force or else planted centres."""
    centers = None if planted is None else list(planted)
    subjects_of(strategy, None)[0].run(InSolve(instance, config, radius, centers, node_limit))


def _check_nodes(subject: Subject, max_examples: int, seed: int) -> Report:
    if subject.hook.key not in WITHOUT_NODES:
        try_small_nodes(subject, max_examples, seed)
        try_large_nodes(subject, max_examples, seed)
    return subject.report


def _check_solves(subject: Subject, max_examples: int, seed: int) -> Report:
    report = subject.report
    try_small_solves(subject, max_examples // 2 + 1, seed)
    try_large_solves(subject, max_examples // 5 + 1, seed)
    if not report.has_acted and not report.nodes:  # pytest may run the nodes in another process
        _check_nodes(subject, max_examples, seed)
    if not report.has_acted and subject.hook.key != "node_selection":  # which changes nothing
        warnings.warn(
            f"{report}. It never acted, so this says nothing of it; give options that make it act",
            NeverActedWarning,
            stacklevel=3,
        )
    return report
