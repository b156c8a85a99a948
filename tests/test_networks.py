"""Graphs and sparse tables, against brute force on all their shortest paths."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import block_diag, coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from kcenter_core import (
    ConfigError,
    Graph,
    InfeasibleError,
    InputError,
    KCenter,
    certify,
    compare,
    cover,
    load,
    solve,
    verify,
)
from tests.oracle import AT_ONCE, MIXES, without_times
from tests.test_variants import HAVE_BOXES, Case, assert_holds, sizes

WITHOUT_BOXES = {k: v for k, v in MIXES.items() if not any(own in str(v) for own in HAVE_BOXES)}
every_mix = pytest.mark.parametrize("config", WITHOUT_BOXES.values(), ids=WITHOUT_BOXES)


def all_paths(edges, zones):
    """By Floyd and Warshall."""
    table = np.full(edges.shape, np.inf)
    np.minimum.at(table, edges.coords, edges.data)
    np.fill_diagonal(table, 0)
    for via in np.flatnonzero(~zones):
        table = np.minimum(table, table[:, via, None] + table[via])
    return table


class NetworkCase(Case):
    def __init__(self, x, table, fixed, weights, outliers, **arguments):
        super().__init__(table, "precomputed", None, fixed, weights, outliers)
        self.x, self.arguments = x, self.arguments | arguments
        if (labels := arguments.get("candidates")) is not None:
            self.arguments["fixed"] = [labels[row] for row in fixed]

    def __repr__(self):
        edges = getattr(self.x, "edges", self.x)
        zones = getattr(self.x, "zones", None)
        return f"{edges.shape} {edges.coords} {edges.data} {zones} {self.arguments}"

    def verdict(self, result, x=None):
        given = {name: self.arguments.get(name) for name in ("candidates", "weights", "samples")}
        return verify(self.x, result.to_dict(), **given)


@st.composite
def networks(draw, most_nodes=10):
    """With one-way and parallel edges, loops, zeros, ties, islands and zones."""
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, most_nodes))
    ends = rng.integers(n, size=(2, n * draw(st.sampled_from([0, 1, 1, 2, 2, 4]))))
    costs = rng.integers(draw(st.sampled_from([2, 4, 50])), size=ends.shape[1]) / 4
    is_two_way = rng.random(len(costs)) < draw(st.sampled_from([0, 0.7, 1]))
    ends, costs = np.c_[ends, ends[::-1, is_two_way]], np.r_[costs, costs[is_two_way]]
    x = edges = coo_array((costs, tuple(ends)), (n, n))
    if draw(st.integers(0, 4)) == 0:
        table, arguments = np.full((n, n), np.inf), {"metric": "precomputed", "symmetric": False}
        np.minimum.at(table, edges.coords, costs)
        x = coo_array((table[table < np.inf], np.nonzero(table < np.inf)), (n, n))
    else:
        zones = rng.random(n) < draw(st.sampled_from([0, 0, 0.3]))
        x, table = Graph(edges, zones=zones) if zones.any() else edges, all_paths(edges, zones)
        arguments = {"metric": "graph", "direction": "to-center"}
        if draw(st.booleans()):
            table, arguments["direction"] = table.T, "from-center"
        if draw(st.booleans()):
            arguments["samples"] = rng.integers(n, size=draw(st.integers(1, n))).tolist()
            table = table[arguments["samples"]]
        if draw(st.booleans()):
            arguments["candidates"] = rng.permutation(n)[: draw(st.integers(1, n))].tolist()
            table = table[:, arguments["candidates"]]
    fixed = rng.permutation(table.shape[1])[: draw(st.sampled_from([0, 0, 1, 2]))].tolist()
    weights = rng.choice([0, 0.1, 0.5, 1, 2, 3], len(table)) if draw(st.booleans()) else None
    outliers = min(draw(st.sampled_from([0, 0, 1, 3])), len(table) - 1)
    return NetworkCase(x, table, fixed, weights, outliers, **arguments)


def streets(side, seed=0, one_way=0.2):
    """A grid in which every node reaches every other, and the way back may cost more."""
    rng = np.random.default_rng(seed)
    edges = nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side), format="coo")
    costs = rng.integers(1, 20, edges.nnz) * np.where(rng.random(edges.nnz) < one_way, 30.0, 1)
    return csr_array((costs, edges.coords), edges.shape)


def town():
    """As from OSMnx: two streets side by side, a one-way street, and an island."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node in range(5):
        graph.add_node(100 + node, x=13.4 + node / 1000, y=52.5)
    for node in range(100, 104):
        graph.add_edge(node, node + 1, length=70.0, travel_time=5, name="High Street")
        graph.add_edge(node + 1, node, length=70.0, travel_time=9)
    graph.add_edge(102, 104, length=300.0, travel_time=30)
    graph.add_edge(102, 104, length=100.0, travel_time=40)
    graph.add_node(999, x=13.41, y=52.51)
    return graph


@every_mix
@settings(max_examples=150)
@given(st.data())
def test_the_least_radius_is_found_and_proven(config, data):
    case = data.draw(networks())
    k = data.draw(sizes(case))
    if (optimum := case.optimum(k)) == np.inf:
        with pytest.raises(InfeasibleError):
            solve(case.x, k, config=config, **case.arguments)
        return
    result = solve(case.x, k, config=config, **case.arguments)
    assert (result.status, result.radius, len(result.center_indices)) == ("optimal", optimum, k)
    case.check(result)
    assert_holds(case, result)


@every_mix
@given(st.data())
def test_the_fewest_centres_are_found_and_proven(config, data):
    case = data.draw(networks())
    radius = data.draw(st.sampled_from([0.0, 1e300, *np.unique(case.table[case.table < np.inf])]))
    if np.count_nonzero(case.table.min(axis=1) > radius) > case.outliers:
        with pytest.raises(InfeasibleError):
            cover(case.x, radius, config=config, **case.arguments)
        return
    result = cover(case.x, radius, config=config, **case.arguments)
    k = len(result.center_indices)
    assert result.status == "optimal"
    assert result.radius <= radius
    assert k == max(len(case.fixed), 1) or case.optimum(k - 1) > radius
    case.check(result)
    assert_holds(case, result)


@pytest.mark.parametrize("config", ["default", AT_ONCE], ids=["default", "improvers"])
@pytest.mark.parametrize("seed", range(6))
def test_hundreds_of_nodes_give_the_radius_of_their_matrix(seed, config):
    edges, rng = streets(16, seed), np.random.default_rng(seed)
    arguments = [{}, {"outliers": 3}, {"weights": rng.integers(4, size=256)}][seed % 3]
    k, table = 4 + 4 * seed, dijkstra(edges).T
    result = solve(edges, k, metric="graph", config=config, fixed=[7], **arguments)
    expected = solve(table, k, metric="precomputed", fixed=[7], **arguments)
    assert (result.status, result.radius) == ("optimal", expected.radius)
    assert verify(edges, result).outcome == "confirmed"


def test_a_node_without_weight_needs_no_path_even_as_a_witness():
    edges = block_diag([streets(4), csr_array((1, 1))])
    weights, config = np.r_[np.ones(16), 0], MIXES["tiny-budget"]
    for k in 2, 3, 4, 5:
        result = solve(edges, k, metric="graph", weights=weights, config=config)
        assert result.radius == solve(streets(4), k, metric="graph").radius


def test_the_threads_do_not_change_the_result():
    limits = {"metric": "graph", "node_limit": 12, "config": AT_ONCE}
    one, two = (solve(streets(70), 60, threads=count, **limits) for count in (1, 4))
    assert without_times(one.to_dict()) == without_times(two.to_dict())
    assert verify(streets(70), two).outcome == "confirmed"


def test_a_path_has_one_length_from_either_end():
    edges = streets(12)
    edges.data = np.random.default_rng(0).random(edges.nnz) / 3
    there = solve(edges, 3, metric="graph")
    back = solve(edges.T, 3, metric="graph", direction="to-center")
    assert there.radius == back.radius == there.lower_bound
    assert there.radius == pytest.approx(dijkstra(edges)[there.center_indices].min(0).max(), 1e-10)


def test_a_street_map_goes_by_its_labels_and_its_cheapest_edges():
    options = {"cost": "length", "largest_part": True}
    result = solve(town(), 1, samples=[100, 104], candidates=[102, 104], **options)
    assert (result.center_nodes, result.radius) == ([102], 140)
    assert (result.sample_nodes, result.distances.tolist()) == ([100, 104], [140, 100])
    assert solve(town(), 2, fixed=[104], **options).center_nodes[0] == 104
    weights = pd.Series({104: 10, 103: 1, 102: 1, 101: 1, 100: 1})
    assert solve(town(), 1, weights=weights, **options).center_nodes == [104]


def test_the_direction_turns_the_travel_round():
    options = {"cost": "travel_time", "largest_part": True}
    assert solve(town(), 1, **options).center_nodes == [101]
    assert solve(town(), 1, direction="to-center", **options).center_nodes == [103]


def test_islands_are_counted_and_measured():
    with pytest.raises(InfeasibleError, match=r"2 island.*of 5, 1 nodes.*largest_part"):
        solve(town(), 1, cost="length")
    assert 999 in solve(town(), 2, cost="length").center_nodes
    assert solve(town(), 1, cost="length", outliers=1).outliers.tolist() == [5]


def test_places_snap_to_their_nearest_nodes():
    homes = pd.DataFrame({"lat": [52.5001, 52.5], "lon": [13.4, 13.4041]})
    result = solve(town(), 1, cost="length", samples=homes)
    assert result.sample_nodes == [100, 104]
    assert any("row 0 is 11.1" in notice for notice in result.notices)
    assert verify(town(), result.to_dict(), samples=homes)
    with pytest.raises(InputError, match="swapped"):
        solve(town(), 1, cost="length", samples=homes.to_numpy())


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ({"length": -1.0}, "from 101 to 103 has the cost -1"),
        ({"length": np.nan}, "from 101 to 103 has no cost"),
        ({"length": None}, "from 101 to 103 has None"),
        ({"width": 3}, "from 101 to 103 has no 'length'"),
        ({"length": 1e300}, "from 101 to 103 costs 1e"),
    ],
)
def test_a_bad_cost_names_its_edge(cost, message):
    (graph := town()).add_edge(101, 103, **cost)
    with pytest.raises(InputError, match=message):
        solve(graph, 2, cost="length")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"samples": [100, 7]}, "7 of samples is no node"),
        ({"candidates": [100, 101], "fixed": [102]}, "not among the candidates"),
        ({"samples": [999], "largest_part": True}, "outside the largest part"),
        ({"weights": {100: 1}}, "101 has no weight"),
        ({"direction": "back"}, "direction"),
        ({"metric": "euclidean"}, "the metric graph"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(town(), 2, cost="length", **arguments)


def test_what_needs_coordinates_is_refused():
    with pytest.raises(ConfigError, match="coordinates"):
        solve(streets(4), 2, metric="graph", config="paper")


def test_the_estimator_takes_a_graph():
    model = KCenter(2, metric="graph", cost="length", largest_part=True, backups=1, fixed=[102])
    assert model.fit(town()).radius_ == -model.score(town()) == 170
    assert model.predict(town()).tolist() == model.labels_.tolist()
    assert model.transform(town())[:, 0].tolist() == [140, 70, 0, 70, 100]
    with pytest.raises(InputError, match="other nodes"):
        model.predict(town().subgraph([100, 101]))


def test_a_sparse_table_stays_sparse():
    n = 200_000  # 320 GB if it were dense
    rows = np.arange(n).repeat(2)
    table = coo_array((np.tile([1.0, 2.0], n), (rows, (rows + np.tile([0, 1], n)) % n)))
    result = cover(table, 1, metric="precomputed", time_limit=0)
    assert len(result.center_indices) == n


def test_a_forged_claim_fails():
    edges = streets(8)
    claim = solve(edges, 4, metric="graph").to_dict()
    wider = solve(edges, 4, metric="graph", gap=np.inf, node_limit=0).to_dict()
    assert wider["radius"] > claim["radius"]
    proven = {"lower_bound": wider["radius"], "status": "optimal", "gap": 0}
    assert verify(edges, wider | proven | {"witnesses": claim["witnesses"]}).outcome == "failed"
    assert verify(edges.T, claim).outcome == "failed"
    assert verify(edges, claim | {"center_nodes": [0, 1, 2, 3]}).outcome == "failed"


def test_a_result_is_saved_loaded_pickled_and_resumed(tmp_path):
    options = {"cost": "length", "largest_part": True, "checkpoint": tmp_path / "state.json"}
    result = solve(town(), 2, **options)
    result.save(tmp_path / "result.json")
    for again in load(tmp_path / "result.json", town()), pickle.loads(pickle.dumps(result)):
        assert again.center_nodes == result.center_nodes
        assert again.labels.tolist() == result.labels.tolist()
        assert verify(town(), again, proof=certify(town(), again)).outcome == "confirmed"
    assert solve(town(), 2, **options).radius == result.radius == result.ranking().radii[-1]
    with pytest.raises(InputError, match="checkpoint"):
        solve(town(), 2, **options | {"cost": "travel_time"})
    assert result.to_geodataframe()["is_center"].sum() == 2


def test_configs_are_compared_on_a_graph():
    configs = {"default": "default", "bare": {"heuristics": []}}
    rows = compare({"streets": streets(6)}, 3, configs=configs, metric="graph")
    assert set(pd.DataFrame(rows)["radius"]) == {solve(streets(6), 3, metric="graph").radius}


def test_centres_that_fill_up_k_are_distinct():
    table = csr_array(np.array([[5.0, 5, 7], [9, 1, 2]]))
    result = solve(table, 3, metric="precomputed", weights=[1, 100], outliers=1)
    assert result.center_indices.tolist() == [0, 1, 2]
