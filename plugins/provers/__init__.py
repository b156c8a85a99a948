"""Strategies that take a search's question whole, as a set cover."""
