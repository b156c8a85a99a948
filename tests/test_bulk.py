"""Large searches of all rows: sorted by place, measured in bulk, and packed while they wait."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from benchmarks.instances import gaussian_mixture
from kcenter_core import cover, solve
from kcenter_core.strategy import Heuristic, Tightening

X = gaussian_mixture(6000, 2, 3).round(1)  # with many ties and repeats
WITHOUT_SAMPLE_REDUCTION = ["seeds", "symmetry", "center-based", "sample-based", "box", "ball"]


class Sees(Tightening):
    name = "sees"

    def tighten(self, node):
        type(self).first_rows = node.candidate_rows[:3].tolist()


@pytest.mark.parametrize("metric", ["sqeuclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize(
    "problem",
    [
        {},
        {"fixed": [5]},
        {"candidates": X[:5000] + 0.25},
        {"weights": 1 + np.arange(len(X)) % 3},
        {"outliers": 3},
    ],
    ids=["plain", "fixed", "candidates", "weights", "outliers"],
)
def test_the_paper_s_preset_is_exact_on_sorted_rows(metric, problem):
    result = solve(X, 2, metric=metric, config="paper", **problem)
    assert (result.status, result.radius) == (
        "optimal",
        solve(X, 2, metric=metric, **problem).radius,
    )
    assert (result.labels >= 0).sum() == len(X) - problem.get("outliers", 0)


def test_a_cover_is_exact_on_sorted_rows():
    radius = solve(X, 2).radius
    counts = [cover(X, r, config="paper").objective for r in (radius, np.nextafter(radius, 0))]
    assert counts == [2, 3]


@pytest.mark.parametrize("features", [1, 3, 9])
def test_the_order_changes_no_node(features):
    """Without ties, the boxes of words have to settle just what measuring each row would."""
    x = gaussian_mixture(4200, features, 3)
    runs, first_rows = [], []
    for watch in (solve(x, 3).center_indices, None):  # a watched search keeps the data's order
        rules = ["sample-reduction", *WITHOUT_SAMPLE_REDUCTION[1:], "sees"]
        config = {"extends": "paper", "tightening": rules, "heuristics": ["farthest-first"]}
        result = solve(x, 3, config=config, plugins=[Sees], node_limit=100, watch=watch)
        first_rows.append(Sees.first_rows)
        tallies = [(own.calls, own.reductions, own.cut_offs) for own in result.strategies]
        runs.append((tallies, [record.lower_bound for record in result.history]))
    assert runs[0] == runs[1]
    assert first_rows[0] == [0, 1, 2] != first_rows[1]


def test_a_heuristic_finds_the_positions_of_rows():
    best = solve(X, 3)

    class Knows(Heuristic):
        name = "knows"

        def find(self, node):
            assert (node.samples == X[node.sample_rows]).all()
            return np.flatnonzero(np.isin(node.candidate_rows, best.center_indices))

    config = {"extends": "paper", "heuristics": ["knows"]}
    assert solve(X, 3, config=config, plugins=[Knows], node_limit=1).radius == best.radius


def test_packed_nodes_count_towards_the_memory_limit():
    x = gaussian_mixture(30_000, 2, 3)
    node_bytes = 10 * len(x) // 8
    result = solve(x, 3, config="paper-cf", memory_limit=20 * node_bytes)
    assert result.status == "memory_limit"
    assert result.nodes > 60
    assert result.lower_bound <= solve(x, 3).radius


def test_sample_reduction_drops_only_what_cannot_set_the_radius():
    dropped = []

    class Audits(Tightening):
        name = "audits"

        def tighten(self, node):
            gone = node.samples[~node.is_relevant]
            worst = [
                cdist(gone, node.candidates[own], "sqeuclidean").max(axis=1)
                for own in node.is_candidate
            ]
            assert (np.min(worst, axis=0) <= node.cutoff).all()
            dropped.append(len(gone))

    config = {
        "extends": "paper",
        "tightening": ["sample-reduction", *WITHOUT_SAMPLE_REDUCTION, "audits"],
    }
    solve(X[:400], 3, config=config, plugins=[Audits])
    assert max(dropped) > 300
