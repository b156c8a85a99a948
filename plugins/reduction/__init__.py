"""Ways to search small subproblems in place of the whole data."""
