"""The solver beside its peers, in one run. It rewrites the tables of docs/benchmarks.md."""

import importlib

if __name__ == "__main__":
    for name in ("greedy", "core", "small", "large", "hard", "published", "sampling"):
        importlib.import_module(f"benchmarks.{name}").main()
