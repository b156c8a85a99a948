"""Graphs in files, through the command."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from kcenter_core import Graph, read
from tests.test_networks import town

# The best centre is 2, at 4; towards the centre it is 3, at 5.
EDGES = pd.DataFrame(
    [(1, 2, 3), (2, 1, 4), (2, 3, 0), (3, 2, 1), (3, 4, 4), (4, 3, 5), (1, 2, 9)],
    columns=["from", "to", "minutes"],
)
LINES = [" ".join(map(str, row)) for row in EDGES.to_numpy()]
DIMACS = "c a comment\np sp 4 7\n" + "".join(f"a {line}\n" for line in LINES)
TNTP = (
    "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 7\n"
    "<END OF METADATA>\n\n~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;\n"
) + "".join(f"\t{a}\t{b}\t900\t1\t{cost}\t;\n" for a, b, cost in EDGES.to_numpy())
WRITERS = {
    "edges.csv": lambda path: EDGES.to_csv(path, index=False),
    "indexed.csv": EDGES.to_csv,
    "floats.csv.gz": lambda path: EDGES.astype(float).to_csv(path, index=False, sep=";"),
    "turned.csv": lambda path: EDGES.iloc[:, ::-1].to_csv(path, index=False),
    "bare.txt": lambda path: path.write_text("\n".join(LINES)),
    "edges.parquet": EDGES.to_parquet,
    "edges.xlsx": lambda path: EDGES.to_excel(path, index=False),
    "edges.json": lambda path: EDGES.to_json(path, orient="records"),
    "edges.npy": lambda path: np.save(path, EDGES.to_numpy()),
    "edges.npz": lambda path: np.savez(path, EDGES.to_numpy(float)),
    "edges.gr": lambda path: path.write_text(DIMACS),
    "edges.tntp": lambda path: path.write_text(TNTP),
}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def street_map(tmp_path):
    """OSMnx saves every value as text."""
    graph = town()
    for attributes in [*dict(graph.nodes).values(), *(own for *_, own in graph.edges(data=True))]:
        attributes.update({name: str(value) for name, value in attributes.items()})
    nx.write_graphml(graph, tmp_path / "town.graphml")
    return "town.graphml", "--cost", "length", "--largest-part"


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_graph(kcenter, tmp_path, name):
    WRITERS[name](tmp_path / name)
    result = kcenter.solve(name, "-k", 1, "--metric", "graph")
    assert (result["center_ids"], result["radius"]) == (["2"], 4)
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", name, "result.json") == 0, kcenter.out + kcenter.err
    result = kcenter.solve(name, "-k", 1, "--metric", "graph", "--direction", "to-center")
    assert (result["center_ids"], result["radius"]) == (["3"], 5)


def test_a_list_of_one_direction_has_to_say_what_it_means(kcenter, tmp_path):
    (tmp_path / "e.csv").write_text("u,v,length\nA,B,1\nB,C,2\n")
    command = "e.csv", "-k", 1, "--metric", "graph"
    assert "--symmetric" in kcenter.error("solve", *command)
    assert kcenter.solve(*command, "--symmetric")["center_ids"] == ["B"]
    assert kcenter.solve(*command, "--no-symmetric")["center_ids"] == ["A"]


def test_no_path_passes_through_a_zone(kcenter, tmp_path):
    (tmp_path / "n.tntp").write_text(TNTP.replace("THRU NODE> 1", "THRU NODE> 3"))
    (tmp_path / "sites.csv").write_text("node\n1\n")
    command = "n.tntp", "-k", 1, "--candidates", "sites.csv"
    assert kcenter.solve(*command, "--through-zones")["radius"] == 7
    assert kcenter("solve", *command) == 2
    assert "no path joins 2 sample(s)" in kcenter.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DIMACS.replace("4 7", "4 8"), "promises 8"),
        (DIMACS.replace("a 3 4", "a 3 5"), "no node 5"),
        (DIMACS.replace("3 4 4", "3 4 -4"), "from '3' to '4' has the cost -4"),
        (DIMACS.replace("3 4 4", "3 4"), "line 7"),
        (TNTP.rpartition("\t1\t2")[0], "there are 6"),
        (TNTP.replace("\t0\t", "\tx\t"), "line 10"),
        ('<?xml version="1.0"?><graphml><graph><node id="a"/>', "not a whole file"),
        ("from,to,length,time\n1,2,3,4\n2,1,3,4\n", "--cost"),
        ("from,to,length\n1,2,3\n2,1,\n", "from '2' to '1' has no cost"),
    ],
)
def test_a_bad_file_names_the_cause(kcenter, tmp_path, content, message):
    (tmp_path / "graph").write_text(content)
    assert message in kcenter.error("solve", "graph", "-k", 1, "--metric", "graph")


def test_a_street_map_is_solved_drawn_written_and_checked(kcenter, tmp_path, street_map):
    outputs = "--plot", "map.png", "--output", "map.geojson", "--proof", "map.proof"
    result = kcenter.solve(*street_map, "-k", 2, "--fixed-ids", "104", *outputs)
    assert (result["center_ids"], result["radius"]) == (["104", "101"], 70)
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", "town.graphml", "result.json", "--proof", "map.proof") == 0
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    first = json.loads((tmp_path / "map.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == [13.4, 52.5]
    assert first["properties"]["center_id"] == "101"


@pytest.mark.parametrize(
    "content",
    [
        "node,people\n100,1\n104,9\n",
        "name,lat,lon,people\nWest,52.5,13.4,1\nEast,52.5,13.4042,9\n",
    ],
)
def test_samples_are_nodes_or_places(kcenter, tmp_path, street_map, content):
    (tmp_path / "homes.csv").write_text(content)
    command = *street_map, "--samples", "homes.csv", "--weights", "people"
    result = kcenter.solve(*command, "-k", 1, "--output", "out.csv")
    assert (result["center_ids"], result["radius"]) == (["104"], 280)
    assert pd.read_csv("out.csv")["distance"].tolist() == [280, 0]
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", "town.graphml", "result.json", "--samples", "homes.csv") == 0


@pytest.mark.parametrize("content", ["1\n4\n", "node\n1\n4\n", "site\n1\n4\n"])
def test_a_list_of_nodes_needs_no_header(kcenter, tmp_path, content):
    (tmp_path / "g.gr").write_text(DIMACS)
    (tmp_path / "sites.txt").write_text(content)
    assert kcenter.solve("g.gr", "-k", 2, "--candidates", "sites.txt")["center_ids"] == ["1", "4"]


@pytest.mark.parametrize(
    "content",
    [
        "p aux sp co 4\nv 4 3 0\nv 2 1 5\nv 3 2 0\nv 1 0 0\n",
        "Node\tX\tY\t;\n4\t3\t0\t;\n2\t1\t5\t;\n3\t2\t0\t;\n1\t0\t0\t;\n",
        "4 3 0\n2 1 5\n3 2 0\n1 0 0\n",
    ],
)
def test_coordinates_come_from_a_file_of_nodes(tmp_path, content):
    (tmp_path / "g.gr").write_text(DIMACS)
    (tmp_path / "nodes").write_text(content)
    graph = read("g.gr", nodes="nodes").values
    assert isinstance(graph, Graph)
    assert graph.points.tolist() == [[0, 0], [1, 5], [2, 0], [3, 0]]


def test_a_long_table_with_few_pairs_stays_sparse(kcenter, tmp_path):
    lines = [f"home{n},site{(n + step) // 2},{1 + step}\n" for n in range(6000) for step in (0, 2)]
    (tmp_path / "pairs.csv").write_text("origin,destination,minutes\n" + "".join(lines))
    assert read("pairs.csv", metric="precomputed").values.nnz == 12_000
    assert kcenter("cover", "pairs.csv", "--metric", "precomputed", "--radius", 3, "--json") == 0
    assert json.loads(kcenter.out)["k"] == 1500
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", "pairs.csv", "result.json") == 0


@pytest.mark.parametrize("content", ["A\nC\n", "node\nA\nC\n", "name,kind\nA,old\nC,new\n"])
def test_a_list_of_names_needs_no_numbers(kcenter, tmp_path, content):
    (tmp_path / "e.csv").write_text("u,v,length\nA,B,1\nB,C,2\n")
    (tmp_path / "sites.csv").write_text(content)
    flags = "--metric", "graph", "--symmetric", "--candidates", "sites.csv"
    assert kcenter.solve("e.csv", "-k", 2, *flags)["center_ids"] == ["A", "C"]


def test_labels_that_look_alike_are_joined_or_noticed(tmp_path):
    lines = "from,to,cost\nCaf\u00e9,B,1\nB,Cafe\u0301,1\nb,B,2\nB,b,2\n"
    (tmp_path / "e.csv").write_text(lines, "utf-8")
    data = read("e.csv", metric="graph", columns="from,to,cost")
    assert data.values.nodes == ["Caf\u00e9", "B", "b"]
    assert "'B' and 'b' look alike, but name two nodes" in data.notices


def test_a_sample_without_a_weight_can_be_dropped(kcenter, tmp_path, street_map):
    (tmp_path / "homes.csv").write_text("node,people\n100,\n104,9\n")
    command = *street_map, "--samples", "homes.csv", "--weights", "people", "--drop-missing"
    assert kcenter.solve(*command, "-k", 1)["radius"] == 0
    assert "dropped 1 row" in kcenter.err
