"""The index over a network, whose every query is a search for shortest paths."""
