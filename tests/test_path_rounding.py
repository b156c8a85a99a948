"""Decimal costs are exact, and any other rounding is small beside the radius, or refused."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kcenter_core import Graph, InfeasibleError, InputError, cover, max_cover, solve, verify
from tests.test_networks import streets

ON_GRAPH = {"metric": "graph"}


def chain(costs, no_road=np.inf):
    matrix = np.full((len(costs) + 1,) * 2, no_road)
    for node, cost in enumerate(costs):
        matrix[node, node + 1] = matrix[node + 1, node] = cost
    return matrix


def test_decimal_costs_add_up_as_they_are_written(tmp_path):
    roads = chain([1.23, 3.63, 2.5, 0.1, 0.2])
    result = solve(roads, 1, candidates=[0], samples=[1, 2], **ON_GRAPH)
    assert (result.radius, result.distances.tolist()) == (4.86, [1.23, 4.86])
    assert result.ranking().radii.tolist() == [4.86]
    assert cover(roads, 0.3, candidates=[3], samples=[5], **ON_GRAPH).radius == 0.3
    for _ in range(2):
        resumed = solve(roads, 2, backups=1, checkpoint=tmp_path / "state.json", **ON_GRAPH)
        assert resumed.lower_bound == resumed.radius == resumed.backup_distances.max()


@pytest.mark.parametrize("seed", range(4))
def test_decimal_costs_give_the_optimum_of_their_exact_matrix(seed):
    edges, rng = streets(7, seed), np.random.default_rng(seed)
    table, weights = dijkstra(edges).T / 100, [None, rng.choice([0.1, 0.7, 3], 49)][seed % 2]
    edges.data /= 100
    result = solve(edges, 4, weights=weights, **ON_GRAPH)
    assert result.radius == solve(table, 4, weights=weights, metric="precomputed").radius
    fewest = cover(edges, result.radius, weights=weights, **ON_GRAPH)
    assert fewest.objective <= 4
    assert [verify(edges, own).outcome for own in (result, fewest)] == ["confirmed"] * 2


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12, 1e15, 1e300])
@pytest.mark.parametrize("cost", [1.5, 0.37, 1 / 3])
def test_a_big_m_gives_the_true_radius_or_an_error(big, cost):
    roads = chain([cost] * 19, big)
    calls = {
        10 * cost: lambda: solve(roads, 1, **ON_GRAPH).radius,
        7: lambda: cover(roads, 1.5 * cost, **ON_GRAPH).objective,
        3: lambda: max_cover(roads, 1, 1.5 * cost, **ON_GRAPH).covered,
    }
    for expected, call in calls.items():
        try:
            found = call()
        except InputError as error:
            found = "lose the digits" in str(error) and big > 1e6 and expected
        assert found == pytest.approx(expected, rel=1e-7)


def test_the_checker_measures_the_radius_with_the_costs_unrounded():
    honest = solve(chain([1.5] * 19, 100), 1, **ON_GRAPH).to_dict()
    forged = honest | {"radius": 0.0, "lower_bound": 0.0, "witnesses": []}
    verdict = verify(chain([1.5] * 19, 1e15), forged)
    assert (verdict.outcome, "radius 15.0" in verdict.reason) == ("failed", True)


def test_a_connector_of_nearly_no_cost_is_no_fault():
    roads = chain([1e-8 / 3, 42.5, 17.3, 1e-8 / 3])
    result = solve(roads, 1, **ON_GRAPH)
    assert result.radius == pytest.approx(42.5)
    assert verify(roads, result).outcome == "confirmed"


def test_zones_are_named_as_the_cause_of_no_solution():
    edges = csr_array(nx.to_scipy_sparse_array(nx.path_graph(7)))
    with pytest.raises(InfeasibleError, match="pass through one of the 2 zones") as raised:
        solve(Graph(edges, zones=np.isin(range(7), [2, 4])), 1)
    assert "island" not in str(raised.value)
