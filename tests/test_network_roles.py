"""Networks as they are published: with directions, without costs, and as lines."""

import json
import pickle

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite
from shapely import LineString

from kcenter_core import InputError, KCenterWarning, read, solve, verify
from tests.test_roles import written

RING = [("a", "b", 1), ("b", "c", 2), ("c", "a", 4)]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edges_in(name, **options):
    graph = read(name, **{"metric": "graph"} | options).values
    listed = graph.edges.tocoo()
    ends = ([graph.nodes[node] for node in own] for own in listed.coords)
    return set(zip(*ends, listed.data.tolist(), strict=True))


def both_ways(edges):
    return {*edges, *((head, tail, cost) for tail, head, cost in edges)}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("oneway", ["no", "yes", "-1"]),
        ("ONEWAY", ["B", "F", "T"]),
        ("one_way", ["", "FT", "TF"]),
        ("dir", [0, 1, -1]),
    ],
)
def test_each_edge_leads_as_its_column_says(name, cells):
    frame = pd.DataFrame(RING, columns=["from", "to", "length"]).assign(**{name: cells})
    frame.to_csv("t.csv", index=False)
    assert edges_in("t.csv") == {("a", "b", 1), ("b", "a", 1), ("b", "c", 2), ("a", "c", 4)}
    assert edges_in("t.csv", oneway="none", symmetric=True) == both_ways(RING)
    assert solve(frame, 1, metric="graph").radius == 2
    with pytest.raises(InputError, match="--oneway none"):
        read("t.csv", metric="graph", symmetric=True)


def test_directions_that_are_not_clear_are_refused():
    with pytest.raises(InputError, match="not clear"):
        edges_in(written("from,to,length,direction\na,b,1,north\nb,c,2,south\n"))


@pytest.mark.parametrize("names", ["cost,reverse_cost", "ab_time,ba_time", "FT_Minutes,TF_Minutes"])
def test_the_way_back_has_its_own_cost(names):
    path = written(f"id,source,target,{names}\n1,a,b,1,3\n2,b,c,2,-1\n3,c,a,-1,4\n")
    assert edges_in(path) == {("a", "b", 1), ("b", "a", 3), ("b", "c", 2), ("a", "c", 4)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pace.gr", "c a path\np ds 3 2\n1 2\n2 3\n"),
        ("dimacs.col", "p edge 3 2\ne 1 2\ne 2 3\n"),
        ("snap.txt", "# Undirected graph: a.txt\n# Nodes: 3 Edges: 2\n# From\tTo\n1\t2\n2\t3\n"),
        ("out.konect", "% sym unweighted\n% 2 3 3\n1 2\n2 3\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"),
    ],
)
def test_a_graph_without_costs_is_counted_in_hops(name, text):
    assert edges_in(written(text, name)) == both_ways([("1", "2", 1), ("2", "3", 1)])
    assert read(name, metric="graph").values.cost == "hops"


@pytest.mark.parametrize("seed", range(4))
def test_any_list_of_edges_is_its_graph(seed):
    """With parallel edges, loops, free edges, and labels of every kind that is read apart."""
    rng = np.random.default_rng(seed)
    labels = [[*map(str, range(9))], ["7", "007", "0", "00"], ["5", "900000001"], ["1", "x"]][seed]
    rows = [(*rng.choice(labels, 2).tolist(), int(rng.integers(5))) for _ in range(40)]
    pd.DataFrame(rows, columns=["u", "v", "weight"]).to_csv("t.csv", index=False)
    for symmetric, listed in (False, rows), (True, both_ways(rows)):
        cheapest = {(tail, head): cost for tail, head, cost in sorted(listed, reverse=True)}
        assert edges_in("t.csv", symmetric=symmetric) == {(*e, c) for e, c in cheapest.items()}
    order = [*dict.fromkeys(node for row in rows for node in row[:2])]
    assert read("t.csv", metric="graph", symmetric=True).ids == order


def test_a_large_graph_has_its_nodes_as_text(kcenter):
    nodes = np.arange(70_000)
    pd.DataFrame({"u": nodes[::-1], "v": 70_000, "km": 1.5}).to_csv("t.csv", index=False)
    data = pickle.loads(pickle.dumps(read("t.csv", metric="graph", symmetric=True)))
    assert data.ids[:3] == ["69999", "70000", "69998"]
    assert solve(data.values, 1).center_nodes == ["70000"]
    result = kcenter.solve("t.csv", "-k2", "--metric=graph", "--symmetric", "--fixed=5")
    assert result["center_nodes"] == ["5", "70000"]


def test_matrix_market_is_a_graph_only_if_that_is_said():
    mmwrite("g.mtx", nx.to_scipy_sparse_array(nx.path_graph(3)) * 1.5)
    with pytest.raises(InputError, match="--metric graph"):
        read("g.mtx")
    assert edges_in("g.mtx") == both_ways([("1", "2", 1.5), ("2", "3", 1.5)])


def test_a_dense_matrix_of_matrix_market_is_a_table():
    mmwrite("x.mtx", x := np.array([[1.5, 2], [3, 4], [7, 5]]))
    assert read("x.mtx").values.tolist() == x.tolist()


def streets():
    """A side street that starts in the middle of the main one, and a bridge over it."""
    lines = [[(0, 0), (300, 0), (700, 0)], [(300, 0), (300, 500)], [(700, 0), (700, 250), (0, 250)]]
    lines = [LineString(np.add(line, (500_000, 5e6))) for line in lines]
    return gpd.GeoDataFrame({"name": list("abc")}, geometry=lines, crs=32632)


@pytest.mark.parametrize("name", ["s.gpkg", "s.shp", "s.fgb", "s.geojson", "s.parquet", "s.csv"])
def test_lines_meet_where_they_share_a_vertex(name):
    writers = {"s.parquet": streets().to_parquet, "s.csv": streets().to_csv}
    writers.get(name, streets().to_file)(name)
    assert sorted(cost for *_, cost in edges_in(name)) == [300, 300, 400, 400, 500, 500, 950, 950]


def test_lines_in_degrees_are_measured_in_metres():
    result = solve(lines := streets().to_crs(4326), 1, metric="graph")
    assert result.radius == pytest.approx(950, rel=0.004)
    assert verify(lines, result.to_dict())


def test_a_column_of_lengths_that_does_not_fit_its_lines_is_asked_about():
    fitting = streets().assign(length_km=[0.7, 0.5, 0.95])
    assert solve(fitting, 4, metric="graph").radius == pytest.approx(0.3)
    stale = streets().assign(Length=[700, 100, 950])
    with pytest.raises(InputError, match=r"cost='geometry'.*cost='Length'"):
        solve(stale, 1, metric="graph")
    radii = [solve(stale, 4, metric="graph", cost=own).radius for own in ("geometry", "Length")]
    assert radii == pytest.approx([300, 100])


def test_one_way_tags_of_openstreetmap():
    tags = ['"lanes"=>"2","oneway"=>"yes"', None, '"junction"=>"roundabout"']
    streets().assign(other_tags=tags).to_file("s.gpkg")
    assert sorted(cost for *_, cost in edges_in("s.gpkg")) == [300, 400, 500, 500, 950]


def test_cross_streets_are_no_nodes():
    lines = [LineString([(x, y), (x + 100, y)]) for y in (0, 900) for x in (0, 100)]
    names = {"from": ["1st", "2nd"] * 2, "to": ["2nd", "3rd"] * 2}
    gpd.GeoDataFrame(names, geometry=lines, crs=32632).to_file("s.gpkg")
    with pytest.raises(InputError, match="--columns geometry"):
        edges_in("s.gpkg", symmetric=True)
    assert len(read("s.gpkg", metric="graph", columns="geometry").ids) == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 1082040961\n2 1 1082155839\n2 3 1082414391\n", "--cost hops"),
        ("% bip unweighted\n1 1\n1 2\n2 2\n", "declares"),
    ],
)
def test_times_and_two_kinds_of_node_are_not_misread(text, cause):
    with pytest.raises(InputError, match=cause):
        edges_in(written(text), symmetric=True)


def test_lines_are_no_points(kcenter):
    streets().to_file("s.gpkg")
    assert kcenter("solve", "s.gpkg", "-k1") == 2
    assert "--metric graph" in kcenter.err


@pytest.mark.parametrize("name", ["homes.geojson", "homes.gpkg", "homes.shp"])
def test_places_in_degrees_keep_their_axes_on_projected_lines(kcenter, name):
    streets().to_file("s.gpkg")
    homes = gpd.GeoSeries(gpd.points_from_xy([500_000, 500_700], [5e6 + 3, 5e6]), crs=32632)
    homes.to_crs(4326).to_file(name)
    flags = "-k1", "--metric=graph", "--samples", name, "--output", "o.geojson"
    assert kcenter.solve("s.gpkg", *flags)["radius"] == 400
    with open("o.geojson") as file:
        first = json.load(file)["features"][0]["geometry"]["coordinates"]
    assert first == pytest.approx([9, 45.15], abs=0.01)


def test_a_place_far_outside_the_network_is_refused():
    def radius(north, **more):
        homes = pd.DataFrame({"x": [500_000, 500_300], "y": [5e6, 5e6 + north]})
        return solve(streets(), 1, metric="graph", samples=homes, **more).radius

    with pytest.warns(KCenterWarning):
        assert radius(1300) == 500
    with pytest.raises(InputError, match="max_snap"):
        radius(9000)
    assert radius(9000, max_snap=10_000) == 500
    with pytest.raises(InputError, match="max_snap"):
        radius(520, max_snap=10)


def test_the_edges_of_osmnx_have_their_ends_as_the_index():
    rows = [(1, 2, 0, 3.0, False), (2, 1, 0, 3.0, False), (2, 3, 0, 4.0, True)]
    frame = pd.DataFrame(rows, columns=["u", "v", "key", "length", "oneway"])
    result = solve(frame.set_index(["u", "v", "key"]), 1, metric="graph")
    assert (result.radius, result.center_nodes) == (4, [2])


@pytest.mark.parametrize("name", ["markt", "Markt.", "\uff2darkt"])
def test_nodes_that_look_alike_are_asked_about(name):
    path = written(f"from,to,km\nMarkt,Hafen,1\n{name},Tor,2\n")
    with pytest.raises(InputError, match=r"look alike.*--columns from,to,km"):
        edges_in(path, symmetric=True)
    with pytest.warns(KCenterWarning, match="look alike"):
        assert len(edges_in(path, symmetric=True, columns="from,to,km")) == 4
