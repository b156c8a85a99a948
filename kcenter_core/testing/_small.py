"""Tiny cases from Hypothesis, against brute force. A slow strategy gets fewer of them."""

import dataclasses
import math
import time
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
from kcenter_core.testing._large import rounds
from kcenter_core.testing._laws import InSolve, OnNode
from kcenter_core.testing._oracle import brute_force, distance_table
from kcenter_core.testing._subject import Subject

_CHOICES = 60
_SECONDS_PER_NODE, _SECONDS_PER_SOLVE = 0.02, 0.03


def try_small_nodes(subject: Subject, count: int, seed: int) -> None:
    def law(case: tuple[NodeCase, bool]) -> None:
        subject.run(OnNode(*case))

    for mixes in filter(None, ([frozenset[str]()], subject.mixes_for_nodes)):
        cases = nodes(st.sampled_from(mixes).flatmap(partial(_instances, subject)))
        _search(law, st.tuples(cases, st.booleans()), count, seed, count * _SECONDS_PER_NODE)


def try_small_solves(subject: Subject, count: int, seed: int) -> None:
    def law(case: tuple[frozenset[str], Instance, int]) -> None:
        problems, instance, choice = case
        configs = subject.configs(instance.metric, problems)
        radius = _radius_of(instance, choice >= _CHOICES // 2) if "cover" in problems else None
        if instance.demand:
            distances = np.sort(distance_table(instance), axis=None)
            radius = float(distances[choice * len(distances) // (2 * _CHOICES)])
        subject.run(InSolve(instance, configs[choice % len(configs)], radius))

    choices, seconds = st.integers(0, _CHOICES - 1), count * _SECONDS_PER_SOLVE
    for mixes in filter(None, ([frozenset[str]()], subject.mixes, subject.mixes_with_sides)):
        cases = st.sampled_from(mixes).flatmap(
            lambda mix: st.tuples(st.just(mix), _instances(subject, mix), choices)
        )
        _search(law, cases, count, seed, seconds)
    rng = np.random.default_rng([seed % 2**64, 2])
    for _ in rounds(count if subject.mixes_with_sides else 0, seconds):
        mix = subject.mixes_with_sides[rng.integers(len(subject.mixes_with_sides))]
        law((mix, _scattered(rng, subject.metrics[0], mix), int(rng.integers(_CHOICES))))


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


def _search(
    law: Callable[[Any], None], cases: Any, max_examples: int, seed: int, seconds: float
) -> None:
    """After so many seconds, new cases pass untried. Shrinking a failure gets as many again."""
    deadline, failures = time.monotonic() + seconds, set[str]()

    def timed(case: Any) -> None:
        if time.monotonic() < deadline + seconds * bool(failures) or repr(case) in failures:
            try:
                law(case)
            except Exception:
                failures.add(repr(case))
                raise

    settings = hypothesis.settings(
        max_examples=max_examples,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    test: Callable[[Any], Any] = given(cases)
    hypothesis.seed(seed)(settings(test(timed)))()
