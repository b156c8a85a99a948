"""Diverse molecules, against RDKit's MaxMinPicker."""

import numpy as np
from rdkit import DataStructs
from rdkit.SimDivFilters import MaxMinPicker

from benchmarks.measuring import duration, publish, table, timed
from benchmarks.molecules import fingerprints
from kcenter_core import solve

COUNT, K, SECONDS = 100_000, 1000, 30


def main() -> None:
    theirs = fingerprints(COUNT)
    texts = map(DataStructs.BitVectToText, theirs)
    bits = np.array([np.frombuffer(text.encode(), np.uint8) == ord("1") for text in texts])
    picking, picks = timed(lambda: MaxMinPicker().LazyBitVectorPick(theirs, COUNT, K, seed=0))
    picked = solve(bits, K, metric="jaccard", fixed=list(picks)).radius
    starting, first = timed(lambda: solve(bits, K, metric="jaccard", node_limit=0))
    later = solve(bits, K, metric="jaccard", time_limit=SECONDS)
    rows = [
        ["MaxMinPicker", duration(picking), f"{picked:.4f}", ""],
        *(
            [name, duration(seconds), f"{result.radius:.4f}", f"{result.lower_bound:.4f}"]
            for name, seconds, result in (
                ("first answer", starting, first),
                ("later", SECONDS, later),
            )
        ),
    ]
    summary = (
        f"The first answer takes **{starting / picking:.2f}** of the picker's time. After "
        f"{SECONDS} s the radius is **{later.radius / picked:.3f}** of that of its picks."
    )
    figures = table(["", "time", "radius", "lower bound"], rows)
    publish("benchmarks.md", "fingerprints", f"{summary}\n\n{figures}")


if __name__ == "__main__":
    main()
