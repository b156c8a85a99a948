"""Ways to find a cover of a case."""
