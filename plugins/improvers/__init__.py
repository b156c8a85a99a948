"""Searches on sparse subproblems, each in a thread of its own."""
