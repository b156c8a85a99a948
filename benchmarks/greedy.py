"""Proven optima on 14 million samples, against the time of one greedy answer."""

from functools import partial

from benchmarks.instances import gaussian_mixture, points
from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table, timed
from kcenter_core import solve

SEEDS = range(6)


def peak_memory(name: str) -> tuple[int, int]:
    """The array's bytes, and those together with all that the solve adds at its peak."""
    x = points(name)
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # forgets the peak of loading
    before = memory_bytes("VmRSS")
    solve(x, 3)
    return x.nbytes, x.nbytes + memory_bytes("VmHWM") - before


def main() -> None:
    from benchmarks.peers.packages import greedy_radius  # not in the processes that gauge memory

    rows, growth = [], []
    for seed in SEEDS:
        x = gaussian_mixture(14_000_000, 3, 3, seed)
        ours, result = timed(partial(solve, x, 3), repeat_within=2)
        assert result.status == "optimal"
        alone, _ = timed(partial(solve, x, 3, threads=1), repeat_within=2)
        theirs, radius = timed(partial(greedy_radius, x, 3), repeat_within=2.5)
        reading, _ = timed(x.sum, repeat_within=1)
        tenth, _ = timed(
            partial(solve, gaussian_mixture(1_400_000, 3, 3, seed), 3), repeat_within=1
        )
        growth.append(ours / tenth)
        ratios = f"**{ours / theirs:.2f}×**", f"{alone / theirs:.2f}×", f"{ours / reading:.0f}"
        rows.append(
            [seed, duration(ours), duration(theirs), *ratios, f"{radius / result.radius:.2f}×"]
        )
    header = (
        "seed of the data", "proven optimum", "`k-center`", "our time over theirs", "on one thread",
        "in read passes", "their radius over ours",
    )  # fmt: skip

    names = "gauss:14000000:3:3", "gauss:1400000:3:3", "gb_postcodes"
    (large, peak), (_, tenth_peak), (postcodes, its_peak) = (
        in_fresh_process(peak_memory, name) for name in names
    )
    summary = (
        f"Peak memory, the array included, is {peak / large:.2f}× the array here, and "
        f"{its_peak / postcodes:.2f}× on gb_postcodes. From 1.4 to 14 million rows, the time grows "
        f"{min(growth):.1f}× to {max(growth):.1f}×, and the memory {peak / tenth_peak:.1f}×."
    )
    publish("benchmarks.md", "greedy", f"{table(header, rows)}\n\n{summary}")


if __name__ == "__main__":
    main()
