"""50,000 × 512 float32 values, K = 100, against the best of ten farthest-first runs."""

import numpy as np

from benchmarks.measuring import in_fresh_process, memory_bytes, publish, table
from kcenter_core import solve

SHAPE, K, SECONDS = (50_000, 512), 100, 60


def vectors(kind: str) -> np.ndarray:
    rng = np.random.default_rng(0)
    x = rng.standard_normal(SHAPE, np.float32)
    if kind == "1,000 topics, unit length":
        topics = rng.standard_normal((1000, SHAPE[1]), np.float32)
        for block in np.array_split(x, 50):
            block += topics[rng.integers(len(topics), size=len(block))]
            block /= np.sqrt(np.arange(1, SHAPE[1] + 1))  # a few directions carry most variance
            block /= np.linalg.norm(block, axis=1, keepdims=True)
    return x


def measure(kind: str) -> list[str]:
    x = vectors(kind)
    result = solve(x, K, time_limit=SECONDS)
    peak = memory_bytes("VmHWM")
    config = {"heuristics": ["farthest-first"], "options": {"farthest-first": {"trials": 10}}}
    greedy = solve(x, K, config=config, node_limit=0)
    radii = (f"{radius:.4g}" for radius in (greedy.radius, result.radius, result.lower_bound))
    return [kind, *radii, f"{result.gap:.1%}", f"{peak / 1e6:.0f} MB"]


def main() -> None:
    rows = [
        in_fresh_process(measure, kind) for kind in ("one Gaussian", "1,000 topics, unit length")
    ]
    header = "data", "best of ten greedy", "our radius", "lower bound", "gap", "peak of the process"
    publish("benchmarks.md", "embeddings", table(header, rows))


if __name__ == "__main__":
    main()
