"""Road networks, against greedy on SciPy's Dijkstra and against all pairs."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, load_npz, save_npz
from scipy.sparse.csgraph import dijkstra

from benchmarks.instances import listed, roads
from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table, timed
from kcenter_core import solve, verify

LARGE = 100_000  # nodes
SECONDS, SECONDS_IF_LARGE = 30, 120
FEW = 10  # centres


def greedy(edges: csr_array, k: int) -> float:
    """Each search stops at the radius so far."""
    lengths = dijkstra(edges, indices=0)
    for _ in range(k - 1):
        far = lengths.argmax()
        np.minimum(lengths, dijkstra(edges, indices=far, limit=lengths[far]), out=lengths)
    return float(lengths.max())


def first_answer_over_greedy(edges: csr_array, k: int) -> float:
    ours = timed(partial(solve, edges, k, metric="graph", gap=np.inf), repeat_within=1)[0]
    return ours / timed(partial(greedy, edges, k), repeat_within=1)[0]


def by_all_pairs(path: Path, ks: list[int]) -> dict[int, tuple[float, float]]:
    """The seconds and the radius for each K."""
    searching, pairs = timed(partial(dijkstra, load_npz(path).T))
    run = partial(solve, pairs, metric="precomputed", time_limit=SECONDS)
    runs = {k: timed(partial(run, k)) for k in ks}
    return {k: (searching + seconds, result.radius) for k, (seconds, result) in runs.items()}


def measure(path: Path, case: dict[str, str], peer: tuple[float, float] | None) -> list[str]:
    edges, k = load_npz(path), int(case["k"])
    limit = SECONDS if edges.shape[0] < LARGE else SECONDS_IF_LARGE
    seconds, result = timed(partial(solve, edges, k, metric="graph", time_limit=limit))
    memory = memory_bytes("VmHWM")
    checking, verdict = timed(partial(verify, edges, result))
    assert verdict.outcome == "confirmed", verdict.reason
    assert not peer or result.radius <= peer[1] * (1 + 1e-9)
    best = case["best_radius"]
    return [
        f"**proven** in {duration(seconds)}" if result.gap == 0 else f"gap {result.gap:.1%}",
        f"{result.radius / float(case['greedy_radius']):.3f}",
        f"{result.radius / float(best) - 1:+.2%}" if best else "",
        f"{peer[0] / seconds:.0f}×" if peer else "",
        f"{first_answer_over_greedy(edges, k):.2f}×",
        f"{memory / 1e6:,.0f} MB",
        duration(checking),
    ]


def main() -> None:
    cases, rows = listed("roads/radii"), []
    for name in sys.argv[1:] or dict.fromkeys(case["instance"] for case in cases):
        own, edges = [case for case in cases if case["instance"] == name], roads(name)
        with tempfile.TemporaryDirectory() as folder:
            save_npz(path := Path(folder, "graph.npz"), edges, compressed=False)
            ks = [int(case["k"]) for case in own if int(case["k"]) <= FEW]
            peers = in_fresh_process(by_all_pairs, path, ks) if edges.shape[0] < LARGE else {}
            for case in own:
                figures = in_fresh_process(measure, path, case, peers.get(k := int(case["k"])))
                rows.append([name, f"{edges.shape[0]:,}", f"{k:,}", *figures])
                print(*rows[-1], sep=" | ", file=sys.stderr)
    radii = "radius over greedy's", "over the best known"
    times = "faster than all pairs", "first answer over greedy's time"
    header = ["graph", "nodes", "K", "outcome", *radii, *times, "memory", "`verify`"]
    publish("benchmarks.md", "roads", table(header, rows))


if __name__ == "__main__":
    main()
