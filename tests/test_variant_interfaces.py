"""Weights, outliers and covers: arguments, stored forms, the checker, the command and plugins."""

import csv
import json
import pickle

import numpy as np
import pandas as pd
import pytest

from kcenter_core import (
    Certificate,
    ConfigError,
    InfeasibleError,
    InputError,
    KCenter,
    certify,
    cover,
    load,
    read,
    solve,
    verify,
)
from kcenter_core._proof.replay import FORCED, WEIGH, Flaw, replay
from kcenter_core.strategy import Bound, Improver, Tightening
from kcenter_core.testing import LawViolation, check_strategy

RNG = np.random.default_rng(0)
X = np.vstack([RNG.random((98, 2)), [[9, 9], [-7, 3]]])
WEIGHTS = RNG.integers(1, 5, len(X)).astype(float)
KINDS = {
    "outliers": lambda **more: solve(X, 4, outliers=2, **more),
    "weights": lambda **more: solve(X, 4, weights=WEIGHTS, **more),
    "cover": lambda **more: cover(X, 0.3, **more),
    "all": lambda **more: cover(X, 0.9, weights=WEIGHTS, outliers=3, fixed=[5], **more),
}
each_kind = pytest.mark.parametrize("optimise", KINDS.values(), ids=KINDS)


def weights_of(result):
    return WEIGHTS if result.is_weighted else None


@pytest.mark.parametrize(
    ("given", "count"),
    [(2, 2), (np.int8(2), 2), ("2", 2), (0.29, 29), ("2.5%", 2), (" 7 %", 7), (1e-5, 0), (0.0, 0)],
)
def test_outliers_are_a_count_or_a_share(given, count):
    assert len(solve(X, 2, outliers=given).outliers) == count


@pytest.mark.parametrize("given", [-1, 1.0, 2.5, "100%", "many", True, np.nan, [3], 100, -0.1])
def test_other_outliers_are_refused(given):
    with pytest.raises(InputError, match="outliers must be"):
        solve(X, 2, outliers=given)


def test_the_strays_are_the_outliers():
    result = solve(X, 2, outliers=2)
    assert result.outliers.tolist() == [98, 99]
    assert result.radius == solve(X[:98], 2).radius == result.distances[:98].max()
    assert np.concatenate([labels for labels, _ in result.assignments()])[98:].tolist() == [-1, -1]


def test_a_centre_is_no_outlier_if_another_row_ties():
    result = solve(np.zeros((5, 1)), 2, outliers=3)
    assert sorted([*result.center_indices, *result.outliers]) == list(range(5))


@pytest.mark.parametrize(
    ("value", "complaint"),
    [
        (-2, "the weight -2"),
        (np.nan, "a missing weight"),
        (np.inf, "the weight inf"),
        (None, "a weight"),
    ],
)
def test_a_bad_weight_is_named(value, complaint):
    with pytest.raises(InputError, match=f"row 17 has {complaint}"):
        solve(X, 2, weights=[*WEIGHTS[:17], value, *WEIGHTS[18:]])


def test_other_bad_arguments_name_their_cause():
    for call, complaint in [
        (lambda: solve(X, 2, weights=WEIGHTS[1:]), "each of the 100 samples"),
        (lambda: solve(X, 2, weights="population"), "no column 'population'"),
        (lambda: solve(X, 2, weights=np.ma.masked_greater(WEIGHTS, 3)), "masked"),
        (lambda: solve(X * 1e100, 2, weights=WEIGHTS * 1e300), "overflows"),
        (lambda: cover(X, -1), "radius must be at least 0"),
        (lambda: cover(X, np.inf), "finite"),
        (lambda: cover(X, None), "must be a number"),
        (lambda: cover(X, 1, watch=[0]), "with solve"),
        (lambda: solve(X, 2, outliers=1).ranking(), "weights, outliers"),
        (lambda: verify(X, KINDS["weights"]().to_dict()), "found with weights"),
        (lambda: verify(X, solve(X, 2), weights=WEIGHTS), "found without weights"),
    ]:
        with pytest.raises(InputError, match=complaint):
            call()


def test_samples_that_nothing_covers_are_named():
    with pytest.raises(InfeasibleError, match=r"2 sample.* row\(s\) 98, 99"):
        cover(X, 1, candidates=X[:10])
    assert cover(X, 1, candidates=X[:10], outliers=2).outliers.tolist() == [98, 99]


def test_a_cover_stops_at_a_gap_or_a_limit_with_a_valid_cover():
    x = RNG.random((3000, 2))
    for result in (cover(x, 0.05, time_limit=0), cover(x, 0.05, gap=0.5)):
        assert result.radius <= 0.05
        assert result.gap == pytest.approx(result.objective / result.lower_bound - 1)
        assert verify(x, result)
    assert (result.status, result.gap <= 0.5) == ("gap_limit", True)


@each_kind
def test_a_result_is_stored_whole_and_not_as_a_plain_one(optimise, tmp_path):
    result = optimise()
    result.save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["format_version"] == 3
    assert verify(X, tmp_path / "result.json", weights=weights_of(result))
    for again in (load(tmp_path / "result.json", X), pickle.loads(pickle.dumps(result))):
        assert again.to_dict() == result.to_dict()
        assert again.labels.tolist() == result.labels.tolist()
    assert verify(X, again)
    assert "optimal" in result._repr_html_()


@each_kind
def test_a_checkpoint_resumes_only_its_own_problem(optimise, tmp_path):
    path = tmp_path / "checkpoint.json"
    assert optimise(checkpoint=path, node_limit=0).status == "node_limit"
    assert optimise(checkpoint=path).objective == optimise().objective
    again = optimise(checkpoint=path, node_limit=0)
    assert again.status == "optimal"
    assert verify(X, again)
    others = [lambda **more: solve(X, 4, **more), lambda **more: cover(X, 0.31, **more)]
    others += [lambda **more: solve(X, 4, weights=WEIGHTS[::-1], **more), *KINDS.values()]
    for other in others:
        if other is not optimise:
            with pytest.raises(InputError, match="another problem"):
                other(checkpoint=path)


@each_kind
@pytest.mark.parametrize("config", ["default", {"provers": []}], ids=["default", "tree"])
def test_a_false_bound_is_caught(optimise, config):
    document = optimise(config=config, node_limit=0).to_dict()
    assert document["k" if document["within"] else "radius"] > optimise().objective
    document |= {"status": "optimal", "witnesses": list(range(len(X))), "witness_weights": None}
    document["lower_bound"] = document["k" if document["within"] else "radius"]
    verdict = verify(X, document, weights=WEIGHTS if document["is_weighted"] else None)
    assert verdict.outcome == "failed"
    assert "can cover" in verdict.reason


def test_false_outliers_and_radii_are_caught():
    document = KINDS["outliers"]().to_dict()
    for change, complaint in [
        ({"outliers": [98, 3]}, "row 99 is no outlier"),
        ({"outliers": [98, 99, document["center_indices"][0]]}, "not among the farthest"),
        ({"outliers": [98, 98]}, "twice"),
        ({"outliers": [98, 100]}, "not a row"),
        ({"radius": 1.0, "status": "time_limit"}, "smaller radius"),
        ({"witnesses": 3 * document["witnesses"]}, "twice"),
    ]:
        assert complaint in verify(X, document | change).reason
    assert "above the 0.2" in verify(X, KINDS["cover"]().to_dict() | {"within": 0.2}).reason
    assert not verify(X, KINDS["weights"]().to_dict(), weights=WEIGHTS / 2)


def test_a_cover_is_checked_at_its_radius_and_not_just_below():
    line = np.arange(9.0)[:, None]
    document = cover(line, 0.999).to_dict() | {"within": 1}
    assert verify(line, document).outcome == "failed"


def test_a_proof_that_ignores_the_outliers_is_refused():
    result, count = solve(X, 4, outliers=2), 5
    plain = certify(X, solve(X, 4))
    assert not verify(X, result, proof=plain)
    assert not verify(X, result, proof=Certificate(np.zeros(9, np.int64), np.ones(9, np.int64)))
    covers, weigh = np.eye(count, dtype=bool), [WEIGH, 2 * count]
    steps = np.array(weigh + [number for row in range(count) for number in (row, 1)])
    replay(covers, 2, steps, print, outliers=2)
    repeated = np.array(weigh + [0, 1] * count)
    for bad, outliers in ((steps, 3), (repeated, 1), (np.array([FORCED, 1, 0, *steps]), 1)):
        with pytest.raises(Flaw):
            replay(covers, 2, bad, print, outliers=outliers)


class Blind(Tightening):
    """It takes every sample to need a centre within the cutoff."""

    name = "blind"

    def tighten(self, node):
        sites = node.candidates[node.is_candidate.any(axis=0)]
        squares = ((node.samples[:, None] - sites) ** 2).sum(axis=2)
        if squares.min(axis=1).max() > 1.001 * node.cutoff:
            node.cut_off()


class Nearest(Bound):
    name, problems = "nearest", ("weights", "outliers", "cover")

    def bound(self, node):
        nearest = node.distances(candidates=node.is_candidate.any(axis=0)).min(axis=1)
        return np.sort(np.append(nearest, [0] * node.outliers))[-1 - node.outliers]


@each_kind
def test_a_strategy_that_declares_nothing_is_never_run(optimise):
    heir = type("Heir", (Nearest,), {"name": "heir"})
    with pytest.raises(ConfigError, match="'blind' does not declare"):
        optimise(plugins=[Blind], config={"tightening": ["blind"]})
    with pytest.raises(ConfigError, match="'heir' does not declare"):
        optimise(plugins=[heir], config={"bounds": ["heir"]})
    result = optimise(plugins=[Nearest], config={"bounds": ["nearest"]})
    assert (result.objective, result.notices) == (optimise().objective, ())


def test_a_preset_drops_what_does_not_apply():
    result = solve(X[:20], 2, weights=WEIGHTS[:20], config="paper")
    assert "seeds" not in result.config["tightening"]
    assert any("'seeds'" in notice and "weights" in notice for notice in result.notices)


@pytest.mark.parametrize("problem", ["weights", "outliers"])
@pytest.mark.sweep
def test_the_kit_tries_each_declared_problem(problem):
    members = {"name": "blind", "needs": ("euclidean",), "problems": (problem,)}
    with pytest.raises(LawViolation, match=f"{problem}="):
        check_strategy(type("Claims", (Blind,), members))


@pytest.mark.sweep
def test_the_kit_tries_covers_and_passes_a_sound_rule():
    class Stale(Improver):
        name, problems = "stale", ("cover",)

        def improve(self, lane):
            lane.offer([0] if lane.least_centers is None else [])

    with pytest.raises(LawViolation, match="an offer has"):
        check_strategy(Stale)
    check_strategy(Nearest, max_examples=100)


def test_a_python_improver_sees_outliers_and_groups():
    seen = {}

    class Looks(Improver):
        name, problems = "looks", ("outliers",)

        def improve(self, lane):
            seen.update(outliers=lane.outliers, groups=lane.gather([0, 98]))

    solve(X, 4, outliers=2, plugins=[Looks], config={"improvers": ["looks"]})
    assert seen["outliers"] == 2
    assert [len(group) for group in seen["groups"]] == [99, 1]
    assert seen["groups"][0][[0, -1]].tolist() == [0, 99]


def test_a_watch_follows_a_solve_with_weights_and_outliers():
    problem = {"weights": WEIGHTS, "outliers": 4}
    best = solve(X, 3, **problem)
    assert solve(X, 3, watch=best.center_indices, **problem).radius == best.radius


def test_the_estimator_takes_all_three():
    model = KCenter(4, outliers=2).fit(X, weights=WEIGHTS)
    assert model.radius_ == solve(X, 4, outliers=2, weights=WEIGHTS).radius
    assert model.predict(X, weights=WEIGHTS).tolist() == model.labels_.tolist()
    assert model.labels_[98:].tolist() == [-1, -1]
    assert model.score(X, weights=WEIGHTS) == -model.radius_
    model = KCenter(radius=0.3).fit(X)
    assert model.transform(X).shape[1] == model.lower_bound_ == cover(X, 0.3).objective


@pytest.fixture
def table(tmp_path):
    frame = pd.DataFrame({"name": [f"p{i}" for i in range(100)], "w": WEIGHTS})
    frame[["x", "y"]] = X
    frame.to_csv(tmp_path / "x.csv", index=False)
    return frame


@pytest.mark.parametrize("name", ["x.csv", "x.parquet", "x.json", "x.xlsx", "x.npz", "x.npy"])
@pytest.mark.parametrize("more", [(), ("--memory-limit", "4000")])
def test_the_column_of_weights_is_no_feature(kcenter, tmp_path, table, name, more):
    table.to_parquet(tmp_path / "x.parquet")
    table.to_excel(tmp_path / "x.xlsx", index=False)
    (tmp_path / "x.json").write_text(json.dumps(table.to_dict("records")))
    np.savez(tmp_path / "x.npz", points=X, w=WEIGHTS)
    np.save(tmp_path / "x.npy", table[["w", "x", "y"]].to_numpy())
    column = "1" if name == "x.npy" else "w"
    document = kcenter.solve(tmp_path / name, "-k2", "--weights", column, *more)
    assert document["radius"] == pytest.approx(solve(X, 2, weights=WEIGHTS).radius, rel=1e-14)
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", tmp_path / name, tmp_path / "result.json") == 0


def test_weights_go_with_columns_candidates_and_places(kcenter, tmp_path, table):
    path, expected = tmp_path / "x.csv", solve(X, 3, weights=WEIGHTS).radius
    for more in (["--columns", "x,y"], ["--columns", "2-4"], ["--candidates", path]):
        assert kcenter.solve(path, "-k3", "--weights", "w", *more)["radius"] == expected
    assert read(path, weights="w").weights.tolist() == WEIGHTS.tolist()
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [y, x]},
            "properties": {"w": w},
        }
        for (x, y), w in zip(X.tolist(), WEIGHTS.tolist(), strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    expected = solve(X, 3, metric="haversine", weights=WEIGHTS).radius
    assert kcenter.solve(path, "-k3", "--weights", "w")["radius"] == expected


def test_weights_go_with_distances(kcenter, tmp_path):
    wide, long = tmp_path / "wide.csv", tmp_path / "long.csv"
    wide.write_text("name,A,w,B\np,1,10,2\nq,9,1,3\n")
    long.write_text("from,to,km,w\np,A,1,10\np,B,2,10\nq,A,9,1\nq,B,3,1\n")
    flags = "-k1", "--metric", "precomputed", "--weights", "w"
    for path in (wide, long):
        document = kcenter.solve(path, *flags)
        assert (document["radius"], document["center_ids"]) == (10, ["A"])
    long.write_text(long.read_text().replace("2,10", "2,11"))
    assert "'p' has two weights" in kcenter.error("solve", long, *flags)


def test_the_command_names_rows_as_the_file_does(kcenter, tmp_path, table):
    path, output = tmp_path / "x.csv", tmp_path / "labels.csv"
    table.loc[3, "w"], table.loc[50, "w"] = np.nan, -1
    table.to_csv(path, index=False)
    flags = "--weights", "w", "--id-column", "name"
    assert "line 5, column w" in kcenter.error("solve", path, "-k2", *flags)
    flags += ("--drop-missing",)
    assert kcenter("solve", path, "-k2", *flags) == 2
    assert "row 50 (from 0) has the weight -1" in kcenter.err
    table.loc[50, "w"] = 0
    table.to_csv(path, index=False)
    files = "--output", output, "--plot", tmp_path / "x.png", "--proof", tmp_path / "proof"
    assert kcenter.solve(path, "-k2", "--outliers", "2.1%", *flags, *files)["outliers"] == [98, 99]
    (tmp_path / "result.json").write_text(kcenter.out)
    assert kcenter("verify", path, tmp_path / "result.json", *files[-2:]) == 0
    *_, inlier, _, outlier = csv.DictReader(output.read_text().splitlines())
    assert [outlier[key] for key in ("row", "cluster", "is_outlier")] == ["99", "-1", "True"]
    assert inlier["is_outlier"] == "False"
    table[:9].to_csv(output, index=False)
    assert kcenter("cover", path, "--radius", 5, "--candidates", output, *flags) == 2
    assert "98, 99 (from 0); their ids: p98, p99" in kcenter.err


def test_the_command_covers_and_compares(kcenter, tmp_path, table):
    path, count = tmp_path / "x.csv", cover(X, 0.3, outliers=2).objective
    flags = "--columns", "x,y", "--outliers", 2
    assert kcenter("cover", path, "--radius", 0.3, *flags) == 0
    assert f"lower bound  {count} centres" in kcenter.out
    assert "2: rows 98, 99" in kcenter.out
    more = "--leave-one-out", "--node-limit", 200, "--plot", tmp_path / "x.png"
    assert kcenter("compare", path, "--radius", "0.3,0.5", *flags, *more) == 0
    assert kcenter.out.split()[:6] == ["data", "radius", "seed", "config", "status", "centers"]
    assert "error" not in kcenter.out
    assert (
        kcenter("compare", path, "-k2", "--weights", "w", "--config", "paper", "--leave-one-out")
        == 0
    )
    assert "error" not in kcenter.out


def test_a_format_without_columns_refuses_weights(kcenter, tmp_path):
    path = tmp_path / "x.tsp"
    path.write_text(
        "NAME: x\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n"
    )
    assert "--weights needs a table" in kcenter.error("solve", path, "-k1", "--weights", "2")


def test_the_plot_marks_the_outliers():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    lines = KINDS["outliers"]().plot(figure.subplots()).get_lines()
    (marks,) = (line for line in lines if line.get_label() == "2 left out")
    assert marks.get_xydata().tolist() == X[98:].tolist()


@pytest.mark.parametrize(
    "header", ["customer,store,minutes", "name,DestinationName,distance", "home_id,id,travel_time"]
)
def test_a_list_of_distances_is_not_taken_for_features(kcenter, tmp_path, header):
    path = tmp_path / "pairs.csv"
    path.write_text(f"{header}\np,71,1.5\np,35,2.5\nq,71,9.5\nq,35,3.5\n")
    assert "--metric precomputed" in kcenter.error("solve", path, "-k1")
    assert kcenter.solve(path, "-k1", "--metric", "precomputed")["radius"] == 3.5
