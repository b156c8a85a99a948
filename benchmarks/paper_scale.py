"""The paper's method at the paper's scale: K = 3, squared radii, and a gap of 0.1%."""

from benchmarks.instances import points
from benchmarks.measuring import duration, in_fresh_process, memory_bytes, publish, table, timed
from kcenter_core import solve

NAMES = ("gauss:210000:2:3", "gb_postcodes", "gauss:14000000:3:3")
SECONDS = 1200
WITHOUT = {
    "extends": "paper",
    "tightening": ["seeds", "symmetry", "center-based", "sample-based", "box", "ball"],
}


def measure(name: str) -> list[str]:
    x, options = points(name), {"metric": "sqeuclidean", "gap": 0.001, "time_limit": SECONDS}
    seconds, result = timed(lambda: solve(x, 3, config="paper", **options))
    memory = memory_bytes("VmHWM")
    ours, exact = timed(lambda: solve(x, 3, metric="sqeuclidean"))
    assert result.lower_bound <= exact.radius <= result.radius, name
    assert result.gap <= options["gap"], name
    slower = ""
    if len(x) < 10**7:
        slower = f"{timed(lambda: solve(x, 3, config=WITHOUT, **options))[0] / seconds:.1f}×"
    figures = duration(seconds), f"{result.nodes:,}", f"{memory / 1e9:.1f} GB", slower
    return [name, "{:,} × {}".format(*x.shape), *figures, f"{seconds / ours:,.0f}×"]


def main() -> None:
    header = [
        "data",
        "size",
        "`paper`",
        "nodes",
        "peak memory",
        "time without sample reduction",
        "time over `default`'s",
    ]
    publish("paper.md", "scale", table(header, [in_fresh_process(measure, name) for name in NAMES]))


if __name__ == "__main__":
    main()
