"""Backups and quotas, against row generation on HiGHS; and large cases."""

import importlib
import sys
from functools import partial
from statistics import geometric_mean

from benchmarks.instances import DATA, listed, lopsided, points, quarters
from benchmarks.measuring import duration, publish, table, timed
from kcenter_core import solve, verify

PEER_SECONDS, SECONDS = 20, 30
LARGE = ("gauss:1000000:3:3", 6), ("gb_postcodes", 500), ("birch1", 500)


def sides_of(case: dict[str, str], x: object) -> dict[str, object]:
    quotas = case["quotas"] == "yes" and {"groups": quarters(x), "quotas": lopsided(int(case["k"]))}
    return {"backups": int(case["backups"])} | (quotas or {})


def suite() -> str:
    sys.path.append(str(DATA.parent / "peers"))  # it comes with the reference data
    peer, pairs = importlib.import_module("rowgen_sides"), []
    for case in listed("sides"):
        x, k = points(case["instance"]), int(case["k"])
        sides = sides_of(case, x)
        seconds, result = timed(partial(solve, x, k, threads=1, **sides), repeat_within=0.3)
        excess = result.radius / float(case["radius"]) - 1
        assert result.status == "optimal", case
        assert abs(excess) < 1e-9 or (case["evidence"] == "upper bound" and excess < 0), case
        assert verify(x, result).outcome == "confirmed", case
        rival = partial(peer.least_radius, x, k, seconds=PEER_SECONDS, **sides)
        pairs.append((seconds, min(timed(rival, repeat_within=0.3)[0], PEER_SECONDS)))
    ours, ratios = [own for own, _ in pairs], [theirs / own for own, theirs in pairs]
    return (
        f"All {len(pairs)} are proven and confirmed, in {duration(geometric_mean(ours))} in "
        f"geometric mean and {duration(max(ours))} at most. That is "
        f"**{geometric_mean(ratios):.0f}×** faster than the peer, and {min(ratios):.0f}× at least."
    )


def large_cases() -> str:
    rows = []
    for name, k in LARGE:
        x, cells = points(name), []
        even = dict.fromkeys(range(4), (k // 4, -(-k // 4)))
        for backups, quotas in (1, None), (0, lopsided(k)), (0, even):
            sides = {"backups": backups, "groups": quarters(x), "quotas": quotas}
            seconds, result = timed(partial(solve, x, k, time_limit=SECONDS, **sides))
            assert verify(x, result).outcome == "confirmed"
            gap = f"gap {result.gap:.1%}"
            cells.append(gap if result.gap else f"**proven** in {duration(seconds)}")
        rows.append([name, k, *cells])
    return table(["set", "K", "one backup", "lopsided quotas", "even quotas"], rows)


def main() -> None:
    publish("benchmarks.md", "sides", f"{suite()}\n\n{large_cases()}")


if __name__ == "__main__":
    main()
