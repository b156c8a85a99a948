"""The branch-and-bound engine. It knows no strategy by name."""
