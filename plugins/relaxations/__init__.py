"""Ways to weigh the rows of a case."""
