"""The solver beside its peers, in one run. It rewrites the tables of docs/benchmarks.md."""

import importlib

NAMES = """
    greedy core small large hard published ablation sampling shapes drawn kernel variants
    sides covering roads fingerprints wide memory planning plugins
"""

if __name__ == "__main__":
    for name in NAMES.split():
        importlib.import_module(f"benchmarks.{name}").main()
