"""Strategies that lower the mean distance of the final centres, and keep their radius."""
