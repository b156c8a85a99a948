"""The solvers that the benchmarks measure against."""
