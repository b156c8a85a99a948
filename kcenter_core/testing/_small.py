"""Tiny cases from Hypothesis, against brute force."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase, given
from hypothesis import strategies as st

from kcenter_core._problem.statement import SIDES
from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._generators import instances, nodes
from kcenter_core.testing._laws import InSolve, OnNode
from kcenter_core.testing._oracle import brute_force, distance_table
from kcenter_core.testing._subject import Subject

_CHOICES = 60


def try_small_nodes(subject: Subject, count: int, seed: int) -> None:
    def law(node: NodeCase, tabulated: bool) -> None:
        subject.run(OnNode(node, tabulated))

    _search(given(nodes(_instances(subject, frozenset())), st.booleans())(law), count, seed)
    if mixes := subject.mixes_for_nodes:
        cases = nodes(st.sampled_from(mixes).flatmap(partial(_instances, subject)))
        _search(given(cases, st.booleans())(law), count, seed)


def try_small_solves(subject: Subject, count: int, seed: int) -> None:
    def law(case: tuple[frozenset[str], Instance], choice: int) -> None:
        problems, instance = case
        configs = subject.configs(instance.metric, problems)
        radius = _radius_of(instance, choice >= _CHOICES // 2) if "cover" in problems else None
        if instance.demand:
            distances = np.sort(distance_table(instance), axis=None)
            radius = float(distances[choice * len(distances) // (2 * _CHOICES)])
        subject.run(InSolve(instance, configs[choice % len(configs)], radius))

    for mixes in filter(None, ([frozenset[str]()], subject.mixes, subject.mixes_with_sides)):
        cases = st.sampled_from(mixes).flatmap(
            lambda mix: st.tuples(st.just(mix), _instances(subject, mix))
        )
        _search(given(cases, st.integers(0, _CHOICES - 1))(law), count, seed)
    rng = np.random.default_rng([seed % 2**64, 2])
    for _ in range(count if subject.mixes_with_sides else 0):
        mix = subject.mixes_with_sides[rng.integers(len(subject.mixes_with_sides))]
        law((mix, _scattered(rng, subject.metrics[0], mix)), int(rng.integers(_CHOICES)))


def _scattered(rng: np.random.Generator, metric: str, problems: frozenset[str]) -> Instance:
    """An instance with few ties, in which the first answer is seldom the best."""
    count, k = int(rng.integers(8, 12)), int(rng.integers(2, 5))
    more: dict[str, Any] = {
        "weights": rng.integers(1, 4, count).astype(float),
        "outliers": 1,
        "backups": 1,
        "quotas": {0: (1, 2), 1: (0, 1)},
        "demand": rng.integers(1, 9, count).tolist(),
    }
    more = {name: own for name, own in more.items() if name in problems}
    groups = [row % 3 for row in range(count)] if "quotas" in problems else None
    return Instance(rng.integers(20, size=(count, 2)) / 4, k, metric, groups=groups, **more)


def _instances(subject: Subject, problems: frozenset[str]) -> st.SearchStrategy[Instance]:
    max_k = 3 if problems.isdisjoint(SIDES) else 4
    return instances(metrics=subject.metrics, problems=problems, max_k=max_k)


def _radius_of(instance: Instance, is_below: bool) -> float:
    """A radius for a cover: the optimum for K, or just below it if more centres can reach that."""
    radius, most = brute_force(instance)[0], instance.n_candidates
    counts = range(instance.k if instance.quotas else most, most + 1)
    least = min(brute_force(dataclasses.replace(instance, k=k))[0] for k in counts)
    return math.nextafter(radius, 0) if is_below and least < radius else radius


def _search(test: Callable[[], None], max_examples: int, seed: int) -> None:
    settings = hypothesis.settings(
        max_examples=max_examples,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    hypothesis.seed(seed)(settings(test))()
