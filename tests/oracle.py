"""Brute force, and the checks that every result has to pass."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from kcenter_core.strategy import Improver

AT_ONCE = {"options": {"sparse-swap": {"after": 0}, "net-packing": {"after": 0}}}
PROVER_AT_ONCE = {"branch-and-cut": {"after": 0}}
MIXES = {
    "default": "default",
    "paper": "paper",
    "paper-cf": "paper-cf",
    "paper+assignment": {"extends": "paper", "branching": "assignment"},
    "paper+witness": {"extends": "paper", "reduction": "witness"},
    "default+widest-box": {"extends": "default", "branching": "widest-box"},
    "default-whole": {"extends": "default", "reduction": "none"},
    "no-heuristics": {"heuristics": []},
    "improvers": AT_ONCE,
    "net-packing": {"improvers": ["net-packing"], "options": {"net-packing": {"after": 0}}},
    "prover": {"heuristics": [], "bounds": [], "options": PROVER_AT_ONCE},
    "prover-whole": {"reduction": "none", "heuristics": [], "options": PROVER_AT_ONCE},
    "tiny-budget": {"heuristics": ["swap"], "options": {"witness": {"budget": 1}}},
}


class Busy(Improver):
    """Takes its turns from the start, and finds nothing."""

    name, problems = "busy", ("cover", "backups")

    def improve(self, lane):
        while True:
            lane.spend(10**7)


BUSY = {"config": {"improvers": ["busy"]}, "plugins": [Busy]}


def squared_distances(samples, centers):
    total = np.zeros((len(samples), len(centers)))
    for feature in range(samples.shape[1]):
        total += (samples[:, feature, None] - centers[None, :, feature]) ** 2
    return total


def optimum(samples, candidates, k):
    table = squared_distances(samples, candidates)
    choices = np.array(list(combinations(range(len(candidates)), k)))
    return table[:, choices].min(axis=2).max(axis=0, initial=0).min()


def assert_consistent(result, x, k):
    """The centres are K distinct rows, and have the squared radius that is reported."""
    assert len(set(result.center_indices)) == len(result.center_indices) == k
    assert squared_distances(x, x[result.center_indices]).min(axis=1).max() == result.radius
    assert 0 <= result.lower_bound <= result.radius
    assert (result.status == "optimal") == (result.lower_bound == result.radius)


@st.composite
def instances(draw, max_rows=12):
    """Small inputs full of ties and duplicates, at awkward offsets and scales."""
    shape = draw(st.integers(1, max_rows)), draw(st.integers(1, 4))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    levels = draw(st.sampled_from([2, 3, 5, 12, 1000]))
    scale = draw(st.sampled_from([1, 0.1, 1 / 3, 1e-9, 2**-52, 1e-120, 1e120]))
    offset = draw(st.sampled_from([0, 0, 1, -1e6, 1e15]))
    return rng.integers(levels, size=shape) * scale + offset, draw(st.integers(1, min(shape[0], 6)))


def without_times(document):
    if isinstance(document, dict):
        return {key: without_times(value) for key, value in document.items() if key != "seconds"}
    return list(map(without_times, document)) if isinstance(document, list) else document
