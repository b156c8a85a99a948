"""The large suite, against row generation, greedy, and one read of the array."""

from functools import partial

from benchmarks.instances import cases, points
from benchmarks.measuring import duration, publish, table, timed
from benchmarks.peers import rowgen
from benchmarks.peers.packages import greedy_radius
from kcenter_core import solve

PEER_SECONDS = 20


def main() -> None:
    rows = []
    for case in cases("large"):
        x, k = points(case.instance), case.k
        ours, result = timed(partial(solve, x, k, metric="sqeuclidean"), repeat_within=1)
        assert result.status == "optimal", case
        assert case.matches(result.radius), case
        generating, (lower, upper, _) = timed(partial(rowgen.solve_points, x, k, PEER_SECONDS))
        greedy, radius = timed(partial(greedy_radius, x, k), repeat_within=1)
        reading, _ = timed(x.sum, repeat_within=1)
        peers = "unproven after " * int(lower < upper) + duration(generating), duration(greedy)
        excess = f"{radius / result.radius**0.5:.2f}×"
        rows.append([case.instance, k, duration(ours), *peers, excess, duration(reading)])
    header = "set", "K", "ours", "row generation", "`k-center`", "its radius over ours", "one read"
    summary = f"All {len(rows)} cases end optimal at the known value."
    publish("benchmarks.md", "large", f"{summary}\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
