"""Rules that shrink a node."""
