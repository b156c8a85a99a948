"""What the caller asked, checked once: the tables, the metric, K and the fixed centres."""
