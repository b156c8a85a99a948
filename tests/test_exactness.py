"""Every preset and mix against brute force, and against an independent exact solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.peers import rowgen
from kcenter_core import solve
from kcenter_core._config.hooks import HOOKS
from kcenter_core._config.registry import installed_registry
from tests.oracle import MIXES, assert_consistent, instances, optimum

every_mix = pytest.mark.parametrize("config", MIXES.values(), ids=MIXES)
seeds = st.integers(0, 100)


@st.composite
def any_config(draw):
    config = {}
    for hook in HOOKS:
        names = list(installed_registry().of_hook(hook)) + ["none"] * (hook.key == "reduction")
        name = st.sampled_from(names)
        config[hook.key] = draw(st.lists(name, unique=True) if hook.takes_list else name)
    small = st.sampled_from([1, 2, 50])
    config["options"] = {
        "ball": {"max_balls": draw(small)},
        "sample-based": {"max_samples": draw(small)},
        "branch-and-cut": {"after": draw(small) - 1, "walk": draw(st.booleans())},
        "witness": {"budget": draw(small)},
        "sparse-swap": {"after": draw(small) - 1},
        "net-packing": {"after": draw(small) - 1},
    }
    return config


def assert_sound(result, x, k):
    assert_consistent(result, x, k)
    assert result.lower_bound <= optimum(x, x, k)
    if result.witnesses is not None:
        assert result.lower_bound <= optimum(x[result.witnesses], x, k)


@every_mix
@given(instances(), seeds)
def test_the_optimum_is_found_and_proven(config, instance, seed):
    x, k = instance
    result = solve(x, k, metric="sqeuclidean", config=config, seed=seed)
    assert result.status == "optimal"
    assert_sound(result, x, k)


@pytest.mark.parametrize("batch", range(5))
@given(instances(max_rows=9), any_config(), seeds)
def test_any_mix_of_strategies_is_exact(batch, instance, config, seed):
    x, k = instance
    result = solve(x, k, metric="sqeuclidean", config=config, seed=seed + batch)
    assert result.status == "optimal"
    assert_sound(result, x, k)


@every_mix
@given(instances(), st.integers(0, 30), seeds)
def test_a_node_limit_never_leaves_a_bound_above_the_optimum(config, instance, limit, seed):
    x, k = instance
    result = solve(x, k, metric="sqeuclidean", config=config, node_limit=limit, seed=seed)
    assert result.status in {"optimal", "node_limit"}
    assert result.nodes <= limit
    assert_sound(result, x, k)


@every_mix
@given(instances(), st.integers(0, 4000), st.sampled_from([None, 0]))
def test_memory_and_time_limits_leave_a_valid_bound(config, instance, memory, seconds):
    x, k = instance
    result = solve(
        x, k, metric="sqeuclidean", config=config, memory_limit=memory, time_limit=seconds
    )
    assert result.status in {"optimal", "memory_limit", "time_limit"}
    assert_sound(result, x, k)


@every_mix
@given(instances(), st.sampled_from([1e-17, 1e-3, 0.1, 1.0, 10.0, np.inf]))
def test_a_gap_is_met_with_a_valid_bound(config, instance, gap):
    x, k = instance
    result = solve(x, k, metric="sqeuclidean", config=config, gap=gap)
    assert result.status in {"optimal", "gap_limit"}
    assert result.gap <= gap
    assert_sound(result, x, k)
    assert solve(x, k, config=config, gap=gap).gap <= gap


SHAPES = {
    "grid": lambda rng, shape: rng.integers(7, size=shape).astype(float),
    "few-distinct": lambda rng, shape: rng.normal(size=(12, shape[1]))[
        rng.integers(12, size=shape[0])
    ],
    "heavy-tails": lambda rng, shape: rng.standard_cauchy(shape),
    "far-away": lambda rng, shape: 1e15 + rng.normal(size=shape),
    "geometric": lambda rng, shape: 0.5 ** rng.integers(300, size=shape),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("rows", "features", "k"), [(65, 1, 4), (700, 2, 5), (3000, 3, 3), (300, 9, 7)]
)
@pytest.mark.sweep
def test_inputs_that_fill_a_cell_tree_agree_with_row_generation(shape, rows, features, k):
    x = SHAPES[shape](np.random.default_rng(rows), (rows, features))
    result = solve(x, k, metric="sqeuclidean")
    assert result.status == "optimal"
    assert_consistent(result, x, k)
    assert result.radius == pytest.approx(rowgen.solve_points(x, k)[1], rel=1e-12, abs=0)


@every_mix
@pytest.mark.parametrize("scale", [1e-160, 1e-200, 1e-300, 5e-324])
def test_scales_whose_squares_underflow_keep_their_optimum(config, scale):
    x = np.array([[0, 7], [1, 7], [2, 7], [10, 7], [13, 7], [16, 7]]) * [scale, 1e200]
    result = solve(x, 2, config=config)
    assert result.status == "optimal"
    assert result.radius == pytest.approx(3 * scale, rel=1e-12, abs=0)
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]
