"""A whole solve: for a given K, or for the fewest centres."""
