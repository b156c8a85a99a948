"""Reductions search small subproblems in place of the whole data. `witness` is row generation."""
