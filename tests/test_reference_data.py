"""Known optima of real data."""

import pytest

from benchmarks.instances import TABLE_2_NODES, cases, points, variant_cases
from kcenter_core import solve, verify
from tests.oracle import MIXES, assert_consistent

pytestmark = pytest.mark.usefixtures("reference_data")


def known(instance, k, suite="core"):
    return next(case for case in cases(suite) if case[:2] == (instance, k))


@pytest.mark.parametrize("k", [3, 5, 10])
def test_the_core_suite_ends_optimal_at_the_listed_values(k):
    chosen = [case for case in cases("core") if case.k == k]
    assert len(chosen) == 20
    for case in chosen:
        x = points(case.instance)
        result = solve(x, k, metric="sqeuclidean")
        assert result.status == "optimal", case
        assert case.matches(result.radius), case
        assert_consistent(result, x, k)


@pytest.mark.parametrize("problem", ["outliers", "weights", "radius"])
@pytest.mark.sweep
def test_the_variants_end_optimal_at_the_listed_values(problem):
    chosen = [case for case in variant_cases() if case.problem == problem]
    assert len(chosen) >= 10
    for case in chosen:
        x = points(case.instance)
        result = case.solve(x)
        assert case.is_met_by(result), case
        assert len(x) > 1000 or verify(x, result), case


@pytest.mark.parametrize("instance", ["gauss:1000000:3:3", "gb_postcodes"])
def test_a_million_rows(instance):
    result = solve(points(instance), 3, metric="sqeuclidean")
    assert result.status == "optimal"
    assert known(instance, 3, "large").matches(result.radius)


@pytest.mark.parametrize(("preset", "column"), [("paper-cf", 0), ("paper", 1)])
@pytest.mark.sweep
def test_the_papers_presets_need_fewer_nodes_than_it_did(preset, column):
    nodes = 0
    for instance in TABLE_2_NODES:
        result = solve(points(instance), 3, metric="sqeuclidean", config=preset, gap=1e-3)
        assert result.gap <= 1e-3
        assert result.lower_bound <= known(instance, 3).squared_radius * (1 + 1e-9)
        nodes += result.nodes
    assert nodes < sum(published[column] for published in TABLE_2_NODES.values())


@pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
@pytest.mark.parametrize("instance", ["iris", "seeds", "glass", "Who_FL", "HCV_L"])
def test_every_mix_proves_real_data(config, instance):
    result = solve(points(instance), 3, metric="sqeuclidean", config=config)
    assert result.status == "optimal"
    assert known(instance, 3).matches(result.radius)


def test_the_command_reads_a_published_file_with_gaps(kcenter, reference_data):
    file = reference_data / "clustering" / "HCV_L.csv"
    result = kcenter.solve(file, "-k3", "--columns=1-12", "--drop-missing", "--metric=sqeuclidean")
    assert known("HCV_L", 3).matches(result["radius"])
    assert result["input"]["rows"] == 602
