"""A low mean distance at the best radius; the curve over K, given centres, and the report."""

import json
import pickle
from itertools import combinations

import geopandas
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from kcenter_core import (
    InputError,
    KCenter,
    StrategyError,
    cover,
    evaluate,
    load,
    max_cover,
    radius_curve,
    solve,
    verify,
)
from kcenter_core._plots.marks import shades_of
from kcenter_core.strategy import Polisher

RNG = np.random.default_rng(0)
HOMES = np.r_[RNG.random((300, 2)), [[4, 0.5]]]  # the last sets the radius
SITES, PEOPLE = RNG.random((60, 2)), RNG.integers(1, 500, 301)
OFF = {"polishers": []}


def drawn(seed):
    rng = np.random.default_rng(seed)
    x, sites = rng.integers(30, size=(25, 2)), rng.integers(30, size=(10, 2))
    more = {
        "fixed": [int(rng.integers(10))],
        "weights": rng.choice([0, 1, 1, 2], 25),
        "backups": 1,
        "quotas": {0: (1, 2)},
    }
    more = {name: own for name, own in more.items() if rng.random() < 0.3}
    more |= {"groups": np.arange(10) % 3} if "quotas" in more else {}
    return x, sites, rng.integers(9, size=25), more


@pytest.mark.parametrize("seed", range(40))
def test_the_mean_is_the_least_of_all_that_have_the_radius(seed):
    x, sites, demand, more = drawn(seed)
    table, weights = cdist(x, sites, "cityblock"), more.get("weights", np.ones(25))
    result = solve(x, 4, metric="manhattan", candidates=sites, demand=demand, **more)
    scores = []
    for own in map(list, combinations(range(10), 4)):
        is_allowed = set(more.get("fixed", ())) <= set(own)
        if is_allowed and ("quotas" not in more or 1 <= sum(c % 3 == 0 for c in own) <= 2):
            ranked = np.sort(table[:, own])
            radius = (ranked[:, more.get("backups", 0)] * weights).max()
            scores.append((radius, np.average(ranked[:, 0], weights=demand)))
    assert (result.status, result.radius) == ("optimal", min(scores)[0])
    assert result.mean_distance == pytest.approx(
        min(scores)[1], rel=0.02 * ("weights" in more) + 1e-9
    )
    assert verify(x, result, candidates=sites)


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: solve(HOMES, 12, **more),
        lambda **more: solve(HOMES, 5, outliers=9, **more),
        lambda **more: solve(HOMES, 12, node_limit=1, **more),
        lambda **more: cover(HOMES, 0.45, outliers=1, **more),
        lambda **more: max_cover(HOMES, 12, 0.4, **more),
    ],
    ids=["solve", "outliers", "limit", "cover", "max_cover"],
)
def test_polishing_lowers_the_mean_and_keeps_the_objective(call):
    result, plain = (call(candidates=SITES, demand=PEOPLE, config=own) for own in ({}, OFF))
    assert result.objective == plain.objective
    assert result.mean_distance < plain.mean_distance
    assert len(set(result.labels) - {-1}) == len(result.center_indices)
    assert verify(HOMES, result, candidates=SITES)


def test_cover_takes_demand_for_its_own_samples():
    with pytest.raises(InputError, match="demand must have a number for each"):
        cover(HOMES, 5, demand=PEOPLE[:5])


@pytest.mark.parametrize("form", ["large", "disk", "function", "first answer"])
def test_no_centre_is_idle_whatever_the_data(form, tmp_path):
    x, more = np.r_[np.random.default_rng(1).random((40_000, 2)), HOMES], {}
    if form == "disk":
        np.save(tmp_path / "x.npy", x)
        x, more = np.load(tmp_path / "x.npy", mmap_mode="r"), {"memory_limit": 300_000}
    elif form == "function":
        x, more = HOMES, {"metric": lambda a, b: float(np.hypot(*(a - b)))}
    elif form == "first answer":
        more = {"gap": np.inf}
    result = solve(x, 12, candidates=SITES, **more)
    assert all(row["samples"] for row in result.clusters())
    plain = solve(x, 12, candidates=SITES, config=OFF).mean_distance
    assert result.mean_distance < (1 if "gap" in more else 0.8) * plain
    assert (result.farthest, result.enough_centers <= 2) == (len(x) - 1, True)
    assert "would do as well" in result.notices[-1]


def test_a_polisher_in_python_cannot_spoil_the_radius():
    class Wild(Polisher):
        name = "wild"
        taken = []  # noqa: RUF012

        def polish(self, problem):
            table = problem.distances
            assert table.shape == (len(problem.demand), len(problem.candidate_rows))
            for first in range(0, 56, 4):
                own = np.arange(first, first + 4)
                self.taken.append(problem.offer(own))
                assert self.taken[-1] == (table[:, own].min(axis=1) <= problem.reach).all()
            with pytest.raises(StrategyError, match="distinct"):
                problem.offer([0, 0])

    result = solve(HOMES, 4, candidates=SITES, config={"polishers": ["wild"]}, plugins=[Wild])
    assert result.radius == solve(HOMES, 4, candidates=SITES, config=OFF).radius
    assert set(Wild.taken) == {True, False}


@pytest.mark.parametrize("more", [{}, {"outliers": 3}, {"backups": 1, "weights": 1 + HOMES[:, 1]}])
def test_the_clusters_say_what_closing_a_centre_costs(more):
    sites = pd.DataFrame({"name": [f"s{i}" for i in range(60)], "x": SITES[:, 0], "y": SITES[:, 1]})
    homes = pd.DataFrame({"x": 1000 * HOMES[:, 0], "y": 1000 * HOMES[:, 1], "people": PEOPLE})
    sites[["x", "y"]] *= 1000
    result = solve(homes, 5, candidates=sites, demand="people", **more)
    table = pd.DataFrame(result.clusters())
    assert table.center.tolist() == [f"s{row}" for row in result.center_indices]
    for at, row in table.iterrows():
        own, others = result.labels == at, np.delete(result.center_indices, at)
        assert (row.samples, row.demand) == (own.sum(), PEOPLE[own].sum())
        assert row.max_distance == result.distances[own].max()
        assert row.mean_distance == pytest.approx(
            np.average(result.distances[own], weights=PEOPLE[own])
        )
        assert (
            row.radius_without
            == evaluate(homes, others, candidates=sites, demand="people", **more).radius
        )
    assert pickle.loads(pickle.dumps(result)).clusters() == result.clusters()


def test_a_loaded_result_has_the_same_clusters_or_asks_for_what_it_lacks(tmp_path):
    given, path = {"candidates": SITES, "demand": PEOPLE}, tmp_path / "result.json"
    (result := max_cover(HOMES, 3, 0.2, **given)).save(path)
    assert load(path, HOMES, **given).clusters() == result.clusters()
    (result := solve(HOMES, 4, weights=1 + HOMES[:, 1], **given)).save(path)
    assert load(path, HOMES, weights=1 + HOMES[:, 1], **given).clusters() == result.clusters()
    with pytest.raises(InputError, match="was found with weights"):
        load(path, HOMES, **given).clusters()
    other = load(path, HOMES, candidates=SITES, demand=PEOPLE[::-1])
    assert other.mean_distance == pytest.approx(np.average(result.distances, weights=PEOPLE[::-1]))


def test_no_demand_at_all_is_refused():
    with pytest.raises(InputError, match="every demand is 0"):
        solve(HOMES, 3, demand=0 * PEOPLE)


def test_centres_are_given_by_name_and_never_mistaken_for_rows(kcenter, tmp_path):
    sites = pd.DataFrame({"name": ["2", "007", "Café, Zuid"], "x": [0.5, 9.5, 4.5], "y": [1, 5, 2]})
    assert evaluate(sites, ["Café, Zuid", "007"]).center_indices.tolist() == [2, 1]
    with pytest.raises(InputError, match=r"^centers has row 1 twice"):
        evaluate(sites, [1, 1])
    sites.to_csv(path := tmp_path / "sites.csv", index=False)
    command = "evaluate", path, "--id-column", "name", "--centers"
    assert kcenter(*command, '007, "Café, Zuid"', "--json") == 0
    assert json.loads(kcenter.out)["center_indices"] == [1, 2]
    assert "use --center-ids" in kcenter.error(*command, "2")


def test_a_stored_result_keeps_its_mean(tmp_path):
    result = solve(HOMES, 5, candidates=SITES, demand=PEOPLE)
    result.save(path := tmp_path / "result.json")
    assert (load(path).mean_distance, load(path).farthest) == (result.mean_distance, 300)
    assert load(path, HOMES, candidates=SITES, demand=PEOPLE).clusters() == result.clusters()
    with pytest.raises(InputError, match="was found with demand"):
        load(path, HOMES, candidates=SITES).clusters()
    model = KCenter(5, candidates=SITES).fit(HOMES, demand=PEOPLE)
    assert model.mean_distance_ == pytest.approx(result.mean_distance)


@pytest.mark.parametrize(
    "more",
    [{}, {"threads": 1}, {"fixed": [3], "outliers": 2}, {"time_limit": 30}, {"config": "paper"}],
)
def test_a_curve_has_the_radii_of_separate_solves(more):
    ks = [3, 1, 2] if "config" in more else [9, 2, 3, 4, 6, 7]
    curve = radius_curve(HOMES, ks, **more)
    assert [row["k"] for row in curve.table()] == sorted(ks)
    assert [own.radius for own in curve] == [solve(HOMES, k, **more).radius for k in sorted(ks)]
    assert all(verify(HOMES, own) for own in curve)
    assert len(pickle.loads(pickle.dumps(curve)).plot(Figure().subplots()).lines) == 2


def test_a_curve_does_not_depend_on_the_threads():
    one, two = (radius_curve(HOMES, range(1, 14), threads=count) for count in (1, 2))
    assert [own.center_indices.tolist() for own in one] == [
        own.center_indices.tolist() for own in two
    ]


def test_given_centres_are_measured_and_their_gap_can_be_asked_for():
    rows, best = [7, 2, 30], solve(HOMES[:-1], 3, candidates=SITES)
    given = evaluate(HOMES[:-1], rows, candidates=SITES)
    assert (given.status, given.lower_bound, given.center_indices.tolist()) == (
        "evaluated",
        0,
        rows,
    )
    assert given.radius == pytest.approx(cdist(HOMES[:-1], SITES[rows]).min(axis=1).max())
    assert evaluate(HOMES[:-1], SITES[rows]).radius == given.radius
    bounded = evaluate(HOMES[:-1], rows, candidates=SITES, bound=True)
    assert bounded.gap == pytest.approx(given.radius / best.radius - 1)
    assert verify(HOMES[:-1], given, candidates=SITES)
    assert verify(HOMES[:-1], bounded, candidates=SITES)
    assert (
        evaluate(HOMES[:-1], best.center_indices, candidates=SITES, bound=True).status == "optimal"
    )
    with pytest.raises(InputError, match="by row number or name"):
        evaluate(HOMES, SITES[rows], bound=True)


def test_a_graph_has_all_of_it():
    streets = nx.grid_2d_graph(20, 15)
    for (x, y), node in streets.nodes(data=True):
        node.update(x=x, y=y, people=1 + x)
    asked = {"cost": "hops", "demand": "people", "candidates": list(streets)[::7]}
    curve = radius_curve(streets, [2, 5], **asked)
    result = curve[1]
    assert result.radius == solve(streets, 5, **asked).radius
    assert result.mean_distance < solve(streets, 5, config=OFF, **asked).mean_distance
    assert list(map(tuple, result.centers)) == result.center_nodes
    assert evaluate(streets, result.center_nodes, **asked).clusters() == result.clusters()


def test_neighbouring_clusters_get_different_colours():
    centers = np.random.default_rng(0).permutation(np.mgrid[:15, :15].reshape(2, -1).T)
    shades, is_near = shades_of(centers), cdist(centers, centers, "chebyshev") == 1
    assert not (is_near & (shades == shades[:, None])).any()


def test_an_embedding_gets_no_balls():
    counts = [
        len(solve(RNG.random((50, features)), 4).plot(Figure().subplots()).lines)
        for features in (2, 40)
    ]
    assert counts[0] == counts[1] + 4


@pytest.fixture
def files(tmp_path):
    places = {"lat": 50 + HOMES[:, 0], "lon": 8 + HOMES[:, 1]}
    homes = {"home": [f"=h{i}" for i in range(301)], **places, "people": PEOPLE, "urgency": 2}
    sites = {"site": [f"s{i}" for i in range(60)], "lat": 50 + SITES[:, 0], "lon": 8 + SITES[:, 1]}
    pd.DataFrame(homes).to_csv(tmp_path / "homes.csv", index=False)
    pd.DataFrame(sites).to_csv(tmp_path / "sites.csv", index=False)
    columns = "--id-column=home", "--demand=people", "--weights=urgency"
    return tmp_path / "homes.csv", "--candidates", tmp_path / "sites.csv", *columns


def test_the_report_is_short_and_names_the_farthest(kcenter, files):
    assert kcenter("solve", *files, "-k40") == 0
    assert len(kcenter.out.splitlines()) < 28
    assert "and 30 with less demand" in kcenter.out
    assert "=h300, row 300" in kcenter.out


def test_the_command_gives_a_curve_and_evaluates(kcenter, files, tmp_path):
    assert kcenter("solve", *files, "-k", "1-4", "--json", "--plot", tmp_path / "curve.svg") == 0
    curve = json.loads(kcenter.out)
    assert [own["k"] for own in curve] == [1, 2, 3, 4]
    assert "distance (km)" in (tmp_path / "curve.svg").read_text()
    assert (
        kcenter(
            "evaluate", *files, "--centers", ",".join(curve[2]["center_ids"]), "--bound", "--json"
        )
        == 0
    )
    given = json.loads(kcenter.out)
    assert (given["status"], given["mean_distance"]) == ("optimal", curve[2]["mean_distance"])
    assert "needs one K" in kcenter.error("solve", *files, "-k1-4", "--output", tmp_path / "x.csv")


def test_a_workbook_and_a_geopackage_keep_the_ids_and_the_demand(kcenter, files, tmp_path):
    for name in ("out.xlsx", "out.gpkg"):
        result = kcenter.solve(*files, "-k4", "--output", tmp_path / name)
    sheet, layer = pd.read_excel(tmp_path / "out.xlsx"), geopandas.read_file(tmp_path / "out.gpkg")
    for table in sheet, layer[:301]:
        assert (table.home[5], table.demand.tolist()) == ("=h5", PEOPLE.tolist())
        assert set(table.center_id) == set(result["center_ids"])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert (book["samples"]["B2"].data_type, book["clusters"].max_row) == ("s", 5)
    assert (len(layer), layer.geometry[0].y) == (305, pytest.approx(50 + HOMES[0, 0]))
