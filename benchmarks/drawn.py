"""Data of random shapes, to find where we gain least. Give a seed to draw the same again."""

import secrets
import sys
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import in_fresh_process, publish, table
from kcenter_core import solve

CASES, SECONDS = 16, 10
MOST_VALUES = 2e7
METRICS = {"euclidean": 0.5, "cosine": 0.2, "manhattan": 0.12, "chebyshev": 0.08, "jaccard": 0.1}


class Shape(NamedTuple):
    n: int
    features: int
    dimension: int
    clusters: int
    spread: str
    metric: str
    k: int


def draw_shape(rng: np.random.Generator) -> Shape:
    def between(least: float, most: float) -> int:
        return round(np.exp(rng.uniform(np.log(least), np.log(most))))

    metric = str(rng.choice(list(METRICS), p=list(METRICS.values())))
    features = between(128, 1024) if metric == "jaccard" else between(2.5, 400)
    n = between(5000, min(MOST_VALUES / features, 1e6))
    spread = str(rng.choice(["normal", "uniform", "laplace"]))
    dimension, k = between(2, min(features, 64)), between(20, min(n / 4, 10_000))
    return Shape(n, features, dimension, between(1, 300), spread, metric, k)


def draw_points(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """Clusters of unequal sizes and widths, turned into the features, with a little noise."""
    owners = rng.choice(shape.clusters, shape.n, p=rng.dirichlet(np.ones(shape.clusters)))
    hidden = getattr(rng, shape.spread)(size=(shape.n, shape.dimension))
    hidden *= rng.uniform(0.5, 1.5, (shape.clusters, 1))[owners]
    hidden += rng.normal(0, rng.uniform(0.5, 4), (shape.clusters, shape.dimension))[owners]
    x = hidden @ np.linalg.qr(rng.normal(size=(shape.features, shape.dimension)))[0].T
    x += rng.normal(0, rng.uniform(0, 0.1) / np.sqrt(shape.features), x.shape)
    if shape.metric == "jaccard":
        return x > np.quantile(x[:1000], 0.93)
    return x.astype(rng.choice([np.float32, np.float64]))


def measure(seed: int) -> tuple[Shape, float, float]:
    rng = np.random.default_rng(seed)
    shape = draw_shape(rng)
    x = draw_points(shape, rng)
    result = solve(x, shape.k, metric=shape.metric, time_limit=SECONDS)
    greedy = result.history[0].radius
    return shape, result.radius / greedy if greedy else 1, result.gap


def main(first_seed: int | None = None) -> None:
    first = secrets.randbelow(10**6) if first_seed is None else first_seed
    outcomes = {seed: in_fresh_process(measure, seed) for seed in range(first, first + CASES)}
    _, ratios, gaps = zip(*outcomes.values(), strict=True)
    worst = sorted(outcomes.items(), key=lambda item: -item[1][2])[:4]
    summary = (
        f"Seeds {first} to {first + CASES - 1}: the radius is **{geometric_mean(ratios):.3f}** of "
        f"greedy's, and {max(ratios):.3f} at most. The mean gap is **{mean(gaps):.1%}**. "
        "These have the widest gaps:"
    )
    rows = [[seed, *shape, f"{ratio:.3f}", f"{gap:.1%}"] for seed, (shape, ratio, gap) in worst]
    header = "seed", *Shape._fields[:-1], "K", "over greedy's", "gap"
    publish("benchmarks.md", "drawn", f"{summary}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
