"""Small cases, against the classic mixed-integer model."""

from functools import partial

from benchmarks.instances import points
from benchmarks.measuring import duration, publish, table, timed
from benchmarks.peers import rowgen
from benchmarks.peers.packages import greedy_radius, spopt_radius
from kcenter_core import solve

PEER_SECONDS = 30


def main() -> None:
    rows = []
    for name in ("iris", "seeds", "glass"):
        x = points(name)
        ours, result = timed(partial(solve, x, 3, threads=1), repeat_within=1)
        generating, _ = timed(partial(rowgen.solve_points, x, 3), repeat_within=1)
        classic, radius = timed(partial(spopt_radius, x, 3, PEER_SECONDS))
        assert radius is None or abs(radius / result.radius - 1) < 1e-3
        greedy, rough = timed(partial(greedy_radius, x, 3), repeat_within=1)
        times = duration(generating), "unproven after " * (radius is None) + duration(classic)
        rows.append(
            [name, duration(ours), *times, duration(greedy), f"{rough / result.radius:.2f}×"]
        )
    header = "set", "ours", "row generation", "spopt", "`k-center`", "its radius over ours"
    publish("benchmarks.md", "small", table(header, rows))


if __name__ == "__main__":
    main()
