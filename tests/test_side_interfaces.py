"""Backups, quotas and the most demand: their input, their results, the command and the checker."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from kcenter_core import (
    Certificate,
    ConfigError,
    InfeasibleError,
    InputError,
    KCenter,
    StrategyError,
    certify,
    compare,
    cover,
    load,
    max_cover,
    solve,
    verify,
)
from kcenter_core.strategy import Presolve, Prover, Tightening
from kcenter_core.testing import LawViolation, check_strategy
from tests.test_networks import town

TOWNS = pd.DataFrame(
    {
        "x": [0.0, 1, 2, 10, 11, 13],
        "y": 0.0,
        "region": ["west"] * 3 + ["east"] * 3,
        "people": [1, 2, 3, 4, 5, 60.5],
    }
)
POINTS, REGIONS, PEOPLE = TOWNS[["x", "y"]].to_numpy(), TOWNS["region"], TOWNS["people"]
CLOUD = np.random.default_rng(0).random((150, 2))
THIRDS, AMOUNTS = (3 * CLOUD[:, 0]).astype(int), np.arange(150) % 7
SIDES = {"groups": THIRDS, "quotas": {0: 4, 2: (None, 1)}}
RUNS = {
    "backups": lambda **more: solve(CLOUD, 7, backups=1, **SIDES, **more),
    "cover": lambda **more: cover(CLOUD, 0.45, backups=1, **SIDES, **more),
    "demand": lambda **more: max_cover(CLOUD, 7, 0.15, AMOUNTS, **SIDES, **more),
}
each_run = pytest.mark.parametrize("name", RUNS)


def given_for(name):
    return {"groups": THIRDS, "demand": AMOUNTS if name == "demand" else None}


def test_a_centre_is_one_of_its_own_backups():
    result = solve(POINTS, 4, backups=1)
    assert result.radius == 3
    assert result.backups.shape == (6, 1)
    assert result.backup_distances.max() == 3
    assert len(cover(POINTS, 2, backups=1).center_indices) == 5


def test_a_sample_that_lacks_backups_is_named():
    with pytest.raises(InfeasibleError, match=r"fewer than 2 candidates.* 5"):
        cover(POINTS, 1.5, backups=1)


def test_a_lone_sample_proves_the_bound_at_a_large_k():
    x = np.r_[np.random.default_rng(0).random((20_000, 2)), [[1.3, 0.5]]]
    result = solve(x, 300, backups=1, node_limit=0)
    assert (result.status, result.witnesses.tolist()) == ("optimal", [20_000])
    assert verify(x, result).outcome == "confirmed"


@pytest.mark.parametrize("library", [pd, pl])
def test_groups_and_demand_may_be_columns(library):
    frame = library.DataFrame(TOWNS.to_dict("list"))
    result = max_cover(frame, 2, 1, "people", groups="region", quotas={"east": (0, 1)})
    assert (result.center_indices.tolist(), result.covered) == ([1, 5], 66.5)
    assert (result.uncovered.tolist(), result.total_demand) == ([3, 4], 75.5)
    assert verify(frame, result).outcome == "confirmed"
    assert verify(frame, result.to_dict(), groups="region", demand="people")


def test_a_series_of_groups_goes_by_its_index():
    result = solve(TOWNS[["x", "y"]], 1, groups=REGIONS[::-1], quotas={"west": 1})
    assert result.center_indices.tolist() == [2]


def test_on_a_graph_they_go_by_node():
    (graph := town()).add_nodes_from([(100, {"ward": "A"}), (101, {"ward": "A"})])
    options = {"cost": "length", "largest_part": True, "quotas": {"A": 1}}
    assert solve(graph, 1, groups="ward", **options).center_nodes == [101]
    demand = {100: 9, 101: 0, 102: 0, 103: 1, 104: 1}
    result = max_cover(graph, 1, 70, demand, groups={103: "A"}, **options)
    assert (result.center_nodes, result.covered) == ([103], 2)
    assert verify(graph, result).outcome == "confirmed"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quotas": {"west": 2, "east": 2}}, "ask for 4 centres, of 3"),
        ({"quotas": {"west": (0, 1), "east": 1}}, "allow only 2"),
        ({"quotas": {"west": 4}}, "has 3 candidate"),
        ({"quotas": {"west": 1}, "fixed": [0, 1]}, "but 2 are fixed"),
        ({"quotas": {"west": 2}, "fixed": [3, 4]}, "with the fixed ones"),
        ({"quotas": {"wets": 1}}, "west"),
        ({"quotas": {"west": (2, 1)}}, "above its most"),
        ({"quotas": {"west": 1.5}}, "quota of 'west'"),
        ({"quotas": ["west"]}, "must map"),
        ({"quotas": {"west": 1}, "groups": None}, "need groups"),
        ({"quotas": {"west": 1}, "groups": ["west"]}, "each of the 6"),
        ({"quotas": {"west": 1}, "groups": "region"}, "no column"),
        ({"backups": 3}, "take 4 centres"),
        ({"backups": -1}, "backups"),
    ],
)
def test_what_cannot_be_met_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(POINTS, 3, **{"groups": REGIONS} | arguments)


def test_a_cover_that_the_quotas_forbid_says_so():
    with pytest.raises(InfeasibleError, match="keep to the quotas"):
        cover(POINTS, 1, groups=REGIONS, quotas={"east": (0, 1)})


def test_bad_demand_and_too_large_a_table_are_refused():
    with pytest.raises(InputError, match=r"row 1.*the demand -1"):
        max_cover(POINTS, 2, 1, [1, -1, 1, 1, 1, 1])
    with pytest.raises(InputError, match="fewer candidates"):
        max_cover(CLOUD, 2, 0.5, memory_limit=10_000)
    with pytest.raises(ConfigError, match="provers"):
        max_cover(POINTS, 2, 1, config="paper")


@each_run
def test_a_result_is_saved_pickled_certified_and_resumed(name, tmp_path):
    result = RUNS[name](checkpoint=tmp_path / "state.json")
    assert (result.status, result.to_dict()["format_version"]) == ("optimal", 3)
    result.save(tmp_path / "result.json")
    certify(CLOUD, result).save(tmp_path / "proof")
    assert np.load(tmp_path / "proof")["kcenter_certificate"] == 3
    for again in load(tmp_path / "result.json", CLOUD), pickle.loads(pickle.dumps(result)):
        assert again.to_dict() == result.to_dict()
        assert again.backups.tolist() == result.backups.tolist()
        assert again.labels.tolist() == result.labels.tolist()
        verdict = verify(CLOUD, again, proof=tmp_path / "proof", **given_for(name))
        assert verdict.outcome == "confirmed"
    assert RUNS[name](checkpoint=tmp_path / "state.json").objective == result.objective
    with pytest.raises(InputError, match="another problem"):
        solve(CLOUD, 7, backups=1, checkpoint=tmp_path / "state.json")


@each_run
def test_a_stopped_run_is_true(name):
    result = RUNS[name](node_limit=0)
    assert result.lower_bound <= RUNS[name]().objective <= result.objective
    assert verify(CLOUD, result).outcome == "confirmed"


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("backups", {"backups": 0}),
        ("backups", {"backups": 2}),
        ("backups", {"quotas": []}),
        ("backups", {"quotas": [[0, 4, 4]]}),
        ("cover", {"quotas": []}),
        ("demand", {"quotas": []}),
        ("demand", {"uncovered": []}),
        ("demand", {"covered": 400, "upper_bound": 400}),
        ("demand", {"total_demand": 1e300}),
        ("demand", {"lower_bound": 0}),
        ("demand", {"within": 0.3}),
    ],
)
def test_a_forged_claim_fails_with_or_without_its_certificate(name, changes):
    result = RUNS[name]()
    for proof in None, certify(CLOUD, result):
        verdict = verify(CLOUD, result.to_dict() | changes, proof=proof, **given_for(name))
        assert verdict.outcome == "failed"


@each_run
def test_no_damaged_certificate_proves_a_false_bound(name):
    """The claim without its quotas is false, so nothing may confirm it."""
    result, rng = RUNS[name](), np.random.default_rng(0)
    claim, proof = result.to_dict() | {"quotas": []}, certify(CLOUD, result)
    proof = dataclasses.replace(proof, groups=0 * proof.groups)
    for _ in range(30):
        steps = proof.steps.copy()
        steps[rng.integers(len(steps), size=2)] = rng.integers(8, size=2)
        damaged = Certificate(**vars(proof) | {"steps": steps})
        assert verify(CLOUD, claim, proof=damaged, **given_for(name)).outcome != "confirmed"


def test_a_strategy_runs_only_if_it_declares_them():
    class Idle(Tightening):
        name = "idle"
        problems = ("backups",)

        def tighten(self, node):
            assert node.sides.needs.max() == 2

    options = {"config": {"tightening": ["idle"]}, "plugins": [Idle]}
    assert solve(CLOUD, 4, backups=1, **options).radius == solve(CLOUD, 4, backups=1).radius
    with pytest.raises(ConfigError, match="does not declare 'quotas'"):
        solve(CLOUD, 7, **SIDES, **options)


def test_one_set_cannot_stand_in_for_another_where_two_are_needed():
    class Hasty(Presolve):
        name = "hasty"
        problems = ("backups",)

        def propose(self, case):
            covers = case.factors[: case.n_plain].T.astype(bool)
            within = (covers[:, None] <= covers).all(axis=2) & ~np.eye(len(covers), dtype=bool)
            for each, by in np.argwhere(within & covers.any(axis=1)[:, None])[:1]:
                case.dominate(each, by)

    with pytest.raises(StrategyError, match="needs more sets than stand in"):
        solve(CLOUD, 6, backups=1, config={"presolve": ["hasty"]}, plugins=[Hasty])


@pytest.mark.parametrize("problem", ["backups", "quotas", "demand"])
def test_the_kit_tries_them(problem):
    class Doubter(Prover):
        name = "doubter"
        problems = (problem,)

        def decide(self, question):
            if question.sides is not None:
                question.refute()

    with pytest.raises(LawViolation, match=problem):
        check_strategy(Doubter, max_examples=400)


def test_the_estimator_takes_them():
    model = KCenter(4, backups=1, quotas={"east": 2}).fit(POINTS, groups=REGIONS)
    assert model.radius_ == -model.score(POINTS) == 3
    assert model.backups_.shape == (6, 1)
    model = KCenter(1, radius=1, max_cover=True).fit(POINTS, demand=PEOPLE)
    assert model.covered_ == model.upper_bound_ == model.score(POINTS, demand=PEOPLE) == 60.5
    assert model.predict(POINTS).tolist() == [-1] * 5 + [0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_configs_are_compared_with_them(jobs):
    configs = {"a": "default", "b": {"cuts": []}}
    rows = compare(CLOUD, 7, configs=configs, backups=1, jobs=jobs, **SIDES)
    assert {row["radius"] for row in rows} == {RUNS["backups"]().radius}


@pytest.fixture
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TOWNS.to_csv("towns.csv", index=False)
    TOWNS.assign(region=[7, 7, 7, 8, 8, 8]).to_parquet("towns.parquet")
    return tmp_path


def checked(kcenter, folder, command, file, *flags, again=()):
    assert kcenter(command, file, *flags, "--json", "--proof", "proof") == 0, kcenter.err
    (folder / "result.json").write_text(printed := kcenter.out)
    assert kcenter("verify", file, "result.json", "--proof", "proof", *again) == 0, kcenter.out
    return json.loads(printed)


@pytest.mark.parametrize(("file", "east"), [("towns.csv", "east"), ("towns.parquet", "8")])
def test_the_command_lists_the_backups(kcenter, in_folder, file, east):
    flags = "--columns", "x,y", "--groups", "region", "--quota", f"{east}=3:", "--output", "out.csv"
    result = checked(kcenter, in_folder, "solve", file, "-k", 5, "--backups", 1, *flags)
    assert (result["radius"], result["quotas"]) == (2, [[east, 3, 3]])
    assert pd.read_csv("out.csv").loc[5, ["backup_1_row", "backup_1_distance"]].tolist() == [4, 2]


def test_the_command_covers_the_most_demand(kcenter, in_folder):
    flags = "-k", 2, "--radius", 1, "--demand", "people", "--groups", "region", "--quota", "east=:1"
    result = checked(kcenter, in_folder, "max-cover", "towns.csv", *flags)
    assert (result["covered"], result["upper_bound"], result["uncovered"]) == (66.5, 66.5, [3, 4])
    assert kcenter("max-cover", "towns.csv", *flags, "--output", "out.csv", "--plot", "a.svg") == 0
    assert "66.5 of 75.5" in kcenter.out
    assert "2 not covered" in (in_folder / "a.svg").read_text()
    assert pd.read_csv("out.csv")["is_covered"].sum() == 4


@pytest.mark.parametrize(
    ("content", "metric"),
    [
        ("from,to,cost\nA,B,1\nB,A,1\nB,C,2\nC,B,2\n", "graph"),
        (",A,B,C\nA,0,1,3\nB,1,0,2\nC,3,2,0\n", "precomputed"),
    ],
)
def test_with_distances_the_groups_are_in_the_candidates_file(kcenter, in_folder, content, metric):
    (in_folder / "d.csv").write_text(content)
    (in_folder / "sites.csv").write_text("id,owner\nC,city\nB,state\nA,state\n")
    sites = "--candidates", "sites.csv"
    flags = "-k", 1, "--metric", metric, "--groups", "owner", "--quota", "city=1", *sites
    result = checked(kcenter, in_folder, "solve", "d.csv", *flags, again=sites)
    assert (result["center_ids"], result["radius"]) == (["C"], 3)
