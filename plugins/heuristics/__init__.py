"""Ways to find good centres."""
